"""Turns each way of being told to stop into a flag, so that nothing cuts the saving short."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")


class Ending:
    asked = False


@contextmanager
def caught_endings() -> Iterator[Ending]:
    """A signal that is ignored, as under `nohup`, stays so."""
    ending = Ending()

    def ask(*_: object) -> None:
        ending.asked = True

    with ExitStack() as stack:
        for number in signal.Signals:
            if number.name in _SIGNALS and signal.getsignal(number) != signal.SIG_IGN:
                stack.callback(signal.signal, number, signal.signal(number, ask))
        stack.enter_context(_console_kept_open(ending))
        yield ending


@contextmanager
def _console_kept_open(ending: Ending) -> Iterator[None]:
    """When its console is closed, Windows ends a program as soon as this handler returns."""
    if sys.platform != "win32":
        yield
        return
    import ctypes

    close_event = 2  # CTRL_CLOSE_EVENT; logging off and shutting down follow it
    done = threading.Event()

    @ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_ulong)
    def handle(event: int) -> bool:
        if event >= close_event:
            ending.asked = True
            done.wait()
        return event >= close_event

    ctypes.windll.kernel32.SetConsoleCtrlHandler(handle, True)
    try:
        yield
    finally:
        done.set()
        ctypes.windll.kernel32.SetConsoleCtrlHandler(handle, False)

"""Reads the terminal's keys as they are typed, on Linux, macOS and Windows."""

import os
import re
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

_POLL_S = 0.01
_WAIT_S = 0.1
# An arrow or a function key sends several characters, and the last can be any letter.
_ONE_KEY = re.compile(r"\x1b(?:\[[0-?]*[ -/]*[@-~]|O.|.)?|.", re.DOTALL)


class Keyboard:
    """A thread notes when each key came, since only that tells a held key from a tapped one."""

    def __init__(self, now_ms: Callable[[], int]) -> None:
        self.typed: deque[tuple[str, int]] = deque()
        self.lost = False  # the terminal has gone
        self._now_ms = now_ms
        self._closing = threading.Event()

    @contextmanager
    def listening(self) -> Iterator[None]:
        with _key_by_key():
            reader = threading.Thread(target=self._read_all, daemon=True)
            reader.start()
            try:
                yield
            finally:
                self._closing.set()
                reader.join()

    def _read_all(self) -> None:
        try:
            while not self._closing.is_set():
                for key in _ONE_KEY.findall(_read()):
                    self.typed.append((key, self._now_ms()))
        except (OSError, EOFError):
            self.lost = True


if sys.platform == "win32":
    import ctypes
    import msvcrt
    import time

    def has_keyboard() -> bool:
        """Windows calls the null device a terminal too, so ask for the console's mode."""
        if sys.stdin is None or not sys.stdin.isatty():
            return False
        handle = ctypes.c_void_p(msvcrt.get_osfhandle(sys.stdin.fileno()))
        return bool(ctypes.windll.kernel32.GetConsoleMode(handle, ctypes.byref(ctypes.c_ulong())))

    @contextmanager
    def _key_by_key() -> Iterator[None]:
        yield

    def _read() -> str:
        if not msvcrt.kbhit():
            time.sleep(_POLL_S)
            return ""
        key = msvcrt.getwch()
        return "\x1b" + msvcrt.getwch() if _has_second_half() else key

    def _has_second_half() -> bool:
        """An arrow or a function key leaves one in a buffer that `kbhit` does not look into.

        The first half cannot tell, since it is also the letter à. But that buffer has room for
        only one character, so putting another back fails exactly if a second half is waiting.
        """
        try:
            msvcrt.ungetwch("?")
        except OSError:
            return True
        msvcrt.getwch()
        return False

else:
    import select
    import termios

    def has_keyboard() -> bool:
        """A job in the background has none: the system would stop it for reading."""
        if sys.stdin is None or not sys.stdin.isatty():
            return False
        try:
            return os.tcgetpgrp(0) == os.getpgrp()
        except OSError:
            return True  # it is not the controlling terminal, so no job control applies

    @contextmanager
    def _key_by_key() -> Iterator[None]:
        """Ctrl-C still ends the drive. Ctrl-S, Ctrl-Z and Ctrl-\\ would halt it unannounced."""
        before, mode = termios.tcgetattr(0), termios.tcgetattr(0)
        mode[0] &= ~termios.IXON
        mode[3] &= ~(termios.ICANON | termios.ECHO | termios.IEXTEN)
        mode[6][termios.VMIN], mode[6][termios.VTIME] = 1, 0
        mode[6][termios.VSUSP] = mode[6][termios.VQUIT] = os.fpathconf(0, "PC_VDISABLE")
        _set_mode(mode)
        try:
            yield
        finally:
            _set_mode(before)

    def _set_mode(mode: list) -> None:
        """Keys that are still waiting were meant for the other mode, and are dropped."""
        with suppress(termios.error):
            termios.tcsetattr(0, termios.TCSANOW, mode)
            termios.tcflush(0, termios.TCIFLUSH)

    def _read() -> str:
        if not select.select([0], [], [], _WAIT_S)[0]:
            return ""
        if not (data := os.read(0, 1024)):
            raise EOFError
        return data.decode(errors="replace")

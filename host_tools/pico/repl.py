"""A Pico at its REPL, through mpremote, kept from restarting only for as long as it is in use."""

import hashlib
import io
from collections.abc import Callable
from contextlib import redirect_stdout, suppress
from dataclasses import dataclass
from typing import Any

from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport

from host_tools.errors import CabpulseError

# What a board that is absent, busy, restarting or pulled out makes mpremote raise.
LINK_ERRORS = (TransportError, OSError)

_KNOCK_S = 1  # a board at its REPL answers in milliseconds
_PATIENCE_S = 10
_CHUNK_BYTES = 1024

# The firmware's watchdog cannot be stopped, so each operation feeds it. That is also what brings
# a board back into service when the host goes away.
_WATCH = """\
import gc, machine, os, sys
feed = machine.WDT(timeout=8000).feed if sys.platform == "rp2" else None
"""
_REMOVE = """\
def remove(path):
    if os.stat(path)[0] & 0x4000:
        for name in os.listdir(path):
            remove(path + "/" + name)
    feed()
    (os.rmdir if os.stat(path)[0] & 0x4000 else os.remove)(path)
"""
# Raw REPL bytes, since mpremote would wait for a prompt that a broken-off command never gives.
# The pause lets the acknowledgement out before USB drops.
_RESTART = b"\x03\x03import machine, time; time.sleep_ms(100); machine.reset()\x04"
_FACTS = """(
    sys.platform, tuple(sys.implementation.version)[:3],
    getattr(sys.implementation, "_mpy", 0), gc.mem_free() + gc.mem_alloc()
)"""


@dataclass(frozen=True)
class Facts:
    """What a board says of itself."""

    platform: str
    micropython: tuple[int, int, int]
    abi: int  # the .mpy version in the low byte; above it, the kind of machine code that it runs
    heap_bytes: int


class Repl:
    """Stops whatever a board is running, if Ctrl-C can, and gives it an empty heap."""

    def __init__(self, port: str) -> None:
        self._transport = SerialTransport(port, timeout=_KNOCK_S)
        try:
            self._transport.serial.write_timeout = _PATIENCE_S
            with redirect_stdout(io.StringIO()):  # mpremote prints what it did not expect
                self._transport.enter_raw_repl(soft_reset=False, timeout_overall=_KNOCK_S)
            self._transport.serial.timeout = _PATIENCE_S
            self._transport.exec(_WATCH)
            self.empty_heap()
            self.facts = Facts(*self._transport.eval(_FACTS))
        except BaseException:
            self._close()
            raise

    def empty_heap(self) -> None:
        with redirect_stdout(io.StringIO()):
            self._transport.enter_raw_repl(soft_reset=True, timeout_overall=_PATIENCE_S)
        self._transport.exec(_WATCH + _REMOVE)

    def run(self, code: str) -> None:
        self._transport.exec("feed()\n" + code)

    def names(self) -> list[str]:
        """The paths of what is in the root folder."""
        return ["/" + name for name in self._evaluate('os.listdir("/")')]

    def free_bytes(self) -> int:
        facts = self._evaluate('os.statvfs("/")')
        return facts[1] * facts[4]

    def read(self, path: str) -> bytes:
        return bytes(self._transport.fs_readfile(path, _CHUNK_BYTES, self._feed))

    def write(self, path: str, content: bytes, advance: Callable[[int], object] = int) -> None:
        """Write a file, and check what the flash then holds. `advance` gets each piece's size."""
        before = 0

        def on_piece(written: int, _: int) -> None:
            nonlocal before
            self._feed()
            advance(written - before)
            before = written

        self._transport.fs_writefile(path, content, _CHUNK_BYTES, on_piece)
        if self._transport.fs_hashfile(path, "sha256") != hashlib.sha256(content).digest():
            raise CabpulseError(
                f"{path} arrived damaged, so the board keeps what it ran before. "
                "Try again, with another cable if it recurs."
            )

    def remove(self, path: str) -> None:
        """Remove a file, or a folder with all that is in it."""
        self.run(f"remove({path!r})")

    def rename(self, old: str, new: str) -> None:
        """On littlefs this happens wholly or not at all, even if `new` exists."""
        self.run(f"os.rename({old!r}, {new!r})")

    def restart(self) -> None:
        """Let go of the board. If it does not get the order, its watchdog sees to it."""
        with suppress(*LINK_ERRORS):
            link = self._transport.serial
            link.timeout = _KNOCK_S
            link.write(_RESTART)
            link.read_until(b"OK")
        self._close()

    def _evaluate(self, expression: str) -> Any:
        self._feed()
        return self._transport.eval(expression)

    def _feed(self, *progress: int) -> None:
        self._transport.exec("feed()")

    def _close(self) -> None:
        with suppress(*LINK_ERRORS):
            self._transport.serial.close()

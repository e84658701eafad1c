"""The Pico's USB serial port, made non-blocking."""

import select
import sys
from time import sleep_ms  # type: ignore[attr-defined]

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class UsbLink:
    """Moves single bytes, because a poll promises no more than one.

    A longer read would wait for ever for the rest, and a longer write for half a second.
    """

    def __init__(self) -> None:
        self.heard = False  # a host has sent something since the owner cleared this
        self._input: Any = sys.stdin.buffer
        self._output = sys.stdout.buffer
        self._readable = select.poll()
        self._readable.register(self._input, select.POLLIN)
        self._writable: Any = select.poll()
        self._writable.register(self._output, select.POLLOUT)
        self._byte = bytearray(1)

    def wait(self, timeout_ms: int) -> None:
        """Sleep until the time is up, or until a host that is talking sends a byte."""
        if self.heard:
            _ready(self._readable, timeout_ms)
        else:
            sleep_ms(timeout_ms)  # cheaper, since each interrupt would bring another poll

    def read(self, limit: int) -> bytes:
        """What has arrived, if anything."""
        if not _ready(self._readable, 0):
            return b""
        self.heard, received = True, bytearray()
        while len(received) < limit and _ready(self._readable, 0):
            self._input.readinto(self._byte)
            received.append(self._byte[0])
        return bytes(received)

    def write(self, data: "bytes | bytearray | memoryview") -> int:
        """Send as much as there is room for, and tell how much that was."""
        sent, byte, poll, write = 0, self._byte, self._writable.ipoll, self._output.write
        for value in data:
            for _ in poll(0):
                byte[0] = value
                write(byte)
                sent += 1
                break
            else:
                break
        return sent


def _ready(poll: "Any", timeout_ms: int) -> bool:
    for _ in poll.ipoll(timeout_ms):  # unlike poll(), this allocates nothing
        return True
    return False

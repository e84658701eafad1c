"""A receiver on a microcontroller's UART."""

from edge.compat import const
from edge.gps.rmc import RmcParser

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_BLOCK_BYTES = const(128)
_BLOCKS_PER_POLL = const(4)  # keeps a step short, whatever comes down the wire


class UartReceiver(RmcParser):
    """A `Receiver` that reads a `machine.UART`."""

    def __init__(self, uart: "Any") -> None:
        RmcParser.__init__(self)
        self.detail = ""
        self._uart = uart
        self._block = bytearray(_BLOCK_BYTES)

    def poll(self) -> bool:
        heard = False
        for _ in range(_BLOCKS_PER_POLL):
            # Asked for more than it holds, a UART waits for as long as bytes keep coming.
            count = min(self._uart.any(), _BLOCK_BYTES)
            if not count:
                break
            if self.feed(self._block, self._uart.readinto(self._block, count) or 0):
                heard = True
        return heard

    def offset_s(self, utc_s: int) -> None:
        return None

    def close(self) -> None:
        self._uart.deinit()

"""Stands in for spidev 3.8."""

import errno
from collections.abc import Sequence
from functools import partial

from host_tools.sim.board import Board, os_error

_LONGEST_TRANSFER = 4096


class Spidev:
    """The module."""

    def __init__(self, board: Board) -> None:
        self.SpiDev = partial(SpiDev, board)


class SpiDev:
    """Every `open` leaves it in mode 0 at 125 MHz, as on a Pi."""

    def __init__(self, board: Board) -> None:
        self.mode = 0
        self.max_speed_hz = 0
        self._board = board
        self._open = False
        self._transfer = board.chip.transfer

    def open(self, bus: int, device: int) -> None:
        wiring = self._board.wiring
        wired = (bus, device) == (wiring["pi.spi_bus"], wiring["pi.spi_device"])
        if not (self._board.has_spi and wired):
            raise os_error(errno.ENOENT)
        self.mode, self.max_speed_hz, self._open = 0, 125_000_000, True

    def close(self) -> None:
        self._open = False

    def xfer2(
        self,
        values: Sequence[int],
        speed_hz: int = 0,
        delay_usecs: int = 0,
        bits_per_word: int = 0,
        /,
    ) -> Sequence[int]:
        """A list is overwritten with the reply, and a tuple gets a tuple back."""
        if type(values) is not bytes:
            return self._xfer_sequence(values, speed_hz, delay_usecs)
        if not (0 < len(values) <= _LONGEST_TRANSFER and self._open and self._board.has_spi):
            raise self._refusal(len(values))
        return [*self._transfer(values, self.mode, speed_hz or self.max_speed_hz, delay_usecs)]

    def _xfer_sequence(self, values: Sequence[int], speed_hz: int, delay_us: int) -> Sequence[int]:
        reply = self.xfer2(bytes(value & 0xFF for value in values), speed_hz, delay_us)
        if isinstance(values, list):
            values[:] = reply
            return values
        return tuple(reply) if isinstance(values, tuple) else reply

    def _refusal(self, length: int) -> Exception:
        if not length:
            return TypeError("Empty argument list.")
        if length > _LONGEST_TRANSFER:
            return OverflowError(f"Argument list size exceeds {_LONGEST_TRANSFER} bytes.")
        return os_error(errno.ESHUTDOWN if self._open else errno.EBADF)

"""The wires to the chip: spidev, and the DRDY, RESET and START lines."""

import contextlib
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from edge.ports.linux.gpio import Edges, Output, open_lines
from edge.ports.linux.system import System
from edge.timebase import CLOCK_MASK

if TYPE_CHECKING:
    from edge.settings.table import Settings

_SPI_MODE = 1
_SPEED_HZ = 500_000  # half of what register commands allow; a frame takes 160 µs
_CS_HOLD_US = 10  # the chip needs four of its clocks, 7.8 µs


class LinuxBus:
    """A `Bus` that can also wait for DRDY."""

    def __init__(self, system: System, settings: "Settings") -> None:
        self._system = system
        self._now_ns = system.monotonic_ns
        self._settings = settings
        self._claimed = contextlib.ExitStack()
        self._spi: Any = None
        self._reset: Output
        self._drdy: Edges | None = None

    def open(self) -> None:
        if self._drdy:
            return
        settings = self._settings
        with contextlib.ExitStack() as stack:

            def claimed(thing: Any) -> Any:
                return stack.enter_context(contextlib.closing(thing))

            self._spi = claimed(self._system.library("spidev").SpiDev())
            self._open_spi(settings["pi.spi_bus"], settings["pi.spi_device"])
            lines = open_lines(self._system, settings["pi.gpio"])
            claimed(lines.output(settings["pi.start_pin"], False))
            self._reset = claimed(lines.output(settings["pi.reset_pin"], True))
            self._drdy = claimed(lines.edges(settings["pi.drdy_pin"]))
            self._claimed = stack.pop_all()

    def transfer(self, request: bytes) -> Sequence[int]:
        # Bytes, never a list: spidev would overwrite that with the reply.
        return self._spi.xfer2(request, _SPEED_HZ, _CS_HOLD_US)

    def set_reset(self, high: bool) -> None:
        self._reset.set(high)

    def now_us(self) -> int:
        return self._now_ns() // 1000 & CLOCK_MASK

    def wait_us(self, duration_us: int) -> None:
        self._system.sleep(duration_us / 1e6)

    def watch(self, on_edge: Callable[[int], object], duration_ms: int) -> None:
        """For this long, call `on_edge` whenever DRDY falls."""
        if self._drdy:
            self._drdy.watch(on_edge, duration_ms)
        else:
            self._system.sleep(duration_ms / 1000)

    def close(self) -> None:
        self._drdy = None
        with contextlib.suppress(OSError):
            self._claimed.close()

    def _open_spi(self, bus: int, device: int) -> None:
        try:
            self._spi.open(bus, device)
            self._spi.mode = _SPI_MODE
            self._spi.max_speed_hz = _SPEED_HZ
        except OSError as error:
            raise OSError(f"/dev/spidev{bus}.{device}: {error.strerror}") from error

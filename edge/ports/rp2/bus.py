"""The Pico's wires to the ADS1292: SPI, the control pins and the DRDY interrupt."""

from time import sleep_us, ticks_us  # type: ignore[attr-defined]

from machine import SPI, Pin

from edge.compat import const, machine_code

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from edge.settings.table import Settings

# The handler waits for every bit, so speed is CPU time. The chip needs 8 µs for each byte of a
# command, but gives a frame at up to 20 MHz.
_COMMAND_HZ = const(800_000)
_FRAME_HZ = const(2_000_000)
_FRAME_BYTES = const(10)  # with RDATA; no other transfer has this length
_CS_HOLD_US = const(10)  # four of the chip's clock periods, rounded up
_LONGEST_TRANSFER = const(14)  # every register and two command bytes; under 32, so never DMA


class Bus:
    """Once it is open, `transfer`, `now_us` and `wait_us` are safe in a hard interrupt."""

    on_edge: "Callable[[int], object]"  # gets the time of each falling DRDY
    on_error: "Callable[[str], object]"  # and the name of what that raised

    def __init__(self, settings: "Settings") -> None:
        self.after_edge: Callable[[], object] = lambda: None
        self._settings = settings
        self._replies = [bytearray(length) for length in range(_LONGEST_TRANSFER + 1)]
        self._drdy: Pin | None = None

    def open(self) -> None:
        """Set the pins up."""
        settings = self._settings
        self._cs = Pin(settings["pico.cs_pin"], Pin.OUT, value=1)
        self._reset = Pin(settings["pico.reset_pin"], Pin.OUT, value=1)
        Pin(settings["pico.start_pin"], Pin.OUT, value=0)
        try:
            self._spi = SPI(
                settings["pico.spi_bus"],
                _FRAME_HZ,
                polarity=0,
                phase=1,
                sck=Pin(settings["pico.sck_pin"]),
                mosi=Pin(settings["pico.mosi_pin"]),
                miso=Pin(settings["pico.miso_pin"]),
            )
        except ValueError as error:
            raise OSError("%s for SPI %d" % (error, settings["pico.spi_bus"]))
        # No pull, up or down: it would fight the breakout's level shifter.
        self._drdy = Pin(settings["pico.drdy_pin"], Pin.IN, None)

    def listen(self) -> None:
        """Turn the interrupt on, until `on_edge` returns False."""
        if self._drdy is not None:
            self._drdy.irq(self._interrupt, Pin.IRQ_FALLING, hard=True)

    @machine_code
    def transfer(self, tx: bytes) -> bytearray:
        """Exchange bytes with the chip. The reply is overwritten by the next of its length."""
        length: int = len(tx)
        reply, spi, cs = self._replies[length], self._spi, self._cs
        if length != _FRAME_BYTES:
            spi.init(baudrate=_COMMAND_HZ)
        cs(0)
        spi.write_readinto(tx, reply)
        sleep_us(_CS_HOLD_US)
        cs(1)  # the way back here takes longer than the 4 µs that it must stay high
        if length != _FRAME_BYTES:
            spi.init(baudrate=_FRAME_HZ)
        return reply

    def set_reset(self, high: bool) -> None:
        self._reset.value(high)

    def now_us(self) -> int:
        return ticks_us()

    def wait_us(self, duration_us: int) -> None:
        # For over 1 ms, `sleep_us` would serve USB meanwhile, which an interrupt must not.
        sleep_us(duration_us // 2)
        sleep_us(duration_us - duration_us // 2)

    def close(self) -> None:
        if self._drdy is not None:
            self._drdy.irq(None)
            self._drdy = None

    def _interrupt(self, pin: Pin) -> None:
        # MicroPython drops a handler that raises, for good. This way only the one frame is lost.
        try:
            if not self.on_edge(ticks_us()):
                pin.irq(None)  # or a wire that floats could keep the main loop from running
            self.after_edge()
        except Exception as error:
            self._cs(1)
            self.on_error(type(error).__name__)

"""What the main loop and the driver need of a port. For type checking only; never run."""

from array import array
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Protocol

if TYPE_CHECKING:
    from edge.monitor import Monitor
    from edge.records import Sink
    from edge.settings.table import Settings


class Bus(Protocol):
    """The wires to the chip. Any call may raise OSError."""

    def open(self) -> None:
        """Claim the wires, unless they are claimed already, and hold the START pin low."""

    def transfer(self, request: bytes) -> Sequence[int]:
        """One transfer in mode 1, at a speed that the chip allows, with CS held 10 µs after it.

        The reply is valid until the next transfer. On a Pico this must not allocate.
        """

    def set_reset(self, high: bool) -> None:
        """Drive the PWDN/RESET pin."""

    def now_us(self) -> int:
        """The clock that stamps DRDY edges, wrapped by CLOCK_MASK."""

    def wait_us(self, duration_us: int) -> None:
        """Wait for up to 2 ms, within the DRDY handler."""

    def close(self) -> None:
        """Give the wires back."""


class Sampler(Protocol):
    """A stream with one entry for every sample period, whatever state the chip is in."""

    @property
    def fault(self) -> str:
        """One of the names in `edge.faults`, or empty."""

    def read(self, block: "array[int]") -> int:
        """Move waiting samples into `block` and return their number. Never blocks."""

    def configure(self, settings: "Settings") -> None:
        """Apply a change of channel, gain or lead-off sensing."""

    def start_test(self) -> None:
        """Begin the chip's measurements; `status` gives them under "test" once they are done."""

    def status(self) -> dict[str, Any]:
        """See `Acquisition.status`."""

    def close(self) -> None:
        """Stop sampling and release the hardware."""


class Source(Protocol):
    """Gives a monitor its beats, and every second's signal condition, whatever its hardware does.

    No call blocks or raises. Missing hardware is a fault to report, and seconds pass all the same.
    """

    fault: str  # its name, or empty
    remedy: str  # what to do about that fault

    def poll(self) -> bool:
        """Read the hardware and update `fault`. True if its time runs, so that it can deliver."""

    def deliver(self) -> bool:
        """Give the monitor what `poll` found. True if more is waiting."""

    def configure(self, settings: "Settings") -> None:
        """Apply every setting that needs no restart."""

    def start_test(self, now_ms: int) -> None:
        """Begin a self-test."""

    def test_result(self, now_ms: int, panel: Any) -> list[dict[str, Any]] | None:
        """The self-test's checks, the buzzer's last, or None while they are under way."""

    def status(self) -> dict[str, Any]:
        """A new dict: the fault's `detail`, and the source's keys of the `status` reply.

        Released clients need `chip`, `rate_millihz`, `realtime`, `handler_error` and `counters`,
        with `samples` and `lost` among those.
        """

    def finish(self) -> None:
        """The input has ended: deliver what is held back, and finish the monitor."""

    def close(self) -> None:
        """Release the hardware."""


class Receiver(Protocol):
    """A GPS receiver, as readings that hold no position. No call blocks or raises."""

    speed_kmh: int | None  # in the latest sentence; None without a valid fix
    utc_s: int | None  # likewise, as `WallClock` counts it; always None if it is to set no clock
    detail: str  # for `status`: the port and its rate, or what is wrong with it, or empty

    def poll(self) -> bool:
        """True if a sentence has come since the last call, with or without a fix."""

    def offset_s(self, utc_s: int) -> int | None:
        """Local time minus UTC at that moment, or None if the board has no time zone."""

    def close(self) -> None:
        """Release the port."""


class Pins(Protocol):
    """The buzzer and the button. Any call but `close` may raise OSError."""

    def set_buzzer(self, on: bool) -> None:
        """A steady level for an active buzzer, a tone for a passive one."""

    def button_down(self) -> bool:
        """The button as it is now, bounce included."""

    def take_tap(self) -> int | None:
        """When the latest finished press began, given once, if the port catches taps."""

    def close(self) -> None:
        """Leave the buzzer low and release the pins."""


class Port(Protocol):
    """A board. It is built without settings, since they are stored on it."""

    name: str  # "pi", "pico" or "sim"
    disk: Any  # the state folder, an `edge.disk.Disk`
    link: Any  # the USB stream: `read(limit)` and `write(data)`, which never block or raise

    def now_ms(self) -> int:
        """A monotonic clock, wrapped by CLOCK_MASK."""

    def wall_clock(self) -> tuple[int, int | None, str] | None:
        """The arguments of `WallClock.set`, or None if the board has no clock to be trusted."""

    def open_source(self, settings: "Settings", monitor: "Monitor", sink: "Sink") -> Source:
        """Start the source that the settings choose. Raw samples, if any, go to `sink`."""

    def open_receiver(self, settings: "Settings") -> Receiver | None:
        """The GPS receiver, if one is set up. It need not be plugged in."""

    def open_pins(self, settings: "Settings") -> Pins:
        """Claim the buzzer and the button, or raise OSError."""

"""Single GPIO lines, on either library. Every failure is an OSError."""

from collections.abc import Callable
from typing import Protocol

from edge.ports.linux.gpio.gpiod_lines import GpiodLines
from edge.ports.linux.gpio.rpi_gpio_lines import RpiGpioLines
from edge.ports.linux.system import System


class Output(Protocol):
    """A line that is driven: with a level, or with a tone while it is set."""

    def set(self, high: bool) -> None: ...

    def close(self) -> None: ...


class Input(Protocol):
    """A line that is read, with its pull-up on."""

    def is_high(self) -> bool: ...

    def close(self) -> None: ...


class Edges(Protocol):
    """A line whose falling edges are awaited."""

    def watch(self, on_edge: Callable[[int], object], duration_ms: int) -> None:
        """For this long, call `on_edge` with each edge's time in µs, wrapped by CLOCK_MASK."""

    def close(self) -> None: ...


class Lines(Protocol):
    """Claims lines by their BCM numbers."""

    def output(self, pin: int, high: bool) -> Output: ...

    def tone(self, pin: int, tone_hz: int) -> Output: ...

    def input(self, pin: int) -> Input: ...

    def edges(self, pin: int) -> Edges: ...


def open_lines(system: System, library: str) -> Lines:
    """The back end that the setting `pi.gpio` names."""
    return GpiodLines(system) if library == "gpiod" else RpiGpioLines(system)

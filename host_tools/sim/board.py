"""A simulated Pi's header with the chip, a buzzer and a button wired to it."""

import errno
import os
from collections.abc import Callable
from typing import Any

from edge.settings.table import defaults
from host_tools.sim.chip import Chip
from host_tools.sim.clock import Clock

_LATE_NS = 9_000_000  # how long a process waits for the CPU under `late_reads`: two frames go by


def os_error(code: int) -> OSError:
    """The error as a C extension raises it."""
    return OSError(code, os.strerror(code))


class Board:
    """What the stand-in libraries share. `wiring` has the keys of the `pi.*` settings."""

    def __init__(self, clock: Clock, electrodes: Any, chip_id: int = 0x73) -> None:
        self.clock = clock
        self.chip = Chip(clock, electrodes, chip_id)
        self.wiring = defaults()
        self.on_buzzer: Callable[[bool], None] = lambda high: None
        self.buzzer_high = False
        self.button_down = False
        self.latency_ns = 0  # from an edge until the process that waits for it runs
        self.has_spi = True
        self.claimed: set[int] = set()

    def inject(self, fault: str) -> None:
        """Bring about `late_reads`, `no_bus` or one of the chip's faults."""
        if fault == "late_reads":
            self.latency_ns = _LATE_NS
        elif fault == "no_bus":
            self.has_spi = False
        else:
            self.chip.inject(fault)

    def clear(self, fault: str) -> None:
        """Take a fault's cause away."""
        if fault == "late_reads":
            self.latency_ns = 0
        elif fault == "no_bus":
            self.has_spi = True
        else:
            self.chip.clear(fault)

    def claim(self, pin: int) -> None:
        """Lines are exclusive, and the SPI driver holds 7 to 11."""
        if pin in self.claimed or 7 <= pin <= 11:
            raise os_error(errno.EBUSY)
        self.claimed.add(pin)

    def drive(self, pin: int, high: bool) -> None:
        """Set an output. It keeps its level when it is released, as it may on a Pi."""
        if pin == self.wiring["pi.reset_pin"]:
            self.chip.set_reset(high)
        elif pin == self.wiring["pi.start_pin"]:
            self.chip.set_start(high)
        elif pin == self.wiring["pi.buzzer_pin"] and high != self.buzzer_high:
            self.buzzer_high = high
            self.on_buzzer(high)

    def level(self, pin: int, pulled_up: bool) -> bool:
        """Read an input. Without its pull-up it floats low."""
        return pulled_up and not (self.button_down and pin == self.wiring["pi.button_pin"])

    def falling_edges(self, pin: int) -> Callable[[int], int | None]:
        """A function that gives the pin's first falling edge after a time, if there is one."""
        return self.chip.next_edge_ns if pin == self.wiring["pi.drdy_pin"] else lambda _: None

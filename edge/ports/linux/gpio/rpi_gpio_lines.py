"""GPIO through RPi.GPIO, or rpi-lgpio under its name. Edges are stamped on arrival."""

import contextlib
import threading
from collections.abc import Callable, Iterator
from typing import Any

from edge.ports.linux.system import System
from edge.timebase import CLOCK_MASK


@contextlib.contextmanager
def _as_os_error(pin: int) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # RuntimeError, ValueError, and lgpio's class of its own
        raise OSError(f"GPIO {pin}: {error}") from error


class RpiGpioLines:
    """The library's state is global; each line cleans up only itself."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._gpio = system.library("RPi.GPIO")

    def output(self, pin: int, high: bool) -> "_Line":
        return self._claim(pin, self._gpio.OUT, initial=int(high))

    def tone(self, pin: int, tone_hz: int) -> "_Line":
        line = self.output(pin, False)
        with line.closed_on_error():
            # Started once and muted by its duty cycle: RPi.GPIO forgets the pitch at each stop.
            line.pwm = self._gpio.PWM(pin, tone_hz)
            line.pwm.start(0)
        return line

    def input(self, pin: int) -> "_Line":
        return self._claim(pin, self._gpio.IN, pull_up_down=self._gpio.PUD_UP)

    def edges(self, pin: int) -> "_Edges":
        # A pull would fight the breakout's level shifter.
        line = self._claim(pin, self._gpio.IN, pull_up_down=self._gpio.PUD_OFF)
        edges = _Edges(line, self._system)
        with line.closed_on_error():
            # No bouncetime: rpi-lgpio would wait for a steady level, which DRDY never has.
            self._gpio.add_event_detect(pin, self._gpio.FALLING, callback=edges.on_fall)
        return edges

    def _claim(self, pin: int, direction: int, **options: int) -> "_Line":
        with _as_os_error(pin):
            self._gpio.setwarnings(False)
            self._gpio.setmode(self._gpio.BCM)
            self._gpio.setup(pin, direction, **options)
        return _Line(self._gpio, pin)


class _Line:
    def __init__(self, gpio: Any, pin: int) -> None:
        self.pwm: Any = None
        self._gpio = gpio
        self._pin = pin

    def set(self, high: bool) -> None:
        with _as_os_error(self._pin):
            if self.pwm:
                self.pwm.ChangeDutyCycle(50 if high else 0)
            else:
                self._gpio.output(self._pin, int(high))

    def is_high(self) -> bool:
        with _as_os_error(self._pin):
            return bool(self._gpio.input(self._pin))

    def close(self) -> None:
        with contextlib.suppress(Exception):
            if self.pwm:
                self.pwm.stop()
        self.pwm = None  # its destructor uses the line, so it goes first
        with contextlib.suppress(Exception):
            self._gpio.cleanup(self._pin)  # ends edge detection too

    @contextlib.contextmanager
    def closed_on_error(self) -> Iterator[None]:
        try:
            with _as_os_error(self._pin):
                yield
        except OSError:
            self.close()
            raise


class _Edges:
    """The library calls from a thread of its own, which only notes the time and wakes `watch`.

    `wait_for_edge` is of no use here: it misses the edges between two calls.
    """

    def __init__(self, line: _Line, system: System) -> None:
        self.close = line.close
        self._system = system
        self._fell = threading.Event()
        self._edge_ns = 0

    def on_fall(self, _pin: int) -> None:
        self._edge_ns = self._system.monotonic_ns()
        self._fell.set()

    def watch(self, on_edge: Callable[[int], object], duration_ms: int) -> None:
        now_ns = self._system.monotonic_ns
        end_ns = now_ns() + duration_ms * 1_000_000
        while (left_ns := end_ns - now_ns()) > 0 and self._system.wait(self._fell, left_ns * 1e-9):
            self._fell.clear()
            on_edge(self._edge_ns // 1000 & CLOCK_MASK)

"""GPIO through the kernel's character device, with gpiod 2."""

import contextlib
import threading
import time
from collections.abc import Callable
from typing import Any

from edge.ports.linux.system import System
from edge.timebase import CLOCK_MASK

# The header's chip on a Pi 5, on a Pi 4 and on the older ones. Its number varies with the kernel.
HEADER_LABELS = ("pinctrl-rp1", "pinctrl-bcm2711", "pinctrl-bcm2835")


class GpiodLines:
    """Each line is a request of its own, so the tone's thread shares none."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._gpiod = system.library("gpiod")
        if not hasattr(self._gpiod, "request_lines"):
            raise OSError("gpiod is version 1; install version 2 from PyPI")
        self._line = self._gpiod.line
        self._path = self._find_header()

    def output(self, pin: int, high: bool) -> "_Line":
        level = self._line.Value.ACTIVE if high else self._line.Value.INACTIVE
        return self._claim(pin, direction=self._line.Direction.OUTPUT, output_value=level)

    def tone(self, pin: int, tone_hz: int) -> "_Tone":
        return _Tone(self.output(pin, False), tone_hz)

    def input(self, pin: int) -> "_Line":
        return self._claim(pin, direction=self._line.Direction.INPUT, bias=self._line.Bias.PULL_UP)

    def edges(self, pin: int) -> "_Line":
        return self._claim(
            pin,
            direction=self._line.Direction.INPUT,
            bias=self._line.Bias.DISABLED,  # a pull would fight the breakout's level shifter
            edge_detection=self._line.Edge.FALLING,
            event_clock=self._line.Clock.MONOTONIC,
        )

    def _find_header(self) -> str:
        problem = "no GPIO chip has the label of a Raspberry Pi's header"
        for path in self._system.gpio_chips():
            try:
                with self._gpiod.Chip(path) as chip:
                    if chip.get_info().label in HEADER_LABELS:
                        return path
            except OSError as error:
                problem = f"{path}: {error.strerror}"
        raise OSError(problem)

    def _claim(self, pin: int, **settings: Any) -> "_Line":
        config = {pin: self._gpiod.LineSettings(**settings)}
        try:
            request = self._gpiod.request_lines(self._path, config, consumer="cabpulse")
        except (OSError, ValueError) as error:
            raise OSError(f"GPIO {pin}: {error}") from error
        return _Line(request, pin, self._line.Value, self._system.monotonic_ns)


class _Line:
    def __init__(self, request: Any, pin: int, value: Any, now_ns: Callable[[], int]) -> None:
        self._request = request
        self._pin = pin
        self._low, self._high = value.INACTIVE, value.ACTIVE
        self._now_ns = now_ns

    def set(self, high: bool) -> None:
        self._request.set_value(self._pin, self._high if high else self._low)

    def is_high(self) -> bool:
        return self._request.get_value(self._pin) == self._high

    def watch(self, on_edge: Callable[[int], object], duration_ms: int) -> None:
        wait, read = self._request.wait_edge_events, self._request.read_edge_events
        left_ns = duration_ms * 1_000_000
        end_ns = self._now_ns() + left_ns
        while left_ns > 0 and wait(left_ns * 1e-9):
            # However many edges have queued up, the chip holds the frame of the last alone.
            edge_ns = read()[-1].timestamp_ns
            on_edge(edge_ns // 1000 & CLOCK_MASK)
            left_ns = end_ns - edge_ns

    def close(self) -> None:
        self._request.release()


class _Tone:
    """A square wave from a thread, since gpiod has no PWM. It cannot outlive the process."""

    def __init__(self, line: _Line, tone_hz: int) -> None:
        self._line = line
        self._half_period_s = 0.5 / tone_hz
        self._sounding = False
        self._thread: threading.Thread | None = None
        self._error: OSError | None = None

    def set(self, high: bool) -> None:
        self._sounding = high
        if high and not self._thread:
            self._thread = threading.Thread(target=self._oscillate, daemon=True)
            self._thread.start()
        elif not high and self._thread:
            self._thread.join()
            self._thread = None
            self._line.set(False)
        if self._error:
            raise self._error

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self.set(False)
        self._line.close()

    def _oscillate(self) -> None:
        high = False
        due_s = time.monotonic()
        try:
            while self._sounding:
                high = not high
                self._line.set(high)
                # Deadlines keep the pitch true although every sleep runs over.
                now_s = time.monotonic()
                due_s = max(due_s + self._half_period_s, now_s)
                time.sleep(due_s - now_s)
        except OSError as error:
            self._error = error

"""Puts a scene around a port, and assembles the box on it.

Replay, `--direct`, `simulate`, a drive log and the studies all get their box here. A new input to
the box is a field of `Scene`, and a method of `Cab` that gives it in the port's place.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from edge.annunciator import SoundTap
from edge.loop import Loop
from edge.monitor import Monitor
from edge.program import Program
from edge.records import Sink
from host_tools.errors import InputError
from host_tools.sim.driver import Driver
from host_tools.sim.gps_log import LogReceiver
from host_tools.sim.scene import Scene
from host_tools.trip.times_of_day import last_sleep

if TYPE_CHECKING:
    from edge.port_contract import Pins, Port, Receiver, Source
    from edge.settings.table import Settings


class Cab:
    """A `Port`. Whatever the scene does not give comes from `port`."""

    def __init__(self, port: "Port", scene: Scene, now_s: Callable[[], float]) -> None:
        """`now_s` gives the time in the scene."""
        if scene.slept and scene.start_utc_s is None and not port.wall_clock():
            raise InputError(
                "--slept needs --clock HH:MM, the time of day at which the input starts."
            )
        self.name, self.disk, self.link = port.name, port.disk, port.link
        self.now_ms = port.now_ms
        self.now_s = now_s
        self.driver = Driver(scene, now_s)
        self._port = port
        self._scene = scene
        self._monitor: Monitor | None = None

    def start_loop(self, settings: "Settings", sink: Sink) -> Loop:
        """A box that stores nothing and has no USB link."""
        loop = Loop(self, settings, SoundTap(sink, self.driver.hear))
        self.begin(loop.monitor)
        return loop

    def start_program(self, sink: Sink) -> Program:
        """The whole box, with the settings and the shift that are on the port's disk."""
        program = _TappedProgram(self, SoundTap(sink, self.driver.hear))
        self.begin(program.loop.monitor)
        return program

    def begin(self, monitor: Monitor) -> None:
        """Give a new monitor the time of day and the last sleep."""
        self._monitor = monitor
        if reading := self.wall_clock():
            utc_s, offset_s, source = reading
            monitor.clock.set(utc_s, offset_s, source)
            if self._scene.slept:
                monitor.sleep.tell(*last_sleep(self._scene.slept, utc_s, offset_s or 0))
            while monitor.sleep.catch_up():
                pass

    def wall_clock(self) -> tuple[int, int | None, str] | None:
        """The scene's clock counts as synchronised, so that no host's time replaces it."""
        start_s, own = self._scene.start_utc_s, self._port.wall_clock()
        # Until `begin`, the port's own clock wins, since a stored shift was dated by it.
        if start_s is None or (own and self._monitor is None):
            return own
        return start_s + self._time_s(), 0, "synchronised"

    def open_source(self, settings: "Settings", monitor: Monitor, sink: Sink) -> "Source":
        return self._port.open_source(settings, monitor, sink)

    def open_receiver(self, settings: "Settings") -> "Receiver | None":
        if self._scene.gps:
            return LogReceiver(self._scene.gps.speeds_kmh, self._time_s)
        return self._port.open_receiver(settings)

    def open_pins(self, settings: "Settings") -> "Pins":
        return _PressedPins(self._port.open_pins(settings), self.driver)

    def _time_s(self) -> int:
        return self._monitor.time_s if self._monitor else 0


class _PressedPins:
    """A port's `Pins`, with the driver's finger on the button."""

    def __init__(self, pins: "Pins", driver: Driver) -> None:
        self.set_buzzer, self.take_tap, self.close = pins.set_buzzer, pins.take_tap, pins.close
        self._pins = pins
        self._driver = driver

    def button_down(self) -> bool:
        return self._pins.button_down() or self._driver.finger_down()


class _TappedProgram(Program):
    """Gives each result to `sink` as well."""

    def __init__(self, port: "Port", sink: Sink) -> None:
        for name in vars(Sink):
            if name.startswith("on_"):
                setattr(self, name, _both(getattr(self, name), getattr(sink, name)))
        super().__init__(port)


def _both(first: Callable[..., None], second: Callable[..., None]) -> Callable[..., None]:
    def call(*values: Any) -> None:
        first(*values)
        second(*values)

    return call

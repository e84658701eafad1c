"""The box's own program on the laptop's port, run by the entries of a drive log.

`cabpulse drive` makes the entries as things happen, and replay reads them from the log.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace

from edge.settings.store import SettingsStore
from host_tools.laptop.port import LaptopPort
from host_tools.recordings.formats import drive_log
from host_tools.recordings.formats.drive_log import Entry, Header
from host_tools.recordings.model import Recording
from host_tools.sim.cab import Cab
from host_tools.sim.scene import NO_SCENE, Scene
from host_tools.trip.record import TripRecord
from host_tools.trip.recorder import Recorder
from host_tools.trip.times_of_day import local_span


class LoggedBox:
    """Give it the entries that are due at `time_ms` with `take`, and then `step`."""

    def __init__(
        self,
        header: Header,
        on_buzzer: Callable[[bool, int], None] = lambda on, time_ms: None,
        scene: Scene = NO_SCENE,
        found: Recorder | None = None,
    ) -> None:
        """The `scene` goes on top of the entries."""
        self.header = header
        self.found = found or Recorder()
        self.notes: list[str] = []
        self.refused_nap_ms: int | None = None  # the time of the last N, if it began no nap
        self._on_buzzer = on_buzzer
        self._port = port = LaptopPort(header, self._set_buzzer)
        self.disk = port.disk
        settings = {**header.settings, "journal.enabled": False}  # the log holds all and more
        SettingsStore(port.disk).save(settings, settings)
        if header.slept and not scene.slept:
            scene = replace(scene, slept=local_span(header.slept, header.clock[1]))
        self.program = Cab(port, scene, lambda: port.time_ms / 1000).start_program(self.found)

    @property
    def time_ms(self) -> int:
        """Of the next step."""
        return self._port.time_ms

    @property
    def buzzing(self) -> bool:
        return self._port.buzzing

    def take(self, entry: Entry) -> None:
        port, loop = self._port, self.program.loop
        match entry.kind:
            case drive_log.BUTTON:
                (port.button,) = entry.values
            case drive_log.SLEEPY:
                loop.monitor.alerts.mark_sleepy()
            case drive_log.NAP:
                self.refused_nap_ms = None if loop.ask_for_nap() else entry.time_ms
            case drive_log.SPEED:
                port.receiver.add(*entry.values)
            case drive_log.CLOCK:
                port.clock = entry.values
            case drive_log.PAUSE:
                port.time_ms += entry.values[0]
            case drive_log.NOTE:
                self.notes += entry.values
            case drive_log.END:
                self._finish(entry.time_ms)
            case _:
                port.signal.append(entry)

    def step(self) -> None:
        self._port.time_ms += self.program.step()

    def trip(self, recording: Recording | None, notes: Iterable[str] = ()) -> TripRecord:
        return TripRecord(
            name=self.header.name,
            duration_s=self.time_ms / 1000,
            settings=self.header.settings,
            recording=recording,
            files=recording.files if recording else (),
            notes=(*self.notes, *notes),
            started=self.header.started,
            direct=True,
            **self.found.results(),
        )

    def _set_buzzer(self, on: bool) -> None:
        self.found.on_pin(self.time_ms / 1000, on)
        self._on_buzzer(on, self.time_ms)

    def _finish(self, end_ms: int) -> None:
        self._port.time_ms = end_ms
        source = self.program.loop.source
        try:
            source.poll()
            source.finish()
        finally:
            self.program.close()

"""The box's own program, on a port whose every input is an entry of a drive log.

`cabpulse drive` makes the entries as things happen, and replay reads them from the log. The port
reads no clock and no device, so the same entries give the same beats, windows, events and sounds.
"""

import errno
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from edge.disk import Disk
from edge.monitor import Monitor
from edge.program import Program
from edge.records import Beat, Sink, Window
from edge.settings.store import SettingsStore
from edge.strap import items
from edge.strap.source import StrapSource
from edge.timebase import CLOCK_MASK
from host_tools.recordings.formats import drive_log
from host_tools.recordings.formats.drive_log import DriveLog, Entry, Header
from host_tools.recordings.model import Recording
from host_tools.replay.recorder import Recorder
from host_tools.replay.result import Trip
from host_tools.trip.record import BEAT_COLUMNS, INTERVAL_COLUMNS, WINDOW_COLUMNS, make_table

if TYPE_CHECKING:
    from edge.port_contract import Source

_PROGRESS_EVERY_MS = 10_000


class MemoryDisk(Disk):
    """The state folder as a dict of texts, which a log can hold."""

    def __init__(self, files: Mapping[str, str]) -> None:
        super().__init__("")
        self.files = dict(files)
        self.on_replace: Callable[[str, bytes], None] = lambda name, content: None

    def names(self) -> list[str]:
        return list(self.files)

    def size(self, name: str) -> int:
        return len(self._content(name))

    def read(self, name: str, offset: int, size: int) -> bytes:
        return self._content(name)[offset : offset + size]

    def replace(self, name: str, content: bytes) -> None:
        self.files[name] = content.decode()
        self.on_replace(name, content)

    def replace_soon(self, name: str, content: bytes) -> None:
        self.replace(name, content)

    def _content(self, name: str) -> bytes:
        if name not in self.files:
            raise FileNotFoundError(errno.ENOENT, name)
        return self.files[name].encode()


class _NoUsb:
    def read(self, limit: int) -> bytes:
        return b""

    def write(self, data: bytes) -> int:
        return len(data)


class _Radio:
    """A strap's `Link`."""

    def __init__(self, port: "_Port") -> None:
        self._port = port

    def read(self) -> tuple[list[items.Item], int]:
        found = [entry for entry in self._port.take_signal() if entry.kind in items.KINDS]
        return list(map(drive_log.item_of, found)), self._port.time_ms

    def close(self) -> None:
        pass


class _PlayedSource:
    """A `Source` of the beats and seconds that were found in a recording."""

    fault = remedy = ""

    def __init__(self, monitor: Monitor, port: "_Port") -> None:
        self._monitor = monitor
        self._port = port

    def poll(self) -> bool:
        return True

    def deliver(self) -> bool:
        for _, kind, values in self._port.take_signal():
            if kind == drive_log.BEAT:
                self._monitor.add_beat(drive_log.beat_of(values))
            elif kind == drive_log.SECOND:
                self._monitor.end_second(*values)
        return False

    def configure(self, settings: dict[str, Any]) -> None:
        pass

    def start_test(self, now_ms: int) -> None:
        pass

    def test_result(self, now_ms: int, panel: Any) -> None:
        pass

    def status(self) -> dict[str, Any]:
        return {"detail": ""}

    def finish(self) -> None:
        self.deliver()
        self._monitor.finish()

    def close(self) -> None:
        pass


class _Port:
    """A `Port`, and its own `Pins`."""

    name = "laptop"

    def __init__(self, header: Header, on_buzzer: Callable[[bool], None]) -> None:
        self.disk = MemoryDisk(header.files)
        self.link = _NoUsb()
        self.time_ms = 0
        self.clock = header.clock  # as it stood, or would have stood, at the start
        self.button: bool | None = False  # None once the terminal has gone
        self.signal: list[Entry] = []
        self._on_buzzer = on_buzzer
        self.buzzing = False
        self._monitor: Monitor | None = None

    def take_signal(self) -> list[Entry]:
        taken, self.signal = self.signal, []
        return taken

    def now_ms(self) -> int:
        return self.time_ms & CLOCK_MASK

    def wall_clock(self) -> tuple[int, int, str]:
        """By the monitor's seconds, which lag while it catches up after the laptop has slept."""
        utc_s, offset_s = self.clock
        return utc_s + (self._monitor.time_s if self._monitor else 0), offset_s, "host"

    def open_source(self, settings: dict[str, Any], monitor: Monitor, sink: Sink) -> "Source":
        self._monitor = monitor
        if settings["source.type"] == "strap":
            return StrapSource(settings["source.strap"], monitor, _Radio(self))
        return _PlayedSource(monitor, self)

    def open_receiver(self, settings: dict[str, Any]) -> None:
        return None

    def open_pins(self, settings: dict[str, Any]) -> "_Port":
        return self

    def set_buzzer(self, on: bool) -> None:
        if on != self.buzzing:
            self.buzzing = on
            self._on_buzzer(on)

    def button_down(self) -> bool:
        if self.button is None:
            raise OSError("the terminal has gone")
        return self.button

    def take_tap(self) -> None:
        pass

    def close(self) -> None:
        self.set_buzzer(False)


class _RecordedProgram(Program):
    def __init__(self, port: _Port, found: Recorder) -> None:
        self._found = found
        super().__init__(port)

    def on_beat(self, beat: Beat) -> None:
        self._found.on_beat(beat)

    def on_interval(self, end_ticks: int, rr_ticks: int, repaired: bool) -> None:
        self._found.on_interval(end_ticks, rr_ticks, repaired)

    def on_second(self, time_s: int, condition: str) -> None:
        super().on_second(time_s, condition)
        self._found.on_second(time_s, condition)

    def on_window(self, window: Window) -> None:
        super().on_window(window)
        self._found.on_window(window)

    def on_event(self, time_s: int, event: str, detail: str, cause: str) -> None:
        super().on_event(time_s, event, detail, cause)
        self._found.on_event(time_s, event, detail, cause)


class LoggedBox:
    """Give it the entries that are due at `time_ms` with `take`, and then `step`."""

    def __init__(
        self, header: Header, on_buzzer: Callable[[bool, int], None] = lambda on, time_ms: None
    ) -> None:
        self.header = header
        self.found = Recorder()
        self.notes: list[str] = []
        self._on_buzzer = on_buzzer
        self._port = port = _Port(header, self._set_buzzer)
        self.disk = port.disk
        settings = {**header.settings, "journal.enabled": False}  # the log holds all and more
        SettingsStore(port.disk).save(settings, settings)
        self.program = _RecordedProgram(port, self.found)
        monitor = self.program.loop.monitor
        if header.slept:
            monitor.sleep.tell(*header.slept)
        while monitor.sleep.catch_up():
            pass

    @property
    def time_ms(self) -> int:
        """Of the next step."""
        return self._port.time_ms

    @property
    def buzzing(self) -> bool:
        return self._port.buzzing

    def take(self, entry: Entry) -> None:
        port, alerts = self._port, self.program.loop.monitor.alerts
        match entry.kind:
            case drive_log.BUTTON:
                (port.button,) = entry.values
            case drive_log.SLEEPY:
                alerts.mark_sleepy()
            case drive_log.NAP:
                alerts.begin_nap()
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

    def trip(self, recording: Recording | None, notes: Iterable[str] = ()) -> Trip:
        found = self.found
        return Trip(
            name=self.header.name,
            duration_s=self.time_ms / 1000,
            windows=make_table(WINDOW_COLUMNS, found.windows),
            events=sorted(found.events, key=lambda event: event.time_s),
            settings=self.header.settings,
            beats=make_table(BEAT_COLUMNS, found.beats),
            intervals=make_table(INTERVAL_COLUMNS, found.intervals),
            conditions=found.conditions,
            recording=recording,
            files=recording.files if recording else (),
            notes=(*self.notes, *notes),
            started=self.header.started,
            direct=True,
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


def replay_log(
    log: DriveLog, settings: dict[str, Any], progress: Callable[[float], None] | None = None
) -> Trip:
    """Run a drive again, under a complete set of settings."""
    logged_source = {"source.type": log.header.settings["source.type"]}
    box = LoggedBox(replace(log.header, settings=settings | logged_source))
    *_, end = log.entries
    waiting, shown_ms = deque(entry for entry in log.entries if entry.kind != drive_log.END), 0
    while box.time_ms < end.time_ms:
        if waiting and waiting[0].time_ms <= box.time_ms:
            box.take(waiting.popleft())
            continue
        box.step()
        if progress and box.time_ms - shown_ms >= _PROGRESS_EVERY_MS:
            shown_ms = box.time_ms
            progress(min(shown_ms / end.time_ms, 1))
    for entry in (*waiting, end):
        box.take(entry)
    return box.trip(log, log.notes)

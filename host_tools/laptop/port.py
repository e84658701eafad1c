"""The laptop's port, whose every input is an entry of a drive log.

It reads no clock and no device, so the same entries give the same beats, events and sounds.
"""

import errno
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from edge.disk import Disk
from edge.monitor import Monitor
from edge.records import Sink
from edge.strap import items
from edge.strap.source import StrapSource
from edge.timebase import CLOCK_MASK
from host_tools.recordings.formats import drive_log
from host_tools.recordings.formats.drive_log import Entry, Header
from host_tools.sim.direct import PlainSource
from host_tools.sim.gps_log import LogReceiver

if TYPE_CHECKING:
    from edge.port_contract import Source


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

    def __init__(self, port: "LaptopPort") -> None:
        self._port = port

    def read(self) -> tuple[list[items.Item], int]:
        found = [entry for entry in self._port.take_signal() if entry.kind in items.KINDS]
        return list(map(drive_log.item_of, found)), self._port.time_ms

    def close(self) -> None:
        pass


class _PlayedSource(PlainSource):
    """A `Source` of the beats and seconds that were found in a recording."""

    def __init__(self, monitor: Monitor, port: "LaptopPort") -> None:
        self._monitor = monitor
        self._port = port

    def deliver(self) -> bool:
        for _, kind, values in self._port.take_signal():
            if kind == drive_log.BEAT:
                self._monitor.add_beat(drive_log.beat_of(values))
            elif kind == drive_log.SECOND:
                self._monitor.end_second(*values)
        return False

    def finish(self) -> None:
        self.deliver()
        self._monitor.finish()


class LaptopPort:
    """A `Port`, and its own `Pins`."""

    name = "laptop"

    def __init__(self, header: Header, on_buzzer: Callable[[bool], None]) -> None:
        self.disk = MemoryDisk(header.files)
        self.link = _NoUsb()
        self.time_ms = 0
        self.clock = header.clock  # as it stood, or would have stood, at the start
        self.button: bool | None = False  # None once the terminal has gone
        self.signal: list[Entry] = []
        self.receiver = LogReceiver({}, self._monitor_s)
        self._has_receiver = header.gps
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
        return utc_s + self._monitor_s(), offset_s, "host"

    def _monitor_s(self) -> int:
        return self._monitor.time_s if self._monitor else 0

    def open_source(self, settings: dict[str, Any], monitor: Monitor, sink: Sink) -> "Source":
        self._monitor = monitor
        if settings["source.type"] == "strap":
            return StrapSource(settings["source.strap"], monitor, _Radio(self))
        return _PlayedSource(monitor, self)

    def open_receiver(self, settings: dict[str, Any]) -> LogReceiver | None:
        return self.receiver if self._has_receiver else None

    def open_pins(self, settings: dict[str, Any]) -> "LaptopPort":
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

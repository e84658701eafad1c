"""The log of `cabpulse drive`: all that reached the box. See docs/reference/drive-log.md."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from edge import __version__, records
from edge.records import Beat
from edge.settings.table import defaults
from edge.settings.validate import validated
from edge.strap import faults, items
from edge.strap.source import StrapSource
from edge.timebase import TICKS_MASK, TICKS_PER_S, ticks_diff
from host_tools.errors import InputError
from host_tools.recordings.limits import check_size
from host_tools.recordings.model import BeatRecording, Flags

FORMAT = "cabpulse-drive"
# A reader of version 1 would pass over the receiver, and begin the naps that were refused.
VERSION = 2
SUFFIX = ".jsonl"
LONGEST_MS = 7 * 86_400_000
# Any greater speed is logged as this. The box decides the same, and a route could be traced from
# the true speeds.
TOP_SPEED_KMH = 30
_MAX_MB = 100  # a week with a strap takes about 30, and a receiver adds up to 30
_MAX_LINE_BYTES = 2**16

# The kinds of entry, beside those of `edge.strap.items`.
BEAT = "beat"
SECOND = "second"
BUTTON = "button"
SLEEPY = "sleepy"
NAP = "nap"
SPEED = "speed"  # of the vehicle in km/h, or None for a sentence with no fix
CLOCK = "clock"
PAUSE = "pause"
NOTE = "note"
EVENT = "event"  # what the box said, which replay compares with what it says today
ALIVE = "alive"
END = "end"

BEAT_FIELDS = ("ticks", "label", "quality", "after_gap", "pr_ticks", "rt_ticks", "sinus")

Check = Callable[[Any], Any]


def _whole(low: int, high: int) -> Check:
    return lambda value: type(value) is int and low <= value <= high


def _or_none(check: Check) -> Check:
    return lambda value: value is None or check(value)


def _text(value: Any) -> bool:
    return isinstance(value, str) and value.encode() is not None  # a lone surrogate raises


def _flag(value: Any) -> bool:
    return isinstance(value, bool)


_time = _whole(0, LONGEST_MS)
_utc = _whole(-(2**30), 2**30)
_offset = _whole(-86_400, 86_400)
_span = _or_none(_whole(-TICKS_MASK, TICKS_MASK))
_LABELS = (records.NORMAL, records.ECTOPIC, records.DOUBTFUL)
_VALUES: dict[str, tuple[Check, ...]] = {
    **dict.fromkeys(items.KINDS, (_time, _text, _text)),
    items.PACKET: (_time, lambda value: bytes.fromhex(value) is not None, _text),
    items.BATTERY: (_time, lambda value: _text(value) and 0 <= int(value) <= 255, _text),
    items.PROBLEM: (_time, lambda value: value in faults.REMEDIES, _text),
    BEAT: (
        *(_whole(0, TICKS_MASK), _LABELS.__contains__, _or_none(_whole(0, 100))),
        *(_flag, _span, _span, _or_none(_flag)),
    ),
    SECOND: (_text, _flag),
    BUTTON: (_or_none(_flag),),
    SPEED: (_or_none(_whole(0, TOP_SPEED_KMH)),),
    CLOCK: (_utc, _offset),
    PAUSE: (_time,),
    NOTE: (_text,),
    EVENT: (_time, _text),
    **dict.fromkeys((SLEEPY, NAP, ALIVE, END), ()),
}
_MALFORMED = (AttributeError, LookupError, RecursionError, TypeError, ValueError)


class Entry(NamedTuple):
    time_ms: int  # when the box took it, from the start of the drive
    kind: str
    values: tuple[Any, ...] = ()

    def line(self) -> bytes:
        return _line([self.time_ms, self.kind, *self.values])


@dataclass(frozen=True)
class Header:
    """What the box knew at the start."""

    name: str
    started: datetime
    settings: dict[str, Any]
    clock: tuple[int, int]  # seconds since the box's epoch, and those of the time zone
    slept: tuple[int, int] | None = None  # the start and end of the last sleep, on that clock
    files: dict[str, str] = field(default_factory=dict)  # of the state folder
    cabpulse: str = __version__  # the release that ran the drive
    gps: bool = False  # the drive had a receiver, even if that never spoke

    def line(self) -> bytes:
        stated = {**vars(self), "started": self.started.isoformat()}
        return _line({"format": FORMAT, "version": VERSION, **stated})


@dataclass(frozen=True, kw_only=True)
class DriveLog(BeatRecording):
    """To most commands it is its beats. Replay gives the box the entries themselves."""

    header: Header
    entries: list[Entry]  # the last is END


def read(path: Path, flags: Flags) -> DriveLog:
    if any(flag is not None for flag in flags):
        raise InputError(f"{path} is a drive log, so leave out --channel, --fs and --unit.")
    check_size(str(path), path.stat().st_size, _MAX_MB, "a drive log")
    with path.open("rb") as file:
        header = _header(path, file.readline(_MAX_LINE_BYTES))
        entries, notes = _entries(iter(lambda: file.readline(_MAX_LINE_BYTES), b""))
    beats = _Beats(entries, header.settings["source.type"] == "strap")
    return DriveLog(
        name=header.name,
        files=(path,),
        times_s=np.array(beats.ticks, float) / TICKS_PER_S,
        after_gap=np.array(beats.after_gap, bool),
        duration_s=entries[-1].time_ms / 1000,
        notes=notes,
        kind="a drive log",
        content="the sensor's data and the driver's keys",
        header=header,
        entries=entries,
    )


def is_finished(path: Path) -> bool:
    """False if the drive was killed, or is still going on."""
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 32))
        return file.read().rstrip().endswith(b'"%s"]' % END.encode())


def _line(content: Any) -> bytes:
    return json.dumps(content, separators=(",", ":")).encode() + b"\n"


def _header(path: Path, line: bytes) -> Header:
    try:
        stated = json.loads(line)
        if stated["version"] > VERSION:
            raise InputError(f"{path} was written by a later cabpulse. Update cabpulse to read it.")
        known = defaults()
        header = Header(
            stated["name"],
            datetime.fromisoformat(stated["started"]),
            validated({key: value for key, value in stated["settings"].items() if key in known}),
            _checked(stated["clock"], (_utc, _offset)),
            stated["slept"] and _checked(stated["slept"], (_utc, _utc)),
            stated["files"],
            stated["cabpulse"],
            stated.get("gps") is True,  # version 1 has no such key
        )
        if not all(map(_text, (header.name, header.cabpulse, *header.files.values()))):
            raise TypeError
    except InputError:
        raise
    except _MALFORMED:
        raise InputError(
            f"The first line of the drive log {path} is damaged, and the rest depends on it. "
            "Put the first line of another drive's log in its place."
        ) from None
    return header


def _checked(values: list[Any], checks: tuple[Check, ...]) -> Any:
    """Values that a later release adds are passed over."""
    values = values[: len(checks)]
    if not all(check(value) for check, value in zip(checks, values, strict=True)):
        raise ValueError(values)
    return tuple(values)


def _entries(lines: Iterator[bytes]) -> tuple[list[Entry], tuple[str, ...]]:
    """The entries up to the end, and notes on what is missing."""
    entries: list[Entry] = []
    damaged = 0
    for line in filter(bytes.strip, lines):
        try:
            time_ms, kind, *values = json.loads(line)
            if not _time(time_ms):
                raise ValueError(time_ms)
            if kind in _VALUES:  # a later release may add kinds
                entries.append(Entry(time_ms, kind, _checked(values, _VALUES[kind])))
        except _MALFORMED:
            if line.endswith(b"\n"):  # a kill can tear the last line, and that has its own note
                damaged += 1
    notes = [f"Damaged lines of the log were left out: {damaged}."] if damaged else []
    if not entries or entries[-1].kind != END:
        entries.append(Entry(entries[-1].time_ms + 1 if entries else 0, END))
        notes.append("The log breaks off, as after a kill. Its last seconds may be missing.")
    return entries, tuple(notes)


class _Beats:
    """Stands in for both the radio and the monitor, to collect the beats of a log."""

    def __init__(self, entries: list[Entry], from_strap: bool) -> None:
        self.ticks: list[int] = []
        self.after_gap: list[bool] = []
        self.alerts = self
        self.reason = ""
        self._entries = entries
        self._now_ticks = 0
        if from_strap:
            source = StrapSource("", self, self)  # type: ignore[arg-type]
            source.poll()
            source.finish()
            return
        for _, kind, values in entries:
            if kind == BEAT:
                self.add_beat(beat_of(values))
            elif kind == SECOND:
                self.end_second()

    def read(self) -> tuple[list[items.Item], int]:
        found = [item_of(entry) for entry in self._entries if entry.kind in items.KINDS]
        return found, self._entries[-1].time_ms

    def add_beat(self, beat: Beat) -> None:
        ticks = self._now_ticks + ticks_diff(beat.ticks, self._now_ticks & TICKS_MASK)
        if not self.ticks or ticks > self.ticks[-1]:
            self.ticks.append(ticks)
            self.after_gap.append(beat.after_gap)

    def end_second(self, *_: object) -> None:
        self._now_ticks += TICKS_PER_S

    def battery_low(self) -> None:
        pass

    def withhold(self, seconds: int) -> None:
        pass

    def say(self, event: str, cause: str, words: str) -> None:
        pass

    def finish(self) -> None:
        pass


def item_of(entry: Entry) -> items.Item:
    at_ms, value, detail = entry.values
    return items.Item(at_ms, entry.kind, value, detail)


def beat_of(values: tuple[Any, ...]) -> Beat:
    beat = Beat()
    vars(beat).update(zip(BEAT_FIELDS, values, strict=True))
    return beat

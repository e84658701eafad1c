"""Reads a journal file, of this release or an earlier one, into a trip."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from edge import framing
from edge.journal.writer import FORMAT, VERSION
from edge.settings.table import defaults
from edge.timebase import SAMPLE_RATE_HZ
from host_tools.errors import InputError
from host_tools.recordings.model import EcgRecording, Floats
from host_tools.trip.durations import span
from host_tools.trip.events import coded
from host_tools.trip.packed_samples import millivolts, unpack
from host_tools.trip.record import (
    WINDOW_COLUMNS,
    WINDOW_STEP_S,
    Event,
    TripRecord,
    make_table,
    window_row,
)

SUFFIX = ".cpj"
_MAX_BYTES = 256 * 2**20  # a trip ends after a day, which with raw ECG is under 130 MB
_MAX_LINE_BYTES = 2**16
_MAX_TIME_S = 7 * 24 * 3600
_MALFORMED = (ArithmeticError, AttributeError, LookupError, TypeError, ValueError)


def is_journal(path: Path) -> bool:
    return path.suffix.lower() == SUFFIX


def start_time(stamp: Any) -> datetime | None:
    """The start of a trip, from a time into it and the host's clock at that time."""
    try:
        return datetime.fromisoformat(stamp[1]) - timedelta(seconds=stamp[0])
    except _MALFORMED:
        return None


@dataclass
class _Contents:
    """Keyed by time or content, since a batch is written again after a disk error."""

    header: dict[str, Any] = field(default_factory=dict)
    first_part: int | None = None
    started: datetime | None = None
    settings: dict[str, Any] = field(default_factory=defaults)
    windows: dict[int, dict[str, Any]] = field(default_factory=dict)
    events: dict[Event, None] = field(default_factory=dict)
    ecg: dict[int, tuple[int, str]] = field(default_factory=dict)
    duration_s: int = 0
    absent_s: int = 0  # of the trip's beginning
    damaged: int = 0

    def add(self, record: Any) -> None:
        """Kinds and items that a later release adds are passed over."""
        kind, time_s, content = record[:3]
        if type(time_s) is not int or not 0 <= time_s <= _MAX_TIME_S:
            raise ValueError(time_s)
        if kind == "header":
            self._add_header(content)
        elif kind == "settings":
            self.settings.update(content)
        elif kind == "clock":
            self.started = self.started or start_time((time_s, content))
        elif kind == "window":
            values = dict(zip(self.header["window"], content, strict=False))
            window_row({**values, "end_s": time_s})  # raises unless the values make a row
            self.windows[time_s] = values
        elif kind == "event":
            event, detail, code = map(str, [*content, ""][:3])
            self.events[coded(float(time_s), event, detail, code)] = None
        elif kind == "ecg":
            self.ecg[time_s - 1] = (max(int(content[0]), 1), str(content[1]))
        self.duration_s = max(self.duration_s, time_s)

    def start_at_first_record(self) -> None:
        """Count time from what is left of a trip, so that the rest does not pass as monitored."""
        times_s = [end_s - WINDOW_STEP_S for end_s in self.windows]
        times_s += [int(event.time_s) for event in self.events]
        first_s = min([*times_s, *self.ecg, self.duration_s])
        cut_s = self.absent_s = max(0, first_s - first_s % WINDOW_STEP_S)
        self.duration_s -= cut_s
        self.started = self.started and start_time((-cut_s, self.started.isoformat()))
        self.windows = {end_s - cut_s: values for end_s, values in self.windows.items()}
        self.events = {
            coded(e.time_s - cut_s, e.event, e.detail, e.code): None for e in self.events
        }
        self.ecg = {second - cut_s: samples for second, samples in self.ecg.items()}

    def _add_header(self, header: dict[str, Any]) -> None:
        if header["format"] != FORMAT:
            raise ValueError(header["format"])
        if header["version"] > VERSION:
            raise InputError("was written by a later cabpulse. Update cabpulse to read it.")
        if self.header and header["trip"] != self.header["trip"]:
            raise InputError("holds more than one trip. Give each trip a file of its own.")
        self.first_part = self.first_part or header["part"]
        self.started = self.started or start_time(header["clock"])
        self.header = header


def read_trip(path: Path) -> TripRecord:
    """A downloaded trip, or one file from a box's card. Damaged lines are left out and counted."""
    return read_journal(path)[0]


def read_journal(path: Path) -> tuple[TripRecord, list[dict[str, Any]]]:
    """The trip, and all that is stored of each window, by the attributes of a `Window`."""
    contents = _Contents()
    for line in _lines(path):
        try:
            contents.add(framing.decode(line))
        except InputError as error:
            raise InputError(f"{path} {error}") from None
        except _MALFORMED:
            contents.damaged += 1
    if not contents.header:
        raise InputError(
            f"{path} is not a trip journal, or was cut off before its first record. "
            "Journals are the .cpj files of `cabpulse journal download`."
        )
    if contents.first_part != 1:
        contents.start_at_first_record()
    name = f"trip {contents.header['trip']}"
    windows = [{**values, "end_s": end_s} for end_s, values in sorted(contents.windows.items())]
    trip = TripRecord(
        name,
        float(contents.duration_s),
        make_table(WINDOW_COLUMNS, map(window_row, windows)),
        sorted(contents.events, key=lambda event: event.time_s),
        contents.settings,
        recording=_recording(name, path, contents) if contents.ecg else None,
        files=(path,),
        notes=tuple(_notes(contents)),
        started=contents.started,
        replayed=False,
    )
    return trip, windows


def _lines(path: Path) -> Iterator[bytes]:
    try:
        if path.stat().st_size > _MAX_BYTES:
            raise InputError(f"{path} is over {_MAX_BYTES >> 20} MB, which no trip journal is.")
        with path.open("rb") as file:
            while line := file.readline(_MAX_LINE_BYTES):
                yield from (b"$" + piece for piece in line.split(b"$") if piece.strip())
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the name.") from error


def _notes(contents: _Contents) -> Iterator[str]:
    if contents.absent_s:
        yield (
            f"Times count from {span(contents.absent_s)} into the trip. What came before is in "
            "another file, or has made way for newer records."
        )
    if contents.damaged:
        yield f"Damaged records left out, as a power cut can leave them: {contents.damaged}."


def _recording(name: str, path: Path, contents: _Contents) -> EcgRecording:
    def second(index: int) -> Floats:
        gain, packed = contents.ecg.get(index, (1, ""))
        mv = millivolts(unpack(packed), gain)
        return mv if len(mv) == SAMPLE_RATE_HZ else np.full(SAMPLE_RATE_HZ, np.nan)

    def read(start: int, stop: int) -> Floats:
        first, skip = divmod(start, SAMPLE_RATE_HZ)
        seconds = [second(index) for index in range(first, stop // SAMPLE_RATE_HZ + 1)]
        return np.concatenate(seconds)[skip : skip + min(stop, length) - start]

    length = contents.duration_s * SAMPLE_RATE_HZ
    return EcgRecording(name, (path,), "ECG", float(SAMPLE_RATE_HZ), length, read)

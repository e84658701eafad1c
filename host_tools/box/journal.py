"""Lists, downloads and erases the trips on a box."""

import base64
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from itertools import count
from pathlib import Path

from host_tools.box.client import Box, Refused
from host_tools.errors import InputError
from host_tools.output import staged
from host_tools.recordings.model import EcgRecording
from host_tools.recordings.wfdb_writer import WfdbWriter
from host_tools.report.saving import save_trip
from host_tools.trip.durations import span
from host_tools.trip.journal_file import SUFFIX, read_trip, start_time
from host_tools.trip.summary import describe

LIST_COLUMNS = ("Trip", "Started", "Length", "Size")


@dataclass(frozen=True)
class Listed:
    number: int
    parts: range
    size_bytes: int
    duration_s: int | None
    started: datetime | None  # unknown unless a host was connected during the trip
    running: bool

    def row(self) -> tuple[str, ...]:
        """The cells under LIST_COLUMNS, with the start in local time."""
        return (
            f"{self.number}{' (now)' if self.running else ''}",
            f"{self.started.astimezone():%Y-%m-%d %H:%M}" if self.started else "unknown",
            "unknown" if self.duration_s is None else span(self.duration_s),
            f"{math.ceil(self.size_bytes / 1024):,} kB",
        )


def list_trips(box: Box) -> list[Listed]:
    """Oldest first. The box first writes what it still holds, which costs a Pico some samples."""
    found: list[Listed] = []
    page = box.request("trips", flush=True)
    while page["trips"]:
        found += [
            Listed(
                entry["trip"],
                range(entry["first_part"], entry["last_part"] + 1),
                entry["bytes"],
                entry["duration_s"],
                start_time(entry["clock"]),
                entry["trip"] == page["running"],
            )
            for entry in page["trips"]
        ]
        page = box.request("trips", after=found[-1].number)
    return found


def choose(trips: Sequence[Listed], numbers: Sequence[int]) -> list[Listed]:
    """The trips with these numbers, or all if none is given."""
    if missing := set(numbers) - {trip.number for trip in trips}:
        raise InputError(f"The box has no trip {min(missing)}. See `cabpulse journal list`.")
    return [trip for trip in trips if not numbers or trip.number in numbers]


def fetch(box: Box, trip: Listed, progress: Callable[[float], None] = lambda share: None) -> bytes:
    """The trip's parts end to end, which is a journal file too."""
    content = bytearray()
    for part in trip.parts:
        start, more = len(content), True
        while more:
            try:
                reply = box.request(
                    "read", trip=trip.number, part=part, offset=len(content) - start
                )
            except Refused as refusal:
                if refusal.code != "missing":
                    raise
                break  # it has just made way for newer records
            content += base64.b64decode(reply["data"])
            more = reply["more"]
            progress(min(len(content) / trip.size_bytes, 1))
    return bytes(content)


def keep(content: bytes, number: int, out: Path, *, report: bool = True) -> tuple[Path, str]:
    """Save a journal and its results in a folder of their own. Returns that, and a summary."""
    path = _free_path(content, number, out)
    with suppress(OSError):  # staged() words the error
        path.parent.mkdir(mode=0o700, parents=True)
    with staged(path.parent) as scratch:
        (scratch / path.name).touch(0o600)
        (scratch / path.name).write_bytes(content)
    try:
        trip = read_trip(path)
    except InputError as error:  # the other trips are still worth having
        return path.parent, f"trip {number} has no tables: {error}"
    save_trip(trip, path.parent, report=report)
    if isinstance(trip.recording, EcgRecording):
        with staged(path.parent) as scratch, WfdbWriter(scratch, "ecg", trip.recording.fs) as ecg:
            for chunk in trip.recording.chunks():
                ecg.write(chunk)
    return path.parent, describe(trip)


def _free_path(content: bytes, number: int, out: Path) -> Path:
    """An earlier download is replaced only by a longer one of the very same trip."""
    name = f"trip-{number:04}"
    folders = (out / (f"{name}-{copy}" if copy > 1 else name) for copy in count(1))
    paths = (folder / (name + SUFFIX) for folder in folders)
    return next(
        path
        for path in paths
        if not path.parent.exists() or (path.is_file() and content.startswith(path.read_bytes()))
    )


def erase(box: Box, number: int | None) -> None:
    """Erase one trip, or all."""
    while box.request("erase", trip="all" if number is None else number)["more"]:
        pass

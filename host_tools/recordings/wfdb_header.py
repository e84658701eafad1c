"""Finds and parses WFDB headers.

The wfdb library's parser refuses liberties that real databases take, misreads some numbers, and
takes longer to import than all the rest of a replay's start.
"""

import os
import re
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path, PureWindowsPath

from host_tools.errors import InputError
from host_tools.recordings.channels import printable
from host_tools.recordings.decoding import WESTERN_FALLBACK, as_damage

STANDALONE_SUFFIXES = (".edf", ".bdf", ".csv", ".tsv", ".txt")  # never part of a record
NOTHING = "~"  # in place of the name of a segment or a signal file

_MAX_BYTES = 4_000_000  # a header of tens of thousands of segments is still smaller
_AGAIN = "Copy or download the record again."
_NUMBER = r"(?:\d++\.?\d*+|\.\d+)(?:[eE][-+]?\d\d?)?"
_RECORD_LINE = re.compile(r"\S+?(?:/(\d{1,9}))?\s+(\d{1,9})(\s|$)")
_RATE_AND_LENGTH = re.compile(rf"(?:({_NUMBER})(?:[/(]\S*)?(?: (\d{{1,15}})(?:\.0*)?)?)?")
_FORMAT = re.compile(r"(\d+)(?:x(\d{1,9}))?(?::(\d{1,9}))?(?:\+(\d{1,15}))?")
_GAIN = re.compile(rf"([-+]?{_NUMBER})?(?:\((-?{_NUMBER})\))?/?(.*)")
_WHOLE_FIELDS = 5  # after the gain: resolution, zero, first value, checksum and block size


@dataclass(frozen=True)
class SignalLine:
    file: Path
    format: str
    per_frame: int
    skew: int
    offset: int  # in bytes
    gain: float
    baseline: float
    unit: str
    first_value: int
    name: str


@dataclass(frozen=True)
class Header:
    path: Path
    fs: float
    frames: int  # 0 if it is not stated
    signals: list[SignalLine]
    segments: list[tuple[str, int]]  # names and frames, in place of signals


def header_beside(path: Path) -> Path | None:
    """The header of the record that `path` names, with or without an extension."""
    if not path.name:
        return None
    candidates = (path.with_name(path.name + ".hea"), path.with_suffix(".hea"))
    return next((header for header in candidates if header.is_file()), None)


def read_header(path: Path) -> Header:
    with path.open("rb") as file:
        content = file.read(_MAX_BYTES).removeprefix(b"\xef\xbb\xbf")
    text = content.decode("utf-8", WESTERN_FALLBACK)
    lines = [line.strip(" \t\0\x1a") for line in re.split(r"[\r\n]+", text)]
    lines = [line for line in lines if line and not line.startswith("#")]
    record = _RECORD_LINE.match(lines[0]) if lines else None
    if not record:
        raise InputError(f"{path} {'is not a WFDB header' if lines else 'is empty'}. {_AGAIN}")
    numbers = _RATE_AND_LENGTH.fullmatch(stated := " ".join(lines[0].split()[2:4]))
    if not numbers:
        raise InputError(
            f"{path} has {stated[:40]!r} where the sampling rate and the length belong. "
            "Correct its first line, with plain numbers such as 360.5 650000."
        )
    fs, frames = float(numbers[1] or 250), int(numbers[2] or 0)
    if not fs:
        raise InputError(f"{path} gives a sampling rate of 0. Correct its first line.")
    promised = int(record[1] or record[2])
    if len(lines) <= promised:
        raise InputError(
            f"{path} is truncated: it describes {len(lines) - 1} of its {promised} signals or "
            f"segments. {_AGAIN}"
        )
    rows = [line.split() for line in lines[1 : promised + 1]]
    with as_damage(path, "WFDB header"):
        if record[1]:
            return Header(path, fs, frames, [], [(_base(row[0]), int(row[1])) for row in rows])
        return Header(path, fs, frames, [_signal(path, row) for row in rows], [])


def _signal(header: Path, fields: list[str]) -> SignalLine:
    storage, scale = _FORMAT.fullmatch(fields[1]), _GAIN.fullmatch("".join(fields[2:3]))
    if not storage or not scale:
        raise ValueError(fields)
    if "," in "".join(fields[2:3]).partition("/")[0]:
        raise InputError(
            f"{header} has the gain {fields[2][:40]!r}. Write it with a decimal point."
        )
    numbers = takewhile(re.compile(rf"[-+]?{_NUMBER}").fullmatch, fields[3 : 3 + _WHOLE_FIELDS])
    whole = [round(float(number)) for number in numbers]
    _, zero, first_value, *_ = *whole, 0, 0, 0
    return SignalLine(
        file=_locate(header, fields[0]),
        format=storage[1],
        per_frame=int(storage[2] or 1) or 1,
        skew=int(storage[3] or 0),
        offset=int(storage[4] or 0),
        gain=float(scale[1] or 0) or 200.0,
        baseline=float(scale[2] or zero),
        unit=scale[3],
        first_value=first_value,
        name=printable(" ".join(fields[3 + len(whole) :])),
    )


def _locate(header: Path, name: str) -> Path:
    """Beside the header, whatever folder the name had where it was written; else below it."""
    beside = header.with_name(_base(name))
    parts = PureWindowsPath(name)
    below = header.parent.joinpath(*parts.parts)
    places = [beside, beside.with_name(beside.name.lower()), beside.with_name(beside.name.upper())]
    places += [] if parts.anchor or ".." in parts.parts else [below]
    return next(filter(os.path.isfile, places), beside)


def _base(name: str) -> str:
    return PureWindowsPath(name).name

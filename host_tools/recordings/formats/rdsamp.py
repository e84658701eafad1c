"""The text of WFDB's `rdsamp`, where it has no header or counts samples of a stated length."""

import re

from host_tools.recordings.limits import MIN_FS
from host_tools.recordings.model import Flags, Recording
from host_tools.recordings.text.cells import tidy
from host_tools.recordings.text.delimiters import find_delimiter, split
from host_tools.recordings.text.file import TextFile
from host_tools.recordings.text.layout import rate_of, with_units
from host_tools.recordings.text.reader import read_rows

_COUNTER = "sample interval"
_INTERVAL = re.compile(r"([\d.,e-]+)\ssec", re.IGNORECASE)
_TITLE_LINES = 10
_PADDED_ROW = re.compile(r" {3,}\d+(\.\d{3})?(\t(?=[^\t]{7}) *(-?\d+(\.\d+)?|-)){2,}")


def read(text: TextFile, flags: Flags) -> Recording | None:
    top = [line.lower() for line in text.lines[:_TITLE_LINES]]
    at = next((number for number, line in enumerate(top[:-1]) if _COUNTER in line), None)
    if at is None:
        return _without_header(text, flags)
    delimiter = find_delimiter(text.lines[at + 2 :])
    names, units = (
        [tidy(cell).strip("()") for cell in split(line, delimiter)] for line in text.lines[at:][:2]
    )
    for column, (name, unit) in enumerate(zip(names, units, strict=False)):
        if name.lower() == _COUNTER and (interval := _INTERVAL.match(unit)):
            names[column], units[column] = "sample", ""
            facts = {"kind": "rdsamp text", "stated_fs": rate_of(text, interval[1])}
            return read_rows(text, flags, at + 2, with_units(names, units), delimiter, **facts)
    return None


def _without_header(text: TextFile, flags: Flags) -> Recording | None:
    """Only the padding tells these rows from another table's. Any signal may be the ECG."""
    top = text.lines[:_TITLE_LINES]
    if len(top) < _TITLE_LINES or not all(map(_PADDED_ROW.fullmatch, top)):
        return None
    first, second = (float(line.split()[0]) for line in top[:2])
    is_timed = "." in top[0].split()[0]
    if not (second - first <= 1 / MIN_FS if is_timed else second - first == 1 and flags.fs):
        return None
    leads = tuple(range(1, len(top[0].split())))
    name = "time (s)" if is_timed else "sample"
    return read_rows(text, flags, 0, [name], "\t", kind="rdsamp text", leads=leads)

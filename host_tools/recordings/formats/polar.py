"""Polar's own files: `.hrm`, Flow's RR export, and those of Polar Sensor Logger."""

import re

import numpy as np

from host_tools.errors import InputError
from host_tools.recordings.intervals.reading import from_intervals
from host_tools.recordings.model import Flags, Recording
from host_tools.recordings.text.beats import load_column
from host_tools.recordings.text.delimiters import ONE_COLUMN
from host_tools.recordings.text.file import TextFile
from host_tools.recordings.text.reader import read_rows, read_table
from host_tools.recordings.text.table import Table

_RR_MODE = re.compile(r"^ *interval *= *238\b", re.IGNORECASE | re.MULTILINE)
_FLOW = re.compile(r"\bduration\W{1,9}offline\b|\boffline\W{1,9}duration\b", re.IGNORECASE)
_LOGGER = re.compile(r"Phone (Data RX )?timestamp;")


def read(text: TextFile, flags: Flags) -> Recording | None:
    headings = [line.strip(' "').lower()[:8] for line in text.lines]
    if "[hrdata]" in headings:
        return _hrm(text, flags, headings.index("[hrdata]") + 1)
    if _FLOW.search(text.head[:2000]):
        return _flow(text, flags)
    return _sensor_logger(text, flags) if _LOGGER.match(text.head) else None


def _hrm(text: TextFile, flags: Flags, skip: int) -> Recording:
    if not _RR_MODE.search(text.head):
        raise InputError(
            f"{text.path} is a Polar file of averaged heart rates, not of RR intervals. "
            "Record with the R-R setting on."
        )
    return read_rows(text, flags, skip, ["RR (ms)"], ONE_COLUMN, kind="a Polar .hrm file")


def _flow(text: TextFile, flags: Flags) -> Recording | None:
    """A row marked offline is time in which the strap had no contact."""
    lines = (re.sub(r"(?i)\b(true|yes)\b", "1", line) for line in text.all_lines())
    lines = (re.sub(r"(?i)\b(false|no)\b", "0", line) for line in lines)
    table = Table(text.rewritten(lines), kind="a Polar Flow export")
    names = [name.lower() for name in table.layout.names]
    if "duration" not in names or "offline" not in names:
        return None
    intervals, offline = (load_column(table, names.index(n)) for n in ("duration", "offline"))
    intervals.gaps.extend(np.flatnonzero(offline.values > 0))
    return from_intervals(intervals, flags)


def _sensor_logger(text: TextFile, flags: Flags) -> Recording:
    table = Table(text, kind="a Polar Sensor Logger file")
    if "blocker" in table.layout.names:
        blocked = np.sum(load_column(table, table.layout.names.index("blocker")).values > 0)
        note = f"The sensor doubts {blocked} intervals, for movement; they were kept for cleaning."
        table.notes += [note] if blocked else []
    return read_table(table, flags)

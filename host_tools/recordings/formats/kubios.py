"""A Kubios results file. Its times are the beats as found; its intervals may be corrected."""

from dataclasses import replace
from itertools import dropwhile

import numpy as np

from host_tools.errors import InputError
from host_tools.recordings import authority, channels
from host_tools.recordings.intervals.reading import from_beat_times, from_intervals
from host_tools.recordings.model import Flags, Recording
from host_tools.recordings.text.beats import load_column
from host_tools.recordings.text.columns import sort_columns
from host_tools.recordings.text.delimiters import SPACES
from host_tools.recordings.text.file import TextFile
from host_tools.recordings.text.reader import read_table
from host_tools.recordings.text.table import Table
from host_tools.recordings.units import seconds_in

_CORRECTED_S = 0.005  # more than rounding


def read(text: TextFile, flags: Flags) -> Recording | None:
    if not (_is_section(text.head) or "hrv analysis results" in text.head[:200].lower()):
        return None
    section = text.rewritten(dropwhile(lambda line: not _is_section(line), text.all_lines()))
    if not section.head:
        raise InputError(f"{text.path} has Kubios results but no RR data. Give its source file.")
    table = Table(section, kind="Kubios results")
    columns = sort_columns(table)
    names = [table.layout.names[column] for column in columns.measures]
    index = authority.channel_in_question(str(text.path), names, flags, has_ecg=False)
    value = 0 if index is None else columns.measures[index]
    if index is None or value - 1 not in columns.times or table.holds_clock(value - 1):
        return read_table(table, flags)

    column = load_column(table, value, value - 1, channels.label(index, names[index]))
    rr, times_s = column.values, column.stamps
    if times_s is None or len(rr) < 2:
        return read_table(table, flags)
    if table.layout.delimiter == SPACES:  # below the last beat, the spectrum shifts into its place
        count = 1 + np.argmin(np.append(np.diff(times_s) > 0, False))
        rr, times_s = rr[:count], times_s[:count]
    rr_s = rr * (seconds_in(column.unit) or (1e-3 if np.nanmedian(rr) > 100 else 1.0))
    if not (corrected := np.sum(abs(np.diff(times_s) - rr_s[1:]) > _CORRECTED_S)):
        return from_intervals(replace(column, values=rr, stamps=times_s, stamp_unit="s"), flags)
    table.notes.append(f"Kubios had corrected {corrected} intervals, so its beat times were read.")
    times_s = np.append(times_s[0] - rr_s[0], times_s) if times_s[0] > rr_s[0] - 1e-6 else times_s
    column = replace(column, label="its list of beats", values=times_s.clip(0), unit="s")
    return from_beat_times(column, flags._replace(unit=None))


def _is_section(text: str) -> bool:
    return "rr interval data and spectrum" in " ".join(text.lower().split())

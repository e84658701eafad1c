"""Decides which column of a text table to read, and whether it is an ECG, intervals or beats."""

from typing import Any

import numpy as np

from host_tools.errors import InputError
from host_tools.recordings import authority, channels
from host_tools.recordings.intervals.checks import are_times
from host_tools.recordings.lead_choice import choose_lead
from host_tools.recordings.model import Flags, Recording
from host_tools.recordings.text.beats import column_of, read_beat_times, read_intervals
from host_tools.recordings.text.columns import Columns, are_one_signal, sort_columns
from host_tools.recordings.text.delimiters import find_delimiter
from host_tools.recordings.text.ecg import read_ecg
from host_tools.recordings.text.file import TextFile
from host_tools.recordings.text.layout import stated_layout
from host_tools.recordings.text.table import Table


def read_rows(
    text: TextFile,
    flags: Flags,
    skip: int,
    names: list[str],
    delimiter: str | None = None,
    **facts: Any,
) -> Recording:
    """For a format whose header has said what the rows are. `facts` are fields of the `Layout`."""
    delimiter = find_delimiter(text.lines[skip:]) if delimiter is None else delimiter
    return read_table(Table(text, stated_layout(text, delimiter, skip, names), **facts), flags)


def read_table(table: Table, flags: Flags) -> Recording:
    layout, columns = table.layout, sort_columns(table)
    names = [layout.names[column] for column in columns.measures]
    likely = channels.likely_channels(names)
    if layout.leads is not None:
        likely = [i for i, column in enumerate(columns.measures) if column in layout.leads]
    elif columns.measures == columns.rising:
        marks = [
            i for i in columns.rising + columns.times if channels.says_beat_times(layout.names[i])
        ]
        if marks:
            return read_beat_times(table, marks[0], flags)
    if not names:
        raise InputError(f"{table.path} has only times or row numbers. Export the values too.")

    is_only_one = len(names) == 1 and (flags.fs or flags.unit or channels.says_rr(names[0]))
    is_unnamed = not likely and all(map(channels.is_generic, names))
    if is_only_one or (is_unnamed and are_one_signal(table, columns)):
        likely = [0]
    has_ecg = any(map(channels.says_ecg, names)) or bool(layout.leads)
    index = authority.channel_in_question(str(table.path), names, flags, has_ecg)
    if index is not None and (likely or len(names) > 1 or flags.channel is not None):
        try:
            if beats := _read_beats(table, columns, index, flags):
                return beats
        except InputError:  # beside a lead, RR may be the respiratory rate
            is_asked = flags.channel is not None or flags.unit
            if is_asked or not any(map(channels.is_surely_ecg, names)):
                raise
    return choose_lead(
        table.path,
        names,
        flags,
        lambda index: read_ecg(table, columns, columns.measures[index], flags),
        likely,
    )


def _read_beats(table: Table, columns: Columns, index: int, flags: Flags) -> Recording | None:
    """None if the first block of rows shows the channel to be an ECG."""
    value, time = columns.measures[index], columns.time
    name = table.layout.names[value]
    label = channels.label(index, name)
    values = stamps = np.empty(0)
    try:
        values, stamps = next(table.blocks([value, value if time is None else time]), [values] * 2)
    except InputError:  # cells that are stated to be intervals may hold lists of them
        if not (channels.says_rr(name) or flags.unit or table.unit(value)):
            raise
    first = column_of(table, value, time, label, values, stamps).known()
    is_lead, is_timed = table.layout.leads is not None, bool(set(columns.rising) - {value})
    if authority.is_ecg(first, name, flags, is_lead, is_timed):
        return None
    if are_times(first.values, flags.unit or first.unit):
        return read_beat_times(table, value, flags)
    return read_intervals(table, value, time, label, flags)

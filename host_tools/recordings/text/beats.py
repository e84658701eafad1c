"""Reads a table's RR intervals or its beat times."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import compress, takewhile

import numpy as np

from host_tools.errors import InputError
from host_tools.recordings.annotations import BEAT_SYMBOLS, OTHER_SYMBOLS
from host_tools.recordings.channels import says_rr, words
from host_tools.recordings.intervals.column import Column
from host_tools.recordings.intervals.reading import from_beat_times, from_intervals
from host_tools.recordings.limits import RR_RANGE_S, check_beats
from host_tools.recordings.model import BeatRecording, Flags, Floats
from host_tools.recordings.text.cells import is_number, parse_numbers, tidy
from host_tools.recordings.text.interval_lists import further_columns, unpack
from host_tools.recordings.text.row_kinds import RowKind, interval_rows
from host_tools.recordings.text.table import Cells, Table
from host_tools.recordings.units import SAMPLES

_USUAL_RATES_HZ = (100, 125, 128, 130, 200, 250, 256, 360, 500, 512, 1000, 1024, 2000, 2048)
_HEADING_LINES = 3


def read_intervals(
    table: Table, value: int, time: int | None, label: str, flags: Flags
) -> BeatRecording:
    if time is None and flags.channel is None and not flags.unit:
        _refuse_summaries(table)
    kind = interval_rows(table, value)
    if kind:
        table.notes.append(f"Only the rows named {kind.name[:40]!r} were read as intervals.")
    column = load_column(table, value, time, label, lists=True, kind=kind)
    if column.stamps is None:
        column = _without_heading(column)
    known = column.values[column.values > 0]
    if len(known) and column.values[-1] < RR_RANGE_S[0] * np.median(known):
        table.refuse_open_end()
    return from_intervals(column, flags)


def read_beat_times(table: Table, value: int, flags: Flags) -> BeatRecording:
    column = load_column(table, value)
    for index, cells in enumerate(table.layout.sample):
        if set(cells) <= {*BEAT_SYMBOLS, *OTHER_SYMBOLS} and set(cells) & set(BEAT_SYMBOLS):
            symbols = [tidy(cell) for _, (block,) in table.cell_blocks([index]) for cell in block]
            if len(symbols) == len(column.values):
                column.values[~np.isin(symbols, BEAT_SYMBOLS)] = np.nan
    return from_beat_times(replace(column, is_clock=table.holds_clock(value)), flags)


def load_column(
    table: Table,
    value: int,
    time: int | None = None,
    label: str = "",
    lists: bool = False,
    kind: RowKind | None = None,
) -> Column:
    """Every value, and the time of its row. With `lists`, a row may hold several."""
    further = further_columns(table, value) if lists else None
    parse, parse_time = table.parser(value), table.parser(time or 0)
    values, stamps, count = [np.empty(0)], [np.empty(0)], 0
    wanted: list[int | slice] = [slice(value, None) if further else value]
    if time is not None:
        wanted.append(time)
    for lines, (cells, *times) in _rows_of_kind(table, wanted, kind):
        cells, rows = unpack(cells, *further) if further else (cells, slice(None))
        values.append(parse(lines[rows], cells))
        stamps += [parse_time(lines, column)[rows] for column in times]
        check_beats(str(table.path), count := count + len(cells))
    loaded, when = np.concatenate(values), np.concatenate(stamps)
    untimed = 0 if time is None else np.sum(loaded[np.isnan(when)] > 0)
    if untimed > np.sum(loaded > 0) / 10:
        table.notes.append(f"The time column was set aside: {untimed} intervals have no time.")
        time = None
    elif time is not None:
        if untimed:
            table.notes.append(f"Intervals with no time ({untimed}) were left out.")
        loaded, when = loaded[~np.isnan(when)], when[~np.isnan(when)]
    return column_of(table, value, time, label, loaded, when)


def column_of(
    table: Table, value: int, time: int | None, label: str, values: Floats, stamps: Floats
) -> Column:
    """The values, with all that the table states of them."""
    layout, name = table.layout, table.layout.names[value]
    unit = table.unit(value) or (SAMPLES if says_rr(name) and "sample" in words(name)[-1] else None)
    label = label or (repr(name[:40]) if name else "its rising column")
    column = Column(table.path, layout.kind, label, values, unit, layout.stated_fs, table.notes)
    if time is None:
        return column
    is_clock = table.holds_clock(time)
    return replace(column, stamps=stamps, stamp_unit=table.unit(time), is_clock=is_clock)


def _rows_of_kind(
    table: Table, columns: list[int | slice], kind: RowKind | None
) -> Iterator[tuple[np.ndarray, Cells]]:
    if kind is None:
        yield from table.cell_blocks(columns)
        return
    for lines, (*cells, names) in table.cell_blocks(columns, of_words=[kind.column]):
        kept = [tidy(name) == kind.name for name in names]
        if any(kept):
            yield lines[kept], [list(compress(column, kept)) for column in cells]


def _without_heading(column: Column) -> Column:
    """A list may begin with numbers that describe it, such as the ECG's rate or a count."""
    below = column.values[_HEADING_LINES : _HEADING_LINES + 20]
    below = below[below > 0]
    if len(below) < 10:
        return column

    def is_heading(number: float) -> bool:
        if number in _USUAL_RATES_HZ:
            return not 0.75 * below.min() < number < 1.25 * below.max()
        return number.is_integer() and number > 20 * below.max()

    heading = list(takewhile(is_heading, column.values[:_HEADING_LINES].tolist()))
    for number in heading:
        column.notes.append(
            f"The {number:g} at the top was left out, as it is unlike the intervals under it. "
            "It may be a sampling rate or a count."
        )
    return replace(column, values=column.values[len(heading) :])


def _refuse_summaries(table: Table) -> None:
    """A running SDNN or RMSSD beside each beat changes little from one row to the next."""
    for name, cells in zip(table.layout.names, table.layout.sample, strict=True):
        if re.search("(?i)sdnn|rmssd", name) and len(cells) > 20 and all(map(is_number, cells)):
            values = parse_numbers(cells)
            if np.median(abs(np.diff(values))) > 0.8 * np.median(abs(values - np.median(values))):
                raise InputError(
                    f"Each row of {table.path} has its own {name[:40]}, so it sums up many beats. "
                    "Export the intervals themselves. If each row is one beat, add --channel."
                )

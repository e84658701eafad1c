"""The part that each column of a text table plays."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from host_tools.recordings import channels
from host_tools.recordings.intervals import checks
from host_tools.recordings.text.cells import (
    UnreadableCellError,
    is_missing,
    is_number,
    parse_numbers,
)
from host_tools.recordings.text.table import Table
from host_tools.recordings.units import seconds_in


@dataclass(frozen=True)
class Columns:
    times: list[int]  # the most exact first
    counters: list[int]  # number the rows
    measures: list[int]  # what --channel counts
    rising: list[int]  # measures that only go up, and so could be times

    @property
    def time(self) -> int | None:
        return next(iter(self.times), None)


def sort_columns(table: Table) -> Columns:
    names = table.layout.names
    times, clocks, counters, measures, risers = [], [], [], [], []
    for index, (name, cells) in enumerate(zip(names, table.layout.sample, strict=True)):
        if index in table.layout.ignored:
            continue
        numbers = [cell for cell in cells if is_number(cell)]
        named = channels.says_rr(name) or channels.says_ecg(name)
        if table.holds_clock(index):
            clocks.append(index)
        elif not numbers or 2 * len(numbers) < sum(not is_missing(cell) for cell in cells):
            lists = named and any(cell[-1:] in "]0123456789" for cell in cells)
            unfilled = (named or len(names) == 1) and all(map(is_missing, cells))
            if lists or unfilled:
                measures.append(index)
        else:
            try:
                values = parse_numbers(numbers)
            except UnreadableCellError:  # such as addresses; if it is read, that says where
                values = np.empty(0)
            steps = np.diff(values)
            rising = checks.only_rise(values)
            if (channels.says_rr(name) or len(names) == 1) and not channels.says_time(name):
                rising = checks.are_times(values)
            if (channels.says_time(name) and (rising or not named)) or (
                channels.says_rr(name) and rising
            ):
                times.append(index)
            elif named or not rising:
                measures.append(index)
            elif np.mean(steps == 1) > 0.9 and not seconds_in(channels.unit_in(name)):
                counters.append(index)
            elif channels.is_generic(name) or seconds_in(channels.unit_in(name)):
                times.append(index)
            else:
                measures.append(index)
                risers.append(index)
    times.sort(key=lambda index: "time" not in names[index].lower())
    # A time zone, or the time at which the session began, stands still.
    times = sorted(times + clocks, key=lambda index: len(set(table.layout.sample[index])) == 1)
    return Columns(times, counters, measures, risers)


def are_one_signal(table: Table, columns: Columns) -> bool:
    """As a converter's counts are, beside the same in volts."""
    with np.errstate(all="ignore"), suppress(UnreadableCellError):
        values = [parse_numbers(table.layout.sample[column]) for column in columns.measures]
        return len(values[0]) > 20 and bool(np.min(np.corrcoef(values)) > 0.999)
    return False

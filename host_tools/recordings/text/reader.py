"""Decides which columns of a text table to read, and whether they are an ECG or RR intervals."""

from pathlib import Path

import numpy as np

from host_tools.errors import InputError
from host_tools.recordings import channels
from host_tools.recordings.model import Floats, Recording
from host_tools.recordings.text.beats import read_beats
from host_tools.recordings.text.cells import (
    UnreadableCellError,
    is_missing,
    is_number,
    parse_numbers,
    unit_after,
)
from host_tools.recordings.text.columns import Columns
from host_tools.recordings.text.ecg import read_ecg
from host_tools.recordings.text.likeness import looks_like_ecg, rr_unit_of
from host_tools.recordings.text.names import says_rr, says_time, unit_in
from host_tools.recordings.text.table import Table
from host_tools.recordings.units import MILLIVOLTS, SECONDS, unit_named


def open_table(
    path: Path, encoding: str, channel: str | int | None, fs: float | None, unit: str | None
) -> Recording:
    table = Table(path, encoding)
    names = table.layout.names
    times, counters, measures = _sort_columns(table)
    if not measures:
        raise InputError(
            f"{path} has times or row numbers but no ECG or RR values. Export it again with them."
        )
    offline = next((i for i, name in enumerate(names) if name.lower() == "offline"), None)
    labels = ["rr" if offline is not None and n.lower() == "duration" else n for n in names]
    value = measures[_choose(path, [labels[index] for index in measures], channel)]
    time = times[0] if times else None
    columns = Columns(
        value=value,
        value_unit=_unit(table, value),
        time=time,
        time_unit=None if time is None else _unit(table, time),
        counter=counters[0] if counters else None,
        offline=offline,
    )
    if _holds_intervals(table, columns, labels[value], fs, unit):
        return read_beats(table, columns, unit)
    return read_ecg(table, columns, fs, unit)


def _sort_columns(table: Table) -> tuple[list[int], list[int], list[int]]:
    """Columns of times (the most exact first), of row numbers and of measurements."""
    times, clocks, counters, measures = [], [], [], []
    for index, name in enumerate(table.layout.names):
        cells = table.layout.sample[index]
        numbers = [cell for cell in cells if is_number(cell)]
        named = says_rr(name) or channels.says_ecg(name)
        if table.holds_clock(index):
            clocks.append(index)
        elif not numbers or 2 * len(numbers) < sum(not is_missing(cell) for cell in cells):
            measures += [index] if named and all(map(is_missing, cells)) else []
        else:
            steps = _steps(numbers)
            rising = len(steps) > 1 and np.mean(steps > 0) > 0.95
            if says_time(name) and (not named or rising):
                times.append(index)
            elif named or not rising:
                measures.append(index)
            elif np.mean(steps == 1) > 0.9 and unit_in(name) not in SECONDS:
                counters.append(index)
            elif channels.is_generic(name) or unit_in(name) in SECONDS:
                times.append(index)
            else:
                measures.append(index)
    if len(table.layout.names) == 1 and not says_time(table.layout.names[0]):
        return [], [], times + counters + measures
    times.sort(key=lambda index: "time" not in table.layout.names[index].lower())
    return times + clocks, counters, measures


def _steps(cells: list[str]) -> Floats:
    try:
        return np.diff(parse_numbers(cells))
    except UnreadableCellError:  # such as addresses; if the column is used, reading it says where
        return np.empty(0)


def _choose(path: Path, names: list[str], channel: str | int | None) -> int:
    if channel is not None:
        return channels.find_channel(str(path), names, channel)
    intervals = [index for index, name in enumerate(names) if says_rr(name)]
    leads = channels.ecg_channels(names)
    if leads and (not intervals or channels.says_ecg(names[leads[0]])):
        return leads[0]
    if intervals:
        return intervals[0]
    generic = [index for index, name in enumerate(names) if channels.is_generic(name)]
    if len(generic) == 1 and (len(names) == 1 or unit_in(names[generic[0]]) in MILLIVOLTS):
        return generic[0]
    raise InputError(
        f"{path} has no column that is clearly an ECG or RR intervals; it has "
        f"{channels.listing(names)}. If one of them is, choose it with --channel."
    )


def _unit(table: Table, column: int) -> str | None:
    if table.holds_clock(column):
        return "s"
    cell = next(filter(is_number, table.layout.sample[column]), "")
    return unit_named(unit_after(cell)) or unit_in(table.layout.names[column])


def _holds_intervals(
    table: Table, columns: Columns, name: str, fs: float | None, unit: str | None
) -> bool:
    """Go by the name, then by the flags and the unit, and last by the values."""
    if says_rr(name) or channels.ecg_channels([name]):
        return says_rr(name)
    if unit or fs or columns.value_unit:
        return (unit in SECONDS) if unit else not fs and columns.value_unit in SECONDS
    timed = [] if columns.time is None else [columns.time]
    values, *stamps = next(table.blocks([columns.value, *timed]), [np.empty(0)])
    values = values[~np.isnan(values)]
    rr_unit = rr_unit_of(values, strictly=True)
    if stamps:
        # With no unit, steps of 2 to 100 are samples in ms; beats step by less (s) or more (ms).
        steps = np.diff(stamps[0][~np.isnan(stamps[0])])
        step_s = np.median(steps) * SECONDS.get(columns.time_unit or "", 1.0) if len(steps) else 0
        is_slow = step_s > 0.1 and (columns.time_unit is not None or not 1.9 < step_s < 100)
        return rr_unit is not None and bool(is_slow) and not looks_like_ecg(values)
    if rr_unit and not looks_like_ecg(values):
        return True
    if table.layout.stated_fs:
        return False
    raise InputError(
        f"The numbers in {table.path} do not look like RR intervals in s or ms, and no sampling "
        "rate is given. Add --fs if they are an ECG, or --unit if they are intervals."
    )

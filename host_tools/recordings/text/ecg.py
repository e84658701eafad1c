"""Builds an ECG from a column of samples and, if there is one, a column of times."""

import numpy as np

from host_tools.errors import InputError
from host_tools.recordings.limits import check_duration, check_rate
from host_tools.recordings.model import EcgRecording, Flags
from host_tools.recordings.runs import Runs, Spool
from host_tools.recordings.sample_times import Timing
from host_tools.recordings.text.columns import Columns
from host_tools.recordings.text.table import Table
from host_tools.recordings.units import in_millivolts, seconds_in

_SHORTEST_S = 1
_SAME_RATE = 0.01  # a time column within this share of --fs still places the gaps
_SAME_RATE_IN_BURSTS = 0.03


def read_ecg(table: Table, columns: Columns, value: int, flags: Flags) -> EcgRecording:
    name, stated = str(table.path), table.layout.stated_fs
    spare = [] if flags.fs or stated else [i for i in columns.rising if i != value]
    if flags.fs:
        check_rate(name, flags.fs)  # before a long file is read
    notes = []
    for time in [*columns.times, *spare, None]:
        if time is None and not (flags.fs or stated):
            raise InputError(f"{name} has no time for each sample. Give its rate with --fs.")
        stamped = next(iter(columns.counters), None) if time is None else time
        spool, timing = _load(table, value, stamped)
        if time is None or timing.rows >= timing.rows_after:
            break
        notes.append(f"Column {table.layout.names[time][:40]!r} ends early, so it is no clock.")
    if spool.length < 2 or spool.missing == spool.length:
        raise InputError(f"{name} holds no ECG samples, or only one. Export it again.")
    notes += dict.fromkeys(table.notes)
    if time is not None:
        fs, use_stamps = _rate(table, timing, table.unit(time), flags.fs, notes)
    else:
        fs = flags.fs or stated or 0
        use_stamps = timing.rows > 0 and not timing.backwards_row and not timing.steps_back
    check_rate(name, fs)
    if stated and abs(stated / fs - 1) > _SAME_RATE:
        winner = "--fs" if flags.fs else "the time column"
        notes.append(
            f"The file states {stated:g} Hz, but {winner} gives {fs:g} Hz, which was used."
        )
    starts, offsets = timing.runs() if use_stamps else (np.zeros(1), np.array([0, spool.length]))
    check_duration(name, starts[-1] / fs)
    runs = Runs.place(starts, offsets, spool.read)
    if runs.length < _SHORTEST_S * fs:
        raise InputError(
            f"{name} would be {runs.length / fs:.2g} s of ECG at {fs:g} Hz, too short to hold a "
            "heartbeat. Give the true rate with --fs, or --unit if the values are RR intervals."
        )
    for count, note in (
        (len(starts) - 1, "Jumps in time ({}) became gaps."),
        (use_stamps and timing.steps_back, "Steps back of the clock ({}) were passed over."),
        (spool.missing, "Missing samples ({}) became gaps."),
    ):
        notes += [note.format(count)] if count else []

    path, channel = table.path, table.layout.names[value] or "ECG"
    raw = EcgRecording(
        path.stem, (path,), channel, fs, runs.length, runs.read, (*notes,), kind=table.layout.kind
    )
    return in_millivolts(raw, table.unit(value), flags.unit)


def _load(table: Table, value: int, time: int | None) -> tuple[Spool, Timing]:
    spool, timing = Spool(), Timing()
    for values, *stamps in table.blocks([value] if time is None else [value, time]):
        if stamps:
            filled = ~(np.isnan(stamps[0]) & np.isnan(values))  # other columns may be longer
            values = values[filled]
            timing.add(stamps[0][filled])
        spool.append(values)
    return spool, timing


def _rate(
    table: Table, timing: Timing, unit: str | None, flag: float | None, notes: list[str]
) -> tuple[float, bool]:
    """The sampling rate, and whether the time column agrees with it."""
    name = str(table.path)
    is_readable = timing.backwards_row is None and (unit is None or seconds_in(unit))
    measured = timing.rate_hz(seconds_in(unit)) if is_readable else None
    is_sure = measured and not timing.in_bursts  # arrival times do not overrule a stated rate
    if given := flag or (None if is_sure else table.layout.stated_fs):
        margin = _SAME_RATE_IN_BURSTS if timing.in_bursts else _SAME_RATE
        agrees = measured is not None and abs(measured / given - 1) < margin
        if not agrees:
            rate = f"--fs {given:g}" if flag else f"the stated {given:g} Hz"
            notes.append(f"The time column was set aside for {rate}.")
        return given, agrees
    if timing.backwards_row is not None:
        raise InputError(
            f"Time goes backwards at data row {timing.backwards_row} of {name}. "
            "Sort or split the file, or give --fs to take the rows as evenly spaced."
        )
    if measured is None:
        raise InputError(
            f"The time column of {name} steps by {timing.step:g} {unit or 'of no stated unit'}, "
            "which does not tell a sampling rate. If it is an ECG, give the rate with --fs. If "
            "each row is one RR interval, give their unit with --unit."
        )
    if not timing.is_even:
        notes.append(f"The times are uneven; the samples were taken as {measured:.6g} Hz.")
    return measured, True

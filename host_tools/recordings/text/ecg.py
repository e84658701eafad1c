"""Builds an ECG from a column of samples and, if there is one, a column of times."""

import os
import tempfile
import weakref

import numpy as np

from host_tools.errors import InputError
from host_tools.recordings.limits import check_duration, check_rate
from host_tools.recordings.model import EcgRecording, Floats
from host_tools.recordings.runs import Runs
from host_tools.recordings.text.columns import Columns
from host_tools.recordings.text.table import Table
from host_tools.recordings.text.timing import Timing
from host_tools.recordings.units import SECONDS, in_millivolts

_SHORTEST_S = 1
_SAME_RATE = 0.01  # a time column within this share of --fs still places the gaps


class _Spool:
    """Samples parsed once and kept in a nameless temporary file, since a day is 170 MB."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 - lives as long as the recording
        weakref.finalize(self, self._file.close)
        self.length = 0
        self.has_values = False

    def append(self, values: Floats) -> None:
        self._file.seek(0, os.SEEK_END)
        self._file.write(values.tobytes())
        self.length += len(values)
        self.has_values |= not np.isnan(values).all()

    def read(self, start: int, stop: int) -> Floats:
        values = np.full(stop - start, np.nan)
        self._file.seek(start * values.itemsize)
        self._file.readinto(values.data)
        return values


def read_ecg(table: Table, columns: Columns, fs: float | None, unit: str | None) -> EcgRecording:
    name = str(table.path)
    stamped = columns.counter if columns.time is None else columns.time
    if columns.time is None:
        fs = fs or table.layout.stated_fs
        if fs is None:
            raise InputError(f"{name} has no time column. Give its sampling rate with --fs.")
    if fs is not None:
        check_rate(name, fs)

    spool, timing = _load(table, columns.value, stamped)
    if spool.length < 2 or not spool.has_values:
        raise InputError(f"{name} holds no ECG samples, or only one. Export it again.")
    if columns.time is not None:
        scale = SECONDS.get(columns.time_unit or "")
        fs, use_stamps = _rate(table, timing, scale, fs)
    else:
        use_stamps = stamped is not None and timing.backwards_row is None
    assert fs is not None
    starts, offsets = timing.runs() if use_stamps else (np.zeros(1), np.array([0, spool.length]))
    check_duration(name, starts[-1] / fs)
    runs = Runs.place(starts, offsets, spool.read)
    if runs.length < _SHORTEST_S * fs:
        raise InputError(
            f"{name} would be {runs.length / fs:.2g} s of ECG at {fs:g} Hz, too short to hold a "
            "heartbeat. Check that it is a whole ECG file, or give the true rate with --fs."
        )
    if len(starts) > 1:
        table.notes.append(f"Jumps in time ({len(starts) - 1}) became gaps.")

    channel = table.layout.names[columns.value] or "ECG"
    notes = tuple(dict.fromkeys(table.notes))
    raw = EcgRecording(table.path.stem, (table.path,), channel, fs, runs.length, runs.read, notes)
    return in_millivolts(raw, columns.value_unit, unit)


def _load(table: Table, value: int, time: int | None) -> tuple[_Spool, Timing]:
    spool, timing = _Spool(), Timing()
    for values, *stamps in table.blocks([value] if time is None else [value, time]):
        if stamps:
            timed = ~np.isnan(stamps[0])  # a row with no time leaves a jump, and so a gap
            values = values[timed]
            timing.add(stamps[0][timed])
        spool.append(values)
    return spool, timing


def _rate(
    table: Table, timing: Timing, scale: float | None, flag: float | None
) -> tuple[float, bool]:
    """The sampling rate, and whether the time column agrees with it."""
    name = str(table.path)
    measured = timing.rate_hz(scale) if timing.backwards_row is None else None
    if flag is not None:
        agrees = measured is not None and abs(measured / flag - 1) < _SAME_RATE
        if not agrees:
            table.notes.append(f"The time column was set aside for --fs {flag:g}.")
        return flag, agrees
    if timing.backwards_row is not None:
        raise InputError(
            f"Time goes backwards at data row {timing.backwards_row} of {name}. "
            "Sort or split the file, or give --fs to take the rows as evenly spaced."
        )
    if measured is None:
        raise InputError(
            f"The time column of {name} steps by {timing.step:g}, which does not tell an ECG's "
            "sampling rate. If it is an ECG, give the rate with --fs."
        )
    check_rate(name, measured)
    if not timing.is_even:
        table.notes.append(f"The times are uneven; the samples were taken as {measured:.6g} Hz.")
    return measured, True

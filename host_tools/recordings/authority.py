"""Decides what a file's numbers are: a flag beats what the file states, and that beats a guess.

Only a guess refuses here, and each refusal names the flag that overrules it.
"""

from collections.abc import Sequence

import numpy as np

from host_tools.recordings import channels, heartbeats
from host_tools.recordings.intervals import checks
from host_tools.recordings.intervals.column import Column
from host_tools.recordings.limits import MIN_FS
from host_tools.recordings.model import EcgRecording, Flags, Floats
from host_tools.recordings.units import MILLIVOLTS, seconds_in

_BRIEF_S = 2.0  # as an ECG; the same count of intervals is minutes


def channel_in_question(file: str, names: Sequence[str], flags: Flags, has_ecg: bool) -> int | None:
    """The one channel that may hold beats. None leaves the choice to the search for an ECG."""
    if flags.channel is not None:
        return channels.find_channel(file, names, flags.channel)
    wants_ecg = flags.unit in MILLIVOLTS if flags.unit else has_ecg
    intervals = [] if wants_ecg else [i for i, name in enumerate(names) if channels.says_rr(name)]
    return 0 if len(names) == 1 else next(iter(intervals), None)


def is_ecg(column: Column, name: str, flags: Flags, is_lead: bool, is_timed: bool) -> bool:
    """If not, it is beats. The format may say that it `is_lead`, and a clock makes it timed."""
    if flags.unit:
        return flags.unit in MILLIVOLTS
    says_rr = channels.says_rr(name)
    if not says_rr and (is_lead or channels.ecg_channels([name]) or column.unit in MILLIVOLTS):
        return True
    if says_rr or seconds_in(column.unit):  # unless --fs says otherwise, and a QRS bears that out
        return bool(flags.fs and _has_qrs(column, flags.fs) and _doubt(column, flags))
    return not checks.are_times(column.values) and _guess_is_ecg(column, name, flags, is_timed)


def _guess_is_ecg(column: Column, name: str, flags: Flags, is_timed: bool) -> bool:
    fs = flags.fs or column.stated_fs
    if column.stamps is not None:
        if not _at_beat_pace(column.stamps, column.stamp_unit, fs):
            return True
        # Times with no unit may yet be those of samples, as a step of 1 ms is.
        is_timed = not (seconds_in(column.stamp_unit) or channels.says_heart_rate(name))
    if doubt := _doubt(column, flags):
        if fs or is_timed:
            return True
        raise column.refusal(doubt, column.values, flags, "its sampling rate with --fs")
    return bool(fs and fs >= MIN_FS and column.stamps is None and _is_rather_ecg(column, fs, flags))


def _doubt(column: Column, flags: Flags) -> str | None:
    units = column.likely_units(column.values, flags, as_stated=False)
    return checks.unnamed_doubt(column.values, next(iter(units.values()), 0))


def _has_qrs(column: Column, fs: float) -> bool:
    values = column.values
    lead = EcgRecording("", (), "", fs, len(values), lambda start, stop: values[start:stop])
    return bool(len(values) and fs >= MIN_FS and heartbeats.qrs_height(lead))


def _at_beat_pace(stamps: Floats, unit: str | None, fs: float | None) -> bool:
    """With no unit, steps of 2 to 100 are samples in ms; beats step by less (s) or more (ms)."""
    lag = min(len(stamps) - 1, 10)  # several rows may share a time
    step = abs(float(np.median(stamps[lag:] - stamps[:-lag]))) / lag if lag > 0 else 0.0
    if scale := seconds_in(unit):
        return step * scale > 0.1
    return step > 0.1 and not 1.9 < step < 100 and not (step == 1 and fs)


def _is_rather_ecg(column: Column, fs: float, flags: Flags) -> bool:
    """For numbers with no name that could be intervals, but for which a rate is given."""
    values = column.values
    if _has_qrs(column, fs):
        return True
    if not flags.fs or len(values) < _BRIEF_S * fs:
        return False
    if flags.channel is not None or values.std() < 0.01 * values.mean():  # a converter at rest
        return True
    doubt = f"--fs suggests an ECG, though one with no heartbeat at {fs:g} Hz."
    raise column.refusal(doubt, values, flags, "--channel 0")

"""Beats from a column of RR intervals or of beat times, once it has proved to be a heart's."""

import re

import numpy as np

from host_tools.errors import InputError
from host_tools.recordings.intervals import checks, placing, waves
from host_tools.recordings.intervals.column import RACING_S, Column
from host_tools.recordings.limits import RR_RANGE_S
from host_tools.recordings.model import BeatRecording, Flags, Floats
from host_tools.recordings.units import SAMPLES, SECONDS, seconds_in


def from_intervals(column: Column, flags: Flags) -> BeatRecording:
    """A value of 0 or NaN is a missing interval."""
    values = np.where(column.values > 0, column.values, np.nan)
    known = values[~np.isnan(values)]
    if not len(known):
        raise InputError(f"{column.path} holds no RR intervals. Export it again.")
    units = _weighed(column, column.values, flags, is_timed=column.stamps is not None)
    unit, scale = next(iter(units.items()))
    stamps = column.stamps
    if stamps is None:
        if oddity := waves.oddity(known):
            column.notes.append(oddity)
        if np.median(known) * scale < RACING_S and not (flags.unit or column.unit):
            column.notes.append(f"In {unit}, the heart rate is over 200. Check --unit.")
        rr_s = values * scale
        ends_s = placing.summed(column, rr_s)
        rr_s[column.gaps] = np.nan
    else:
        if (foreign := checks.of_other_kinds(values * scale)).any():
            column.notes.append("The values that are too small were left out.")
            values, stamps = values[~foreign], stamps[~foreign]
        if stamps[-1] < stamps[0] and (np.diff(stamps) <= 0).all():
            column.notes.append("The rows run from newest to oldest, and were turned round.")
            values, stamps = values[::-1], stamps[::-1]
        if len(known) < len(values) / 5:  # rows of samples, with an interval wherever one ended
            values, stamps = known, stamps[~np.isnan(values)]
        unit, stamp_scale = _in_step(column, values, stamps, units)
        rr_s, ends_s = placing.timed(column, values * units[unit], stamps * stamp_scale)
    return column.recording("RR intervals", unit, flags, *placing.beats(ends_s, rr_s))


def from_beat_times(column: Column, flags: Flags) -> BeatRecording:
    times = column.values[~np.isnan(column.values)]
    is_stated = flags.unit or flags.fs or re.search("(?i)peak|beat|qrs", column.label)
    if not is_stated and (len(times) < 3 or checks.are_ticks(times)):
        raise InputError(
            f"{column.path} has even times but no ECG or RR values. Export those too. If each time "
            "really is that of a beat, say so with --unit s or --unit ms."
        )
    steps = np.diff(times)
    if not len(steps) or (steps < 0).any():
        raise InputError(f"The beat times in {column.path} are too few, or not in order.")
    steps = steps[steps > 0]
    whole = np.array_equal(times, np.rint(times))
    if whole and not (flags.fs or flags.unit or column.unit or column.stated_fs):
        raise InputError(
            f"{column.path} has rising whole numbers, which could be the times of beats in "
            "samples or in ms. If so, give the sampling rate with --fs, or --unit ms."
        )
    units = _weighed(column, steps, flags, is_timed=True)
    unit = SAMPLES if SAMPLES in units else next(iter(units))
    if repeated := len(times) - len(steps) - 1:
        column.notes.append(f"Times that come twice ({repeated}) count once.")
    times_s = np.unique(times) * units[unit]
    if column.is_clock or not 0 <= times_s[0] < placing.DAY_S:
        times_s -= times_s[0]
    after_gap = np.diff(times_s, prepend=-np.inf) > RR_RANGE_S[1]
    return column.recording("beat times", unit, flags, times_s, after_gap)


def _weighed(column: Column, intervals: Floats, flags: Flags, is_timed: bool) -> dict[str, float]:
    """The units that these may be in, likeliest first. Against --unit, a doubt is only a note."""
    known = intervals[intervals > 0]
    if units := column.likely_units(known, flags):
        doubt = checks.doubt(intervals, next(iter(units.values())), is_timed)
    else:
        unit = flags.unit or column.unit or "s or ms"
        doubt = f"they are typically {np.median(known):g}, which is no heartbeat in {unit}."
    if doubt and not (units and flags.unit):
        raise column.refusal(doubt, known, flags, if_ecg="--unit mV")
    if doubt:
        column.notes.append(f"--unit was obeyed, though {doubt.partition('. ')[0]}.")
    return units


def _in_step(
    column: Column, values: Floats, stamps: Floats, units: dict[str, float]
) -> tuple[str, float]:
    """The unit of the intervals and the seconds per unit of the stamps that let them agree."""
    for unit, scale in units.items():
        scales = [*SECONDS.values(), placing.DAY_S]
        if stated := seconds_in(column.stamp_unit):
            scales = [stated]
        elif unit == SAMPLES:
            scales.insert(0, scale)
        if stamp_scale := placing.time_scale(values * scale, stamps, scales):
            return unit, stamp_scale
    raise InputError(
        f"The times in {column.path} do not advance by its RR intervals, so the rows are not "
        "successive beats. Export one row for each beat, in order of time."
    )

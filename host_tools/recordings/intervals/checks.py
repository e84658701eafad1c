"""Tells a series of heartbeat intervals from other numbers of the same size."""

import numpy as np
from numpy.typing import NDArray

from host_tools.recordings.intervals import waves
from host_tools.recordings.limits import RR_RANGE_S
from host_tools.recordings.model import Floats

HEART_RATES = (25, 210)  # a minute
_IF_RESAMPLED = "Export one interval for each beat, or an ECG."


def share_in_range(intervals_s: Floats) -> float:
    inside = (intervals_s >= RR_RANGE_S[0]) & (intervals_s <= RR_RANGE_S[1])
    return float(inside.mean()) if len(inside) else 0.0


def doubt(values: Floats, scale: float, is_timed: bool = False) -> str | None:
    """What these show that no heart's intervals do. Times rule out a wave.

    `scale` is the seconds in one unit of the values.
    """
    negative, intervals_s = values[values < 0], values[values > 0] * scale
    if len(negative) > len(values) / 10 and np.ptp(negative):  # a lone -1 stands for "none"
        return "many are negative."
    if count := of_other_kinds(intervals_s).sum():
        return f"{count} are far too small. Keep only the rows that hold intervals."
    if is_timed:
        return None
    if waves.is_ecg(intervals_s):
        return "they rise and fall like the samples of an ECG or a pulse wave."
    if waves.is_held(intervals_s):
        return f"each is repeated, as in a resampled series. {_IF_RESAMPLED}"
    if waves.is_smooth_wave(intervals_s):
        return f"they run as smoothly as a pulse wave or a resampled series. {_IF_RESAMPLED}"
    return None


def unnamed_doubt(values: Floats, scale: float) -> str | None:
    """Where nothing says that the numbers are intervals, they must also have a heart's rhythm."""
    are_rates = scale == 1e-3 and np.median(values) < HEART_RATES[1]
    if are_rates or share_in_range(values * scale) < 0.8 or not _has_rhythm(values):
        return "they lack a heart's size or rhythm."
    return doubt(values, scale)


def of_other_kinds(intervals_s: Floats) -> NDArray[np.bool_]:
    """Dropouts make intervals too long. Only a log of several quantities has many too short."""
    too_short = intervals_s < min(HEART_RATES[1] / 1000, np.nanmax(intervals_s, initial=0) / 2.5)
    return too_short & (too_short.sum() >= max(5, len(intervals_s) / 10))


def _has_rhythm(values: Floats) -> bool:
    """Each resembles one of the last few, even where every second or fourth beat is early."""
    if len(values) < 20:
        return len(values) > 1 and bool(values.max() < 3 * values.min())
    change = min(np.median(np.abs(values[lag:] - values[:-lag])) for lag in range(1, 6))
    is_late_clock = (np.diff(values) > 0).all() and 0.4 < change < 1.5  # in s, from 150 s on
    return bool(change < 0.4 * np.median(values) and not is_late_clock)


def only_rise(values: Floats) -> bool:
    return len(values) > 2 and bool(np.mean(np.diff(values) > 0) > 0.95)


def are_times(values: Floats, unit: str | None = None) -> bool:
    """Intervals in s or ms also rise as the heart slows, but gently and within their range."""
    if not only_rise(values):
        return False
    first, last = values[[0, -1]] / (1 if unit == "s" or values[-1] <= RR_RANGE_S[1] else 1000)
    in_range = RR_RANGE_S[0] <= first and last <= RR_RANGE_S[1]
    return not (in_range and (last < 2 * first or last - first < 0.05 * len(values)))


def are_ticks(times: Floats) -> bool:
    """A logger's ticks, even if they jitter, keep to a line. A heart's beats wander from it."""
    steps, line = np.diff(times), np.linspace(times[0], times[-1], len(times))
    low, high = np.percentile(steps, [10, 90])
    on_line = len(times) > 20 and np.std(times - line) < 1.2 * steps.std() < 0.3 * steps.mean()
    return bool(on_line or high - low <= 0.005 * np.median(steps))

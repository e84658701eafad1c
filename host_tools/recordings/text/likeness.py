"""Judges by the values alone whether a column holds RR intervals or an ECG."""

import numpy as np

from host_tools.recordings.limits import RR_RANGE_S
from host_tools.recordings.model import Floats
from host_tools.recordings.units import SECONDS

_PIECE = 500  # samples: at the usual ECG rates, most such pieces hold a QRS complex


def share_in_rr_range(intervals_s: Floats) -> float:
    inside = (intervals_s >= RR_RANGE_S[0]) & (intervals_s <= RR_RANGE_S[1])
    return float(inside.mean()) if len(inside) else 0.0


def rr_unit_of(values: Floats, strictly: bool = False) -> str | None:
    """The unit in which these are heartbeat intervals. Be strict where no name says they are."""
    for unit in ("s", "ms"):
        if share_in_rr_range(values * SECONDS[unit]) >= (0.8 if strictly else 0.5):
            return unit if not strictly or _has_rhythm(values) else None
    return None


def _has_rhythm(values: Floats) -> bool:
    """Intervals resemble one of the last few, even in bigeminy, and do not only rise."""
    if len(values) < 20:
        return len(values) > 1 and bool(values.max() < 3 * values.min())
    change = min(np.median(np.abs(values[lag:] - values[:-lag])) for lag in (1, 2, 3))
    return bool(change < 0.4 * np.median(values) and not (np.diff(values) > 0).all())


def looks_like_ecg(values: Floats) -> bool:
    """Raw counts can lie in the range of intervals, but they have tall, smooth, recurring spikes.

    A spoilt beat is a spike too, but there each step is undone by the next.
    """
    steps = np.diff(values)
    if len(steps) < _PIECE:
        return False
    smooth = steps[1:] @ steps[:-1] > 0.45 * (steps @ steps)  # real RR series reach 0.33
    pieces = np.abs(steps[: len(steps) // _PIECE * _PIECE]).reshape(-1, _PIECE)
    return bool(smooth and np.median(pieces.max(axis=1)) > 6 * np.percentile(pieces, 60))

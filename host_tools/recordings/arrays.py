"""Recordings made from arrays in memory."""

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from host_tools.errors import InputError
from host_tools.recordings.limits import MAX_FS, MIN_FS, check_duration, check_rate
from host_tools.recordings.model import BeatRecording, EcgRecording, Floats
from host_tools.recordings.units import in_millivolts

_MEDIAN_RR_MS = (200, 3000)


def _series(values: ArrayLike, name: str) -> Floats:
    try:
        series = np.array(values, float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold only numbers.") from error
    if series.ndim == 2 and series.shape[1] == 1:  # one lead as wfdb and pandas give it
        series = series[:, 0]
    if series.ndim != 1 or not len(series):
        raise InputError(f"{name} must be one series of numbers, not of shape {series.shape}.")
    return series


def ecg_recording(ecg_mv: ArrayLike, fs: float, name: str = "ECG") -> EcgRecording:
    """One lead in millivolts. Values that are not finite become gaps."""
    samples = _series(ecg_mv, "ecg_mv")
    if not MIN_FS <= fs <= MAX_FS:
        raise InputError(f"fs is {fs}, but must be from {MIN_FS:g} to {MAX_FS:g} Hz.")
    check_duration("ecg_mv", len(samples) / fs)
    samples[~np.isfinite(samples)] = np.nan
    recording = EcgRecording(
        name, (), "ECG", float(fs), len(samples), lambda start, stop: samples[start:stop].copy()
    )
    return in_millivolts(recording, "mV", None)  # adds a note if the size suggests another unit


def stored_lead(
    path: Path,
    kind: str,
    channel: str,
    fs: float,
    counts: np.ndarray,
    gain: float = 1.0,
    base: float = 0.0,
    invalid: int | None = None,
) -> EcgRecording:
    """A channel that a library has read whole, kept in its own small type until it is used."""
    check_rate(str(path), fs)

    def read(start: int, stop: int) -> Floats:
        values = counts[start:stop].astype(float)
        values[~np.isfinite(values) | (values == invalid)] = np.nan
        return (values - base) / gain

    return EcgRecording(path.stem, (path,), channel or "ECG", fs, len(counts), read, kind=kind)


def rr_recording(rr_ms: ArrayLike) -> BeatRecording:
    """Consecutive intervals in milliseconds, with the first beat at time 0."""
    intervals = _series(rr_ms, "rr_ms")
    bad = np.flatnonzero(~(np.isfinite(intervals) & (intervals > 0)))
    if len(bad):
        raise InputError(f"rr_ms[{bad[0]}] is {intervals[bad[0]]}, but must be above 0.")
    median = np.median(intervals)
    if not _MEDIAN_RR_MS[0] <= median <= _MEDIAN_RR_MS[1]:
        raise InputError(f"The median interval is {median:g}, not a heartbeat in milliseconds.")
    times_s = np.r_[0, np.cumsum(intervals)] / 1000
    check_duration("rr_ms", times_s[-1])
    return BeatRecording("RR", (), times_s, np.arange(len(times_s)) == 0, float(times_s[-1]))

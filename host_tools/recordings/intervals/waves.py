"""Tells samples of a wave, taken at a fixed rate, from a list with one interval for each beat."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from host_tools.recordings.heartbeats import around, band_passed, likeness, qrs_peaks
from host_tools.recordings.model import Floats, Ints

_JUDGED = 30_000  # values from the start: half a minute of a fast waveform
_APNOEA_BEATS = 70
_FEWEST = 64  # values in which a wave can show
_TRIAL_RATES_HZ = (50, 100, 200, 400, 800, 1600)
# Means of blocks take the noise off a wave that is sampled fast. For each size of block, the most
# blocks from one turn of a wave to the next; a simulated ramp goes on for longer.
_SWINGS = {1: 16, 4: 16, 16: 7}


def is_ecg(values: Floats) -> bool:
    for fs in _TRIAL_RATES_HZ:
        if (size := min(12 * fs, len(values))) >= 3 * fs:
            pieces = sliding_window_view(values[:_JUDGED], size)[::size][:6]
            if 3 * sum(_has_qrs_and_t(piece, fs) for piece in pieces) >= len(pieces):
                return True
    return False


def _has_qrs_and_t(piece: Floats, fs: int) -> bool:
    """Ectopic beats also make recurring spikes of one shape, but no T wave follows them."""
    peaks = qrs_peaks(piece, fs, contrast=8)  # deep breathing reaches less
    if len(peaks) < 4 or not _are_spikes(piece, peaks, fs):
        return False
    # A lone spike rings in the filter like a T wave, so look without such spikes too.
    despiked = np.median(sliding_window_view(np.pad(piece, 1, "edge"), 3), axis=1)
    slow = (band_passed(each, fs, 0.7, 12) for each in (piece, despiked))
    t_likeness = min(likeness(around(each, peaks, fs, 0.1, 0.4)) for each in slow)
    steady = np.median(np.abs(np.diff(peaks, 2))) < 0.1 * np.median(np.diff(peaks))
    many = len(peaks) >= 8
    if fs == _TRIAL_RATES_HZ[0]:  # a piece is short, and chance alone can make ectopics alike
        return bool(t_likeness > 0.85 and steady and many)
    return bool(t_likeness > 0.8 and (steady or many))


def _are_spikes(piece: Floats, peaks: Ints, fs: int) -> bool:
    """A QRS is steep on both sides and stands out, unlike a step or the corner of a ramp."""
    near = around(piece, peaks, fs, -0.1, 0.1)
    steps, ends = np.diff(near), near[:, [0, -1]]
    gentler, steeper = sorted([np.median(steps.max(axis=1)), -np.median(steps.min(axis=1))])
    heights = np.maximum(near.max(axis=1) - ends.max(axis=1), ends.min(axis=1) - near.min(axis=1))
    cycles = around(piece, peaks, fs, -0.2, 0.4)
    low, lower, upper, high = np.median(np.percentile(cycles, [0, 25, 75, 100], axis=1), axis=1)
    stands_out = np.median(heights) > max(0.45 * (high - low), 1.5 * (upper - lower))
    # The cycles of sleep apnoea are as short as those of a slowly sampled ECG, but rounder.
    is_abrupt = np.median(np.diff(peaks)) > _APNOEA_BEATS or steeper > 0.45 * (high - low)
    return bool(stands_out and is_abrupt and gentler > 0.3 * steeper)


def is_held(values: Floats) -> bool:
    """A sampled interval is repeated for as long as it lasts; a simulated step, for any time."""
    changes = np.flatnonzero(np.diff(values))
    lengths, levels = np.diff(changes), values[changes[1:]]
    if len(lengths) < 20 or np.mean(lengths == 1) >= 0.03 or np.median(lengths) > 30:
        return False
    if np.mean(np.diff(np.diff(levels) > 0)) < 0.2:  # a rounded ramp seldom turns
        return False
    return bool(np.mean(np.abs(lengths - levels * np.median(lengths / levels)) <= 1) > 0.6)


def is_smooth_wave(values: Floats) -> bool:
    """Even in slow, deep breathing, over 3% of the power of a heart's steps is fast noise."""
    values = values[:_JUDGED]
    for block, swing in _SWINGS.items():
        steps = np.diff(values[: len(values) // block * block].reshape(-1, block).mean(axis=1))
        limit = 0.12 if block == 1 and _is_piecewise_linear(values) else 0.02
        if len(steps) >= _FEWEST and _fast_share(steps) < limit:
            turns = np.diff(steps[steps != 0] > 0).sum()
            is_lopsided = abs(np.mean(steps > steps.mean()) - 0.5) > 0.17  # up fast, down slowly
            is_pulse = is_lopsided and turns >= 16 and steps[1:] @ steps[:-1] > 0.6 * steps @ steps
            if is_pulse or len(steps) < swing * turns:
                return bool(is_pulse and block == 1) or not _is_few_sines(values)
    return False


def oddity(values: Floats) -> str | None:
    """A note for values that could be a wave, but that a heart or a simulation could also give."""
    if len(values) > _FEWEST and _fast_share(np.diff(values[:_JUDGED])) < 0.02:
        return "The intervals are smoother than a real heart's, as if simulated or resampled."
    if len(values) >= 600 and any(len(qrs_peaks(values[:600], fs)) >= 6 for fs in (50, 100)):
        return "The intervals have recurring spikes. If they are an ECG, give --fs and --unit mV."
    return None


def _is_piecewise_linear(values: Floats) -> bool:
    """On a slope, far more second differences are zero, within rounding, than are merely small."""
    steps = np.abs(np.diff(values))
    resolution = steps[steps > 1e-9].min(initial=np.inf)
    second = np.abs(np.diff(values, 2))[steps[1:] > 4.5 * resolution] / resolution
    zero, small = np.histogram(second, [0, 1.5, 4.5])[0]
    return bool(zero > max(len(second) / 4, 2 * small + 10))


def _fast_share(steps: Floats) -> float:
    """The typical share of the power that is above 0.3 cycles a value."""
    power = np.abs(np.fft.rfft(sliding_window_view(steps, 32)[::8] * np.hanning(32))) ** 2
    power = power[power.sum(axis=1) > 0]
    return float(np.median(power[:, 10:].sum(axis=1) / power.sum(axis=1))) if len(power) else 1.0


def _is_few_sines(intervals: Floats) -> bool:
    """As in the made-up lists on which HRV methods are tested: a trend and up to three sines."""
    intervals = intervals[:1000]
    steps = np.diff(intervals)
    steps[np.abs(steps) > 3 * np.median(np.abs(steps))] = 0  # steps of the trend
    steps -= np.convolve(steps, np.hanning(31) / 15, "same")  # and its ramps
    cycles = np.arange(1, len(steps) / 2, 0.5)  # at this spacing, a sine takes six
    # Slower lines do not count, since the harmonics of a pulse wave lie there.
    for times in (np.cumsum(intervals[:-1]), np.arange(len(steps))):
        power = np.abs(np.exp(2j * np.pi * np.outer(cycles, times / times[-1])) @ steps) ** 2
        if np.sort(power[cycles > len(steps) / 30])[-18:].sum() >= 0.7 * power.sum():
            return True
    return False

"""Brings an ECG to the chip's 250 Hz, piece by piece, with no delay and no seams.

This is a windowed-sinc interpolator. Unlike scipy's `resample_poly` it takes any real ratio and
passes an electrode offset without ripple, and it spares each replay the import of scipy.signal.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from edge.timebase import SAMPLE_RATE_HZ

Floats = NDArray[np.float64]
Reader = Callable[[int, int], Floats]  # the samples from start up to stop

_CHUNK = 60 * SAMPLE_RATE_HZ
_LOBES = 10  # of the sinc on each side; with the window below, aliases are 54 dB down
_KAISER_BETA = 5.0
_PHASES = 3600  # kernels per period of the slower rate: times are right to a few microseconds
_WORK = 15_000  # products per step; larger operands are mapped afresh each time, which is slow


def chip_rate_chunks(read: Reader, length: int, fs: float) -> Iterator[Floats]:
    """Sample n of the result is the signal at n / 250 s, or NaN where the input is missing."""
    total = math.ceil(round(length * SAMPLE_RATE_HZ / fs, 6))
    spans = ((start, min(start + _CHUNK, total)) for start in range(0, total, _CHUNK))
    if fs == SAMPLE_RATE_HZ:
        return (read(start, stop) for start, stop in spans)
    kernels = _kernels(ratio := fs / SAMPLE_RATE_HZ)
    return (_resample(read, length, ratio, kernels, *span) for span in spans)


def _kernels(ratio: float) -> Floats:
    """One low-pass kernel for each fraction of an input sample, from 0 to 1 inclusive."""
    stretch = max(ratio, 1.0)
    reach = math.ceil(_LOBES * stretch)
    fractions = np.linspace(0, 1, math.ceil(_PHASES / stretch) + 1)
    lobes = (np.arange(1 - reach, reach + 1) - fractions[:, None]) / stretch
    inside = np.maximum(1 - (lobes / _LOBES) ** 2, 0)
    kernels = np.sinc(lobes) * np.i0(_KAISER_BETA * np.sqrt(inside)) * (inside > 0)
    return kernels / kernels.sum(axis=1, keepdims=True)


def _resample(
    read: Reader, length: int, ratio: float, kernels: Floats, start: int, stop: int
) -> Floats:
    taps = kernels.shape[1]
    positions = np.arange(start, stop) * ratio
    whole = positions.astype(np.int64)
    phases = np.rint((positions - whole) * (len(kernels) - 1)).astype(np.int64)

    # Half of each margin is for the kernel, and half for finding what to fill a gap with.
    first, last = int(whole[0]) - taps, int(whole[-1]) + taps + 1
    samples = read(max(first, 0), min(last, length))
    samples = np.pad(samples, (max(-first, 0), max(last - length, 0)), "edge")
    missing = np.isnan(samples)
    if missing.all():
        return np.full(stop - start, np.nan)

    windows = sliding_window_view(_fill(samples) if missing.any() else samples, taps)
    rows = whole - first - taps // 2 + 1
    result = np.empty(stop - start)
    step = _WORK // taps
    for at in range(0, len(result), step):
        part = slice(at, at + step)
        result[part] = np.einsum("ij,ij->i", windows[rows[part]], kernels[phases[part]])

    # Marking in both directions keeps the length of a gap, and loses none however short.
    result[missing[np.rint(positions).astype(np.int64) - first]] = np.nan
    nearest = np.rint((np.flatnonzero(missing) + first) / ratio).astype(np.int64)
    result[nearest[(nearest >= start) & (nearest < stop)] - start] = np.nan
    return result


def _fill(samples: Floats) -> Floats:
    """Hold the nearest reading through each gap, so that its edges do not ring."""
    known = np.flatnonzero(~np.isnan(samples))
    halfway = (known[:-1] + known[1:]) / 2
    return samples[known[np.searchsorted(halfway, np.arange(len(samples)))]]

"""The continuous wavelet transform with the n-th derivative of a Gaussian, and its inverse.

The wavelet is g_n(t) = (-1)^(n+1) d^n/dt^n exp(-t²/2). Time and scale are in milliseconds and each
wavelet has unit energy, so scales and coefficients mean the same at any sample rate as they do
in samples at 1 kHz. The signal is mirrored at its ends, which turns each convolution into a
product of cosine or sine transforms and makes the inverse exact.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, special

from host_tools.analysis.wavelet.pieces import bridged
from host_tools.errors import InputError
from host_tools.recordings.model import Floats

SCALES_PER_OCTAVE = 4
LARGEST_MS = 128.0  # of the published filters
LIMIT_MS = 1024.0
MOST_ORDER = 64
MOST_FS_HZ = 10_000

_UV_PER_MV = 1000


@dataclass(frozen=True, eq=False)
class Transform:
    fs: float
    order: int
    scales_ms: Floats
    coefficients_uv: Floats  # one row for each scale
    coarse_mv: Floats  # all that is slower than the largest scale; NaN marks a missing sample
    start_s: float = 0.0

    @property
    def times_s(self) -> Floats:
        return self.start_s + np.arange(len(self.coarse_mv)) / self.fs


def scales_ms(fs: float, largest_ms: float = LARGEST_MS) -> Floats:
    """Powers of 2^(1/4), from half a sample up. Smaller scales hold nothing new."""
    if not 0 < fs <= MOST_FS_HZ:
        raise InputError(f"The sample rate is {fs:g} Hz. Resample to {MOST_FS_HZ} Hz or less.")
    if not 1000 / fs <= largest_ms <= LIMIT_MS:
        raise InputError(
            f"The largest scale is {largest_ms:g} ms. Choose {1000 / fs:.3g} to {LIMIT_MS:g} ms."
        )
    first = math.ceil(SCALES_PER_OCTAVE * math.log2(500 / fs) - 0.01)
    last = math.floor(SCALES_PER_OCTAVE * math.log2(largest_ms) + 0.01)
    return 2 ** (np.arange(first, last + 1) / SCALES_PER_OCTAVE)


def reach_ms(order: int, scale_ms: float) -> float:
    """How far a sample's influence extends through the transform and back."""
    return (8 + 2 * math.sqrt(check_order(order))) * scale_ms


def check_order(order: int) -> int:
    if not 1 <= order <= MOST_ORDER:
        raise InputError(f"The wavelet's order is {order}. Choose 1 to {MOST_ORDER}.")
    return order


class WaveletBank:
    """The frequency responses of all scales, for signals of one length."""

    def __init__(self, length: int, fs: float, order: int, scales: Floats) -> None:
        self._odd = check_order(order) % 2
        omega = np.pi * np.arange(length) / length * fs / 1000  # radians a millisecond
        scale = scales[:, None]
        # The factor i^n of the derivative leaves a sign, and a swap of cosine for sine if n is odd.
        sign = 1 if order % 4 in (1, 2) else -1
        x = scale * omega
        shape = np.exp(special.xlogy(order, x) - x * x / 2 - special.gammaln(order + 0.5) / 2)
        self._forward = sign * np.sqrt(2 * np.pi * scale) * shape
        # The inverse integrates over scales with weight da/a², and divides by the admissibility
        # constant. Dividing also by the total response removes the error of a finite grid.
        admissibility = np.pi * np.exp(special.gammaln(order) - special.gammaln(order + 0.5))
        weight = math.log(2) / SCALES_PER_OCTAVE / admissibility / scale
        beyond = scales[-1] * 2 ** (0.5 / SCALES_PER_OCTAVE)
        coarse = special.gammaincc(order, (omega * beyond) ** 2)
        total = coarse + (weight * self._forward**2).sum(axis=0)
        self._backward = weight * self._forward / total
        self.coarse_gain: Floats = coarse / total

    def gain(self, row: int) -> Floats:
        """The share of each frequency that passes through one scale and back."""
        return self._forward[row] * self._backward[row]

    def analyse(self, spectrum: Floats, row: int) -> Floats:
        """One scale's coefficients in µV, from a signal's `cosines`."""
        product = _UV_PER_MV * spectrum * self._forward[row]
        return fft.idst(np.roll(product, -1), norm="ortho") if self._odd else signal_of(product)

    def synthesise(self, coefficients_uv: Floats, row: int) -> Floats:
        """What one scale's coefficients add to the signal's `cosines`."""
        if self._odd:
            spectrum = np.roll(fft.dst(coefficients_uv, norm="ortho"), 1)
        else:
            spectrum = cosines(coefficients_uv)
        return spectrum * self._backward[row] / _UV_PER_MV


def cosines(signal: Floats) -> Floats:
    return fft.dct(signal, norm="ortho")


def signal_of(spectrum: Floats) -> Floats:
    return fft.idct(spectrum, norm="ortho")


def transform(
    ecg_mv: ArrayLike,
    fs: float,
    order: int = 2,
    largest_ms: float = LARGEST_MS,
    start_s: float = 0.0,
) -> Transform:
    """Transform a signal at every scale. Missing samples are bridged."""
    signal = np.asarray(ecg_mv, float)
    if signal.ndim != 1 or len(signal) < 2 or not np.isfinite(signal).any():
        raise InputError(
            "The transform found no series of samples. Choose a span with signal in it."
        )
    scales = scales_ms(fs, largest_ms)
    bank = WaveletBank(len(signal), fs, order, scales)
    spectrum = cosines(bridged(signal))
    rows = np.array([bank.analyse(spectrum, row) for row in range(len(scales))])
    coarse = np.where(np.isfinite(signal), signal_of(spectrum * bank.coarse_gain), np.nan)
    return Transform(fs, order, scales, rows, coarse, start_s)


def inverse(result: Transform) -> Floats:
    """The signal in mV. The coefficients may have been changed."""
    bank = WaveletBank(len(result.coarse_mv), result.fs, result.order, result.scales_ms)
    parts = (bank.synthesise(values, row) for row, values in enumerate(result.coefficients_uv))
    return signal_of(sum(parts, np.zeros_like(result.coarse_mv))) + result.coarse_mv

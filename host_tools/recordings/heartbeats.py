"""Tells whether a signal holds QRS complexes, to choose a channel. The monitor does the rest."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from host_tools.recordings.model import EcgRecording, Floats, Ints

SHORTEST_S = 4.0  # holds three beats at any usual pulse

_PROBES, _PROBE_S = 24, 8.0
_ECG_HZ, _QRS_HZ = (0.5, 40.0), (6.0, 22.0)
_QRS_S, _REFRACTORY_S, _LONGEST_PAUSE_S = 0.1, 0.22, 2.5
_MIN_CONTRAST = 4.0  # energy of a complex over that between complexes
_MIN_LIKENESS = 0.8  # correlation of a complex with the typical one
_MIN_FAST_SHARE = 0.28  # of its height that lies in the QRS band; a pulse wave has less
_MIN_SHARPNESS = 0.004  # power at 10 to 25 Hz over that at 1 to 10 Hz; pulse waves have less


def qrs_height(lead: EcgRecording) -> float | None:
    """In the lead's own unit. None if no stretch that was looked at holds heartbeats."""
    for probe in _probes(lead):
        peaks = qrs_peaks(probe, lead.fs)
        if len(peaks) and np.diff([0, *peaks, len(probe)]).max() < _LONGEST_PAUSE_S * lead.fs:
            return _height(band_passed(probe, lead.fs, *_ECG_HZ), peaks, lead.fs)
    return None


def is_smooth(lead: EcgRecording) -> bool:
    """As slow as a pulse wave or breathing: not even a noisy ECG."""
    sharp = []
    for spectrum, hz in (_spectrum(probe, lead.fs) for probe in _probes(lead)):
        slow, fast = np.histogram(hz, [1, 10, 25], weights=np.abs(spectrum) ** 2)[0]
        sharp.append(fast > _MIN_SHARPNESS * slow)
    return bool(2 * sum(sharp) < len(sharp))


def qrs_peaks(samples: Floats, fs: float, contrast: float = _MIN_CONTRAST) -> Ints:
    """Where brief bursts of one shape recur at the pace of a heart; else none."""
    none = np.empty(0, np.int64)
    band = band_passed(samples, fs, *_QRS_HZ)
    energy = np.convolve(band**2, np.hanning(round(1.5 * _QRS_S * fs) | 1), "same")
    parts = np.array_split(energy, max(round(len(energy) / fs / 2), 1))
    threshold = np.median([part.max() for part in parts]) / 5
    inner = energy[1:-1]
    tops = 1 + np.flatnonzero((inner > threshold) & (inner > energy[:-2]) & (inner >= energy[2:]))
    reach = round(_REFRACTORY_S * fs)
    tops = tops[(tops >= reach) & (tops < len(energy) - reach)]
    peaks = np.array(
        [at for at in tops if energy[at] == energy[at - reach : at + reach].max()], int
    )
    if len(peaks) < max(3, len(samples) / fs / 2.5):
        return none
    if np.median(energy[peaks]) < contrast * np.percentile(energy, 30):
        return none
    whole = band_passed(samples, fs, *_ECG_HZ)
    if _height(band, peaks, fs) < _MIN_FAST_SHARE * _height(whole, peaks, fs):
        return none
    return peaks if likeness(around(band, peaks, fs, -0.12, 0.12)) >= _MIN_LIKENESS else none


def around(samples: Floats, peaks: Ints, fs: float, from_s: float, to_s: float) -> Floats:
    """A row for each peak that has this span about it."""
    starts, width = peaks + round(from_s * fs), round((to_s - from_s) * fs) + 1
    starts = starts[(starts >= 0) & (starts + width <= len(samples))]
    return sliding_window_view(samples, width)[starts]


def likeness(rows: Floats) -> float:
    """How well the most typical row correlates with the closer half of the others."""
    rows = rows - rows.mean(axis=1, keepdims=True)
    rows = rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-300)
    return float(np.sort(rows @ rows.T, axis=1)[:, (len(rows) - 1) // 2].max())


def band_passed(samples: Floats, fs: float, low_hz: float, high_hz: float) -> Floats:
    spectrum, hz = _spectrum(samples, fs)
    gain = (1 - 1 / (1 + (hz / low_hz) ** 4)) / (1 + (hz / high_hz) ** 12)
    return np.fft.irfft(spectrum * gain, len(samples))


def _height(samples: Floats, peaks: Ints, fs: float) -> float:
    return float(np.median(np.ptp(around(samples, peaks, fs, -0.1, 0.1), axis=1)))


def _spectrum(samples: Floats, fs: float) -> tuple[np.ndarray, np.ndarray]:
    level = samples - np.linspace(samples[0], samples[-1], len(samples))  # the ends then meet
    return np.fft.rfft(level), np.fft.rfftfreq(len(samples), 1 / fs)


def _probes(lead: EcgRecording) -> Iterator[Floats]:
    """Stretches from end to end in which the signal moves, with their gaps bridged."""
    size = min(round(_PROBE_S * lead.fs), lead.length)
    count = min(_PROBES, 2 * lead.length // size - 1)
    for start in np.linspace(0, lead.length - size, count).astype(int).tolist():
        probe = lead.read(start, start + size)
        known = np.flatnonzero(np.isfinite(probe))
        if len(known) > max(size / 2, lead.fs / 2) and np.ptp(probe[known]):
            yield np.interp(np.arange(size), known, probe[known])

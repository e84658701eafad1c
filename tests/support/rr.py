"""Beat series for the cleaning and the figures: made up, spoilt, and checked against scipy."""

import numpy as np

from edge.settings.table import defaults
from host_tools.analysis.beat_windows import run_beats
from host_tools.analysis.reference_hrv import k_ratio, window_measures

OFF = {"cleaning.method": "off"}
METHODS = ("median", "wavelet", "wavelet-classic", "off")
K_CUTOFFS = {
    "k_amplitude": "k.drowsy_amplitude_cutoff_mhz",
    "k_phase": "k.drowsy_phase_cutoff_mhz",
    "k_amplitude_stress": "k.stress_amplitude_cutoff_mhz",
    "k_phase_stress": "k.stress_phase_cutoff_mhz",
}


def times_of(rr_ms):
    return np.r_[0, np.cumsum(rr_ms)] / 1000


def swaying(mean_ms=850, tones=((0.1, 30), (0.25, 20)), duration_s=300, jitter_ms=0):
    """Beat times whose intervals follow a sum of (Hz, ms) tones, read at each interval's end."""
    rng = np.random.default_rng(0)
    hz, size_ms = np.transpose(tones)
    times = [0.0]
    while times[-1] < duration_s:
        rr = mean_ms
        for _ in range(6):
            rr = mean_ms + size_ms @ np.sin(2 * np.pi * hz * (times[-1] + rr / 1000))
        times.append(times[-1] + (rr + jitter_ms * rng.standard_normal()) / 1000)
    return np.array(times)


def quick_breathing(size_ms=110, count=260):
    """Intervals of a young heart at rest: about three beats a breath, each of another depth."""
    rng = np.random.default_rng(0)
    phase = 2 * np.pi * np.cumsum(rng.normal(0.33, 0.04, count))
    depth = np.repeat(rng.uniform(0.6, 1.4, count), 3)[:count]
    return 950 + size_ms * depth * np.sin(phase) + rng.normal(0, 25, count)


def with_long_intervals(first):
    """Slow, deep breathing, and the same with one interval in 35 made 400 ms too long."""
    rr_ms = 1000 * np.diff(swaying(950, [(0.1, 200)], 300, jitter_ms=8))
    return rr_ms, rr_ms + 400 * (np.arange(len(rr_ms)) % 35 == first)


def spoilt(times_s, share, seed):
    """Each beat has this chance of one of four faults: missed, extra, premature or mistimed."""
    rng = np.random.default_rng(seed)
    count = len(times_s)
    fault = np.where(rng.random(count) < share, rng.integers(4, size=count), -1)
    fault[[0, -1]] = -1
    rr = np.diff(times_s, prepend=0)
    extra = (times_s - rr * rng.uniform(0.3, 0.7, count))[fault == 1]
    early = rr * rng.uniform(0.2, 0.4, count) * (fault == 2)
    slip = rng.choice([-1, 1], count) * rng.uniform(0.06, 0.12, count) * (fault == 3)
    return np.sort(np.r_[(times_s - early + slip)[fault != 0], extra])


def percent_errors(found, true):
    """For each window that has a true value; NaN where the found one is withheld."""
    return 100 * np.abs(found / true - 1)[np.isfinite(true)]


def rescaled(rr_ms, pulse_bpm, sdnn_ms):
    """A real series moved to another pulse and variability."""
    return times_of(60_000 / pulse_bpm + (rr_ms - rr_ms.mean()) * sdnn_ms / rr_ms.std())


def against_reference(times_s, settings, least_quality=0):
    """Each figure's values on the box and by scipy, over the windows that have figures.

    Where the box cuts out an irregular stretch, scipy has no way to know. `least_quality` can
    leave those windows out.
    """
    cutoffs = {**defaults(), **settings}
    run = run_beats(times_s, settings=settings)
    shown = np.isfinite(run.column("sdnn")) & (run.column("quality") >= least_quality)
    ends_s, rr_ms, _ = run.intervals.T
    exact = [window_measures(ends_s, rr_ms, run.windows[i].end_s) for i in np.flatnonzero(shown)]
    pairs = {}
    for field in ("hr_bpm", "sdnn_ms", "rmssd_ms", "lf_ms2", "hf_ms2", "lf_hf", "baevsky"):
        name = field if field == "lf_hf" else field.split("_")[0]
        pairs[name] = run.column(name)[shown], np.array([getattr(f, field) for f in exact])
    for name, key in K_CUTOFFS.items():
        spectra = np.reshape([getattr(f, name.split("_")[1]) for f in exact], (-1, 65))
        pairs[name] = run.column(name)[shown], k_ratio(spectra, cutoffs[key] / 1000)
    return pairs

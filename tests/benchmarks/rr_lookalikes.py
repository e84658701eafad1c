"""How often real intervals are refused, and other numbers pass for them, in an unnamed column."""

from collections import Counter

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.signal import resample_poly

from host_tools.recordings.annotations import reference_beats
from host_tools.recordings.intervals import checks, waves
from host_tools.recordings.opening import open_ecg
from tests.support import data


def series(header, rng):
    """Kinds of numbers from one MIT-BIH record, as they would stand in a file of ms."""
    ends_s = reference_beats(header).times_s
    ends_s, rr_ms = ends_s[1:], np.round(np.diff(ends_s) * 1000)
    for length in (100, 300, 1000):
        for start in range(0, len(rr_ms) - length, length):
            yield "real intervals", rr_ms[start : start + length]
    grid_s = np.arange(ends_s[0], 480, 0.25)
    yield "resampled to 4 Hz", CubicSpline(ends_s, rr_ms)(grid_s).round(1)
    yield "resampled to 4 Hz", np.interp(grid_s, ends_s, rr_ms).round(1)
    yield "resampled to 4 Hz", rr_ms[np.searchsorted(ends_s, grid_s)]
    mv = open_ecg(header, 0).read(600 * 360, 640 * 360)
    for fs in (50, 100, 200, 500):
        counts = 500 + 150 * resample_poly(mv, fs, 360, padtype="line")
        yield f"ECG counts at {fs} Hz", np.round(counts + rng.normal(0, 3, len(counts)))


def main():
    rng, tried, passed, noted = np.random.default_rng(0), Counter(), Counter(), Counter()
    for header in sorted(data.require().glob("mitdb/*.hea")):
        for kind, values in series(header, rng):
            tried[kind] += 1
            if not checks.unnamed_doubt(values, 1e-3):
                passed[kind] += 1
                noted[kind] += bool(waves.oddity(values))
    for kind, count in tried.items():
        print(f"{kind}: {passed[kind]} of {count} pass, {noted[kind]} of them with a note")


if __name__ == "__main__":
    main()

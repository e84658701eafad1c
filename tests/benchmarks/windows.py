"""A window's HRV measures against scipy and against known tones."""

import numpy as np

from host_tools.analysis.beat_windows import run_beats
from tests.support import data
from tests.support.rr import OFF, against_reference, rescaled, swaying

ROUNDING = 0.0005  # the box gives thousandths


def agreement(series):
    print("Worst error against scipy in %, beyond rounding to thousandths")
    for pulse_bpm in (35, 60, 100, 180):
        for sdnn_ms in (round(600 / pulse_bpm), round(4000 / pulse_bpm), round(8000 / pulse_bpm)):
            runs = [
                against_reference(rescaled(rr[: 4 * pulse_bpm], pulse_bpm, sdnn_ms), OFF, 1)
                for rr in series
            ]
            worst = {}
            for name in runs[0]:
                found, exact = np.concatenate([run[name] for run in runs], axis=1)
                worst[name] = 100 * np.max((np.abs(found - exact) - ROUNDING).clip(0) / exact)
            cells = ", ".join(f"{name} {error:.2f}" for name, error in worst.items())
            print(f"pulse {pulse_bpm}, SDNN {sdnn_ms} ms, {len(found)} windows: {cells}")


def tones():
    errors = []
    for pulse_bpm in (35, 45, 60, 80, 120, 180):
        for band, hz in (("lf", 0.07), ("lf", 0.12), ("hf", 0.2), ("hf", 0.25), ("hf", 0.35)):
            if hz < 0.43 * pulse_bpm / 60:
                size_ms = 2000 / pulse_bpm
                run = run_beats(swaying(60_000 / pulse_bpm, [(hz, size_ms)]))
                errors.append(np.abs(run.column(band)[11:] / (size_ms**2 / 2) - 1).max())
    print(f"Band power of {len(errors)} known tones: worst error {max(errors):.1%}")


if __name__ == "__main__":
    clean = [np.loadtxt(path) for path in sorted(data.require().glob("rr-clean/*.txt"))]
    agreement(clean)
    tones()

"""A window's figures against scipy and against known tones, and what they cost the box."""

import json
import time
from pathlib import Path

import numpy as np

from host_tools.analysis.beat_windows import run_beats
from tests.support import data, hrv_script, micropython
from tests.support.rr import OFF, against_reference, rescaled, spoilt, swaying, times_of

ROUNDING = 0.0005  # the box gives thousandths
PLAY = """
import gc, json, edge.records, edge.settings.table, edge.timebase
beats = json.load(open("/input/beats"))
gc.collect()
before = gc.mem_alloc()
from hrv_script import Player
player = Player(max, id)
player.play(beats, {seconds})
gc.collect()
print(gc.mem_alloc() - before)
"""


def agreement(series):
    print("Worst error against scipy in %, beyond rounding to thousandths")
    for pulse_bpm in (35, 60, 100, 180):
        for sdnn_ms in (0.5, 5, round(4000 / pulse_bpm), round(8000 / pulse_bpm)):
            runs = [
                against_reference(rescaled(rr[: 4 * pulse_bpm], pulse_bpm, sdnn_ms), OFF, 1)
                for rr in series
            ]
            worst = {}
            for name in runs[0]:
                found, exact = np.concatenate([run[name] for run in runs], axis=1)
                worst[name] = 100 * np.max((np.abs(found - exact) - ROUNDING).clip(0) / exact)
            figures = ", ".join(f"{name} {error:.2f}" for name, error in worst.items())
            print(f"pulse {pulse_bpm}, SDNN {sdnn_ms} ms, {len(found)} windows: {figures}")


def tones():
    errors = []
    for pulse_bpm in (35, 45, 60, 80, 120, 180):
        for band, hz in (("lf", 0.07), ("lf", 0.12), ("hf", 0.2), ("hf", 0.25), ("hf", 0.35)):
            if hz < 0.43 * pulse_bpm / 60:
                size_ms = 2000 / pulse_bpm
                run = run_beats(swaying(60_000 / pulse_bpm, [(hz, size_ms)]))
                errors.append(np.abs(run.column(band)[11:] / (size_ms**2 / 2) - 1).max())
    print(f"Band power of {len(errors)} known tones: worst error {max(errors):.1%}")


def cost(name, times_s):
    beats = [(round(4000 * at), 0, None, False) for at in times_s]
    files = {
        "beats": json.dumps(beats).encode(),
        "hrv_script.py": Path(hrv_script.__file__).read_bytes(),
    }
    runs = {s: micropython.run(PLAY.format(seconds=s), files) for s in (126, 127, 128, 129, 426)}
    fuel = [burnt for _, burnt in runs.values()]
    spent_s = []
    for _ in range(5):
        player = hrv_script.Player(max, id)
        player.play(beats, 126)
        start = time.process_time()
        player.play(beats, 426)
        spent_s.append(time.process_time() - start)
    samples = 300 * 250
    print(
        f"{name}: {1e6 * min(spent_s) / samples:.2f} µs and {(fuel[-1] - fuel[0]) / samples:,.0f}"
        f" fuel a sample, longest second {max(np.diff(fuel[:4])):,} fuel,"
        f" {int(runs[426][0]) / 1000:.1f} kB of heap"
    )


if __name__ == "__main__":
    clean = [np.loadtxt(path) for path in sorted(data.require().glob("rr-clean/*.txt"))]
    agreement(clean)
    tones()
    usual = times_of(np.loadtxt(data.require() / "rr-clean/nsr031.txt"))
    cost("pulse 73", usual)
    cost("pulse 73, 10 % spoilt", spoilt(usual, 0.1, seed=0))
    cost("pulse 180", swaying(333, [(0.1, 5)], 430, jitter_ms=2))

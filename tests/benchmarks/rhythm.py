"""Whether sinus rhythm is left alone, and other rhythms are withheld or repaired.

Name `healthy`, `arrhythmia` or `holter` to run one part. The first two give each figure twice: with
all that the detector knows, and from the same beats' times alone, as a chest strap would give them.
"""

import sys
from collections import Counter, defaultdict

import numpy as np
import wfdb

import cabpulse
from edge.hrv.series import WINDOW_S
from edge.records import IRREGULAR, NO_VARIABILITY
from host_tools.analysis.beat_windows import run_beats, run_detected
from host_tools.recordings.annotations import reference_beats
from host_tools.recordings.opening import open_recording
from tests.support import data
from tests.support.rr import OFF, percent_errors

# The rules for P waves and quick breathing were set on these records, and on no others.
FITTED = {"car1", "car5", *(f"student{n:02}" for n in range(18))}
FITTED |= {"100", "113", "115", "201", "202", "209", "210", "219", "220", "221", "222", "223"}

FULL = WINDOW_S // 10 - 1  # the first window that spans two minutes
RHYTHMS = {"(AFIB": "fibrillation", "(B": "bigeminy", "(T": "trigeminy"}
HOLTER = ("state/fantasia*.csv", "state/gudb*.csv", "state/nsr*.csv", "strap/h7*")
SAME_BEAT_S = 0.1


def both_ways(path):
    """The detected beats, and what becomes of them with and without the ECG's evidence."""
    beats = cabpulse.replay(path, direct=True).beats
    times_alone = run_beats(beats["time_s"], np.isnan(beats["rr_ms"]))
    return beats, {"ECG": run_detected(beats), "intervals": times_alone}


def group_of(path):
    return "fitted" if path.stem in FITTED else "set aside"


def healthy():
    rows = defaultdict(list)
    for path in sorted(data.require().glob("healthy/*.dat")):
        beats, runs = both_ways(path)
        uncleaned = run_detected(beats, OFF).column("lf_hf")
        for source, run in runs.items():
            withheld = 100 * np.mean([bool(window.reason) for window in run.windows[FULL:]])
            moved = np.nanpercentile([0, *percent_errors(run.column("lf_hf"), uncleaned)], 90)
            rows[group_of(path), source].append((withheld, moved))
    print("\n| Healthy | From | Records | Worst: windows withheld | Worst: LF/HF moved, p90 |")
    print("|---|---|---|---|---|")
    for (group, source), found in rows.items():
        withheld, moved = np.max(found, axis=0)
        print(f"| {group} | {source} | {len(found)} | {withheld:.0f} % | {moved:.0f} % |")


def rhythm_of_windows(record, windows):
    """For each window, the labelled rhythm that fills half of it or more; None if none does."""
    marks = wfdb.rdann(str(record), "atr")
    changes = [i for i, note in enumerate(marks.aux_note) if note.startswith("(")]
    names = np.array([marks.aux_note[i].strip("\0") for i in changes])
    for window in windows:
        seconds = np.arange(window.end_s - WINDOW_S, window.end_s)
        latest = np.searchsorted(marks.sample[changes] / marks.fs, seconds, "right") - 1
        name, count = Counter(names[latest.clip(0)]).most_common(1)[0]
        yield RHYTHMS.get(name) if 2 * count >= WINDOW_S else None


def premature_atrial_s(record):
    """Atrial beats that come 15 % early or more, after two normal beats and before another."""
    marks = reference_beats(record)
    rr = np.diff(marks.times_s)
    normal = np.isin(marks.symbols, list("NLR"))
    lone = normal[:-3] & normal[1:-2] & np.isin(marks.symbols[2:-1], list("AS")) & normal[3:]
    return marks.times_s[2:-1][lone & (rr[1:-1] <= 0.85 * rr[:-2])]


def arrhythmia():
    rows = defaultdict(list)
    for path in sorted(data.require().glob("mitdb/*.dat")):
        record = path.with_suffix("")
        _, runs = both_ways(path)
        rhythms = list(rhythm_of_windows(record, runs["ECG"].windows[FULL:]))
        premature_s = premature_atrial_s(record)
        for source, run in runs.items():
            for name, window in zip(rhythms, run.windows[FULL:], strict=True):
                if name:
                    rows[f"Windows of {name} withheld", group_of(path), source] += [
                        bool(window.reason)
                    ]
            judged_s = np.array([window.end_s for window in run.windows if not window.reason])
            kept_s = run.intervals[run.intervals[:, 2] == 0, 0]
            rows["Premature atrial beats repaired", group_of(path), source] += [
                not np.any(np.abs(kept_s - at_s) < SAME_BEAT_S)
                for at_s in premature_s
                if np.count_nonzero((judged_s > at_s) & (judged_s <= at_s + WINDOW_S)) == FULL + 1
            ]
    print("\n| mitdb | Records | From | Count | Share |\n|---|---|---|---|---|")
    for names, found in sorted(rows.items()):
        print("|", " | ".join(names), f"| {len(found)} | {100 * np.mean(found):.1f} % |")


def holter():
    print("\n| Intervals | Windows | Irregular | No variability |\n|---|---|---|---|")
    for pattern in HOLTER:
        reasons = Counter()
        for path in sorted(data.require().glob(pattern)):
            beats = open_recording(path)
            reasons.update(
                w.reason for w in run_beats(beats.times_s, beats.after_gap).windows[FULL:]
            )
        shares = (
            f"{100 * reasons[r] / reasons.total():.2f} %" for r in (IRREGULAR, NO_VARIABILITY)
        )
        print(f"| {pattern} | {reasons.total():,} |", " | ".join(shares), "|", flush=True)


if __name__ == "__main__":
    parts = {"healthy": healthy, "arrhythmia": arrhythmia, "holter": holter}
    for part in sys.argv[1:] or parts:
        parts[part]()

"""Faulty straps on many hearts and links: each window should be true, or withheld.

A drive is compared with that of a sound strap on the same heart and link. Tune on the default set
only. `--set-aside` runs other hearts with other seeds.
"""

import argparse
import math
import random
from collections import Counter, defaultdict
from itertools import combinations, product

import numpy as np

from edge.hrv.series import WINDOW_S
from edge.records import DROWSY, FILLING, LEARNING
from tests.support import data
from tests.support.faulty_strap import FAULTS, OF_THE_BEATS, Fault, Link, faulty_items
from tests.support.strap import play

_LENGTH_S = 1080
_PULSES = (46, 52, 57, 61, 66, 75, 88, 100)
_PERIODS_S = (1.0, 0.5, None, 3.0)
_PAIRS = 5  # for each heart and link
_PULSE_ERROR, _LF_HF_ERROR = 0.01, 0.25  # beyond either, a window is wrong
_MOST_WRONG = 0.05  # of a drive's windows


def awake(path, pulse, step):
    """A recorded heart without its slow trends, at this pulse, timed in steps of `step`/1024 s."""
    rr = np.loadtxt(path)
    rr /= np.convolve(np.pad(rr, 60, "reflect"), np.ones(121) / 121, "valid")
    ends_s = np.cumsum(np.resize(np.r_[rr, rr[::-1]], 2 * _LENGTH_S) * 60 / pulse)
    ends = step * np.round(ends_s[ends_s < _LENGTH_S] * 1024 / step).astype(int)
    return np.diff(ends, prepend=0).tolist()


def draw_link(period_s, chance):
    radio_s, stall_s = chance.choice([(0.04, 0.04), (0.08, 0.08), (0.3, 3)])
    return Link(
        period_s,
        detection_s=chance.choice([0, 0.2, 0.45]),
        radio_s=radio_s,
        stall_s=stall_s,
        share_lost=chance.choice([0, 0, 0.02]),
        sends_empty=chance.random() < 0.5,
        seed=chance.randrange(10**6),
    )


def draw_fault(name, chance):
    """It begins or ends once the baseline is learnt, or lasts the whole drive."""
    change_s = chance.uniform(360, 540)
    spans_s = [(0, change_s), (change_s, change_s + chance.uniform(40, 300)), (change_s, math.inf)]
    if name not in OF_THE_BEATS:
        spans_s.append((0, math.inf))
    return Fault(
        name,
        *chance.choice(spans_s),
        dry_pulse=chance.choice([130, 170, 170, 200]),
        filler=chance.choice([52, 52, 200, 300]),
        copy_error=chance.choice([0, 5, 15]),
    )


def scenes(folder, set_aside, draws):
    """Each has a label, a heart's intervals, a link, and the sets of faults to try."""
    paths = sorted(folder.glob("rr-clean/*.txt"))[set_aside::2]
    for draw, path, period_s in product(range(draws), paths, _PERIODS_S):
        chance = random.Random(f"{draw} {path.stem} {period_s}")
        pulse, step = chance.choice(_PULSES), chance.choice([1, 1, 8])
        link = draw_link(period_s, chance)
        names = [(name,) for name in FAULTS] + chance.sample(list(combinations(FAULTS, 2)), _PAIRS)
        trials = [[draw_fault(name, chance) for name in some] for some in names]
        yield f"{path.stem} at {pulse}, step {step}", awake(path, pulse, step), link, trials


def compare(true_windows, windows, faults):
    """Counts for one drive. Beats that are false from the start cannot be known for false."""
    unknowable_s = [f.end_s + WINDOW_S for f in faults if f.name in OF_THE_BEATS and not f.start_s]
    counts = Counter(drives=1)
    for true, ours in zip(true_windows, windows, strict=False):
        if true["reason"] or true["end_s"] < max(unknowable_s, default=0):
            continue
        counts["windows"] += 1
        if ours["reason"]:
            counts["withheld"] += 1
        elif (
            abs(ours["hr_milli"] / true["hr_milli"] - 1) > _PULSE_ERROR
            or abs(ours["lf_hf_milli"] / true["lf_hf_milli"] - 1) > _LF_HF_ERROR
        ):
            counts["wrong"] += 1
    true_s = drowsy_s(true_windows)
    false_s = [at_s for at_s in drowsy_s(windows) if all(abs(at_s - t) > WINDOW_S for t in true_s)]
    counts["drowsy"] = int(bool(false_s))
    counts["failed"] = int(counts["drowsy"] or counts["wrong"] > _MOST_WRONG * counts["windows"])
    return counts


def drowsy_s(windows):
    return [window["end_s"] for window in windows if window["state"] == DROWSY]


def check_sound_strap(heard):
    """A sound strap fails if it is accused of anything, or if a window is withheld."""
    accused = any(event == "strap" for _, event, _ in heard.events)
    withheld = sum(window["reason"] not in ("", FILLING) for window in heard.windows)
    return Counter(
        drives=1,
        windows=len(heard.windows),
        withheld=withheld,
        drowsy=int(bool(drowsy_s(heard.windows))),
        failed=int(accused or withheld > 0),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--set-aside", action="store_true")
    parser.add_argument("--draws", type=int, default=2, help="for each heart and packet rate")
    options = parser.parse_args()
    totals = defaultdict(Counter)
    for label, intervals, link, trials in scenes(data.require(), options.set_aside, options.draws):
        _, sound = play(faulty_items(intervals, link))
        totals["none"] += check_sound_strap(sound)
        for faults in trials:
            _, heard = play(faulty_items(intervals, link, faults))
            counts = compare(sound.windows, heard.windows, faults)
            totals[faults[0].name if len(faults) == 1 else "pairs"] += counts
            if counts["failed"]:
                top = max(
                    w["drowsiness_milli"] or 0 for w in sound.windows if w["state"] != LEARNING
                )
                print(label, f"(true score up to {top})", link, faults, dict(counts), flush=True)
    for name, total in totals.items():
        print(
            f"{name}: {total['drives']} drives, {total['failed']} failed, "
            f"{total['drowsy']} drowsy; "
            f"{total['wrong'] / total['windows']:.1%} of windows wrong, "
            f"{total['withheld'] / total['windows']:.1%} withheld"
        )


if __name__ == "__main__":
    main()

"""How well a strap's packets become windows: against `replay`, without and with lost packets."""

import math
import random
from itertools import accumulate

import numpy as np

from edge.records import FILLING
from tests.support import data
from tests.support.strap import as_items, h7_packets, h10_packets, notifications, play, replayed

_DETECTION_S = 0.45  # a beat is reported up to this long after it happened, as by a Polar H10
_RADIO_S = 0.08  # the most that a packet waits for the link


def transmitted(intervals, seed):
    chance = random.Random(seed)
    sent = notifications(intervals, delay_s=lambda: chance.uniform(0, _DETECTION_S))
    return [(time_s + chance.uniform(0, _RADIO_S), held) for time_s, held in sent]


def compare(sent, share_lost=0.0, seed=0):
    """LF/HF errors, windows withheld, losses, those with a gap in their place, and other gaps."""
    chance = random.Random(seed)
    kept = [i < 5 or chance.random() >= share_lost for i in range(len(sent))]
    _, heard = play(as_items(one for one, keep in zip(sent, kept, strict=True) if keep))
    intervals = [interval for _, held in sent for interval in held]
    reference = replayed(intervals, heard)
    pairs = [
        (ours, theirs["lf_hf_milli"])
        for ours, theirs in zip(heard.windows, reference, strict=True)
        if theirs["lf_hf_milli"] and ours["reason"] != FILLING
    ]
    errors = [abs(w["lf_hf_milli"] / true - 1) for w, true in pairs if w["lf_hf_milli"]]
    # A place is the number of intervals that arrived before it.
    arrived = list(accumulate(len(held) * keep for (_, held), keep in zip(sent, kept, strict=True)))
    losses = {
        n for n, (_, held), keep in zip(arrived, sent, kept, strict=True) if held and not keep
    }
    found = heard.intervals()
    gaps = {i - n for n, i in enumerate(i for i, value in enumerate(found) if value is None)}
    return errors, len(pairs) - len(errors), len(losses), len(losses & gaps), len(gaps - losses)


def report(label, recordings):
    for share_lost in (0, 0.02):
        runs = [compare(sent, share_lost, seed) for seed, sent in enumerate(recordings)]
        errors = np.concatenate([run[0] for run in runs])
        withheld, losses, placed, other = np.sum([run[1:] for run in runs], axis=0)
        print(
            f"{label}, {share_lost:.0%} lost: {len(errors) + withheld} windows, LF/HF error median "
            f"{np.median(errors):.2%}, 95th centile {np.quantile(errors, 0.95):.2%}, worst "
            f"{errors.max():.2%}; withheld {withheld / (len(errors) + withheld):.1%}; "
            f"{placed} of {losses} losses marked in place, {other} other gaps"
        )


def dropouts(sent):
    _, heard = play(as_items(sent))
    found, windows = heard.intervals(), heard.windows[12:]
    kept = [interval for interval in found if interval]
    print(
        f"Polar H7 with its real dropouts, {1 - sum(kept) / 1024 / sent[-1][0]:.0%} of the time: "
        f"{found.count(None)} gaps, {len(kept)} of {sum(len(held) for _, held in sent)} intervals "
        f"kept, {np.mean([not w['lf_hf_milli'] for w in windows]):.0%} of windows withheld"
    )


def drifting(intervals):
    """Twelve hours of these intervals, from a strap whose clock is off."""
    long = intervals * math.ceil(12 * 3600 * 1024 / sum(intervals))
    for ppm in (-500, 500):
        sent = transmitted(long, 0)
        _, heard = play(as_items((t * (1 + ppm / 1e6), held) for t, held in sent), chain=False)
        print(
            f"Twelve hours at {ppm:+} ppm: {heard.intervals().count(None)} gaps; no beat was given "
            f"more than {max(heard.lateness_s):.1f} s after its time"
        )


if __name__ == "__main__":
    folder = data.require()
    recorded = [h7_packets(path) for path in sorted(folder.glob("strap/h7-*.csv"))]
    h7 = [[interval for _, held in sent for interval in held] for sent in recorded]
    resting = [
        [round(1.024 * ms) for ms in np.loadtxt(path)]
        for path in sorted(folder.glob("rr-clean/*.txt"))
    ]
    for label, series in (("Polar H7 by day", h7), ("rr-clean", resting)):
        report(label, [transmitted(x, seed) for seed, x in enumerate(series)])
    report("Polar H10, real arrivals", [h10_packets(folder / "strap/h10-arrivals.csv")] * 10)
    for sent in recorded:
        dropouts(sent)
    drifting(h7[0])

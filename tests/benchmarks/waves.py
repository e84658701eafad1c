"""P and T against the QT Database's marks, in healthy hearts and by rhythm, and their cost."""

import time
from collections import Counter

import numpy as np
import wfdb
from scipy.ndimage import median_filter

from host_tools.recordings.annotations import read_annotations, reference_beats
from host_tools.recordings.opening import open_ecg
from host_tools.replay.player import replay
from host_tools.terminal import table
from tests.support import data
from tests.support.waves import ON_EITHER_PYTHON, UNITS_PER_MV

TOLERANCE_S = 0.040
STEADY_S = 0.016  # from the median PR of 15 beats
SETTLING_BEATS = 10
RHYTHMS = {"(N": "sinus", "(AFIB": "atrial fibrillation", "(P": "paced"}
MIXED_RECORDS = (102, 104, 107, 201, 202, 203, 210, 217, 219, 221, 222)  # all with either of those


def peak_errors_s(record, channel, search):
    beats = replay(open_ecg(str(record), channel), {"ecg.waves": search}, direct=True).beats
    marks = read_annotations(record, "q1c")
    for wave in "pt":
        found = np.nan_to_num(beats[f"{wave}_s"], nan=-1)
        errors = found[:, None] - marks.times_s[np.asarray(marks.symbols) == wave]
        yield np.take_along_axis(errors, np.abs(errors).argmin(axis=0)[None], axis=0)[0]


def errors_s(records, channel, search):
    """For P and for T: how far from each mark of these records the nearest peak was found."""
    per_record = [list(peak_errors_s(record, channel, search)) for record in records]
    return [np.concatenate(parts) for parts in zip(*per_record, strict=True)]


def nearer(first_lead, second_lead):
    """The marks were made with both leads in view, so the literature takes the nearer for each.

    The mark makes that choice, which a box with one lead cannot.
    """
    return [
        np.where(np.abs(first) <= np.abs(second), first, second)
        for first, second in zip(first_lead, second_lead, strict=True)
    ]


def accuracy(folder):
    first, more = (sorted((folder / name).glob("*.hea")) for name in ("qtdb", "qtdb-more"))
    held_out = more[1::3]  # these guided no choice
    groups = {
        "qtdb": first,
        "qtdb-more, fitted": [record for record in more if record not in held_out],
        "qtdb-more, held out": held_out,
    }
    rows = []
    for name, records in groups.items():
        first_lead, second_lead = (errors_s(records, channel, "learned") for channel in "01")
        scorings = {
            ("learned", "first"): first_lead,
            ("learned", "second"): second_lead,
            ("learned", "nearer"): nearer(first_lead, second_lead),
            ("classic", "first"): errors_s(records, "0", "classic"),
        }
        for (search, lead), waves in scorings.items():
            for wave, errors in zip("PT", waves, strict=True):
                near = 1000 * errors[np.abs(errors) <= TOLERANCE_S]
                share = f"{100 * len(near) / len(errors):.1f}"
                spread = f"{near.mean():.1f} ± {near.std():.1f}"
                rows.append((name, search, lead, wave, len(errors), share, spread))
    table(
        ("records", "search", "lead", "wave", "marks", "within 40 ms, %", "their error, ms"), rows
    )


def healthy(folder):
    shares = []
    for record in sorted((folder / "healthy").glob("*.hea")):
        beats = replay(open_ecg(str(record)), direct=True).beats
        pr_s = (beats["time_s"] - beats["p_s"])[SETTLING_BEATS:]
        found = pr_s[np.isfinite(pr_s)]
        shares.append(100 * np.sum(abs(found - median_filter(found, 15)) <= STEADY_S) / len(pr_s))
    row = len(shares), f"{np.median(shares):.1f}", f"{min(shares):.1f}"
    table(("healthy records", "beats with a steady P, %: median", "worst"), [row])


def rhythms(folder):
    total, with_p, flagged = Counter(), Counter(), Counter()
    for number in (100, 101, 103, 112, 113, 115, 117, 121, 122, 123, *MIXED_RECORDS):
        record = str(folder / "mitdb" / str(number))
        marks = wfdb.rdann(record, "atr")
        changes = [i for i, note in enumerate(marks.aux_note) if note.startswith("(")]
        names = np.array(["", *(marks.aux_note[i].rstrip("\0") for i in changes)])
        beats = replay(open_ecg(record, "0"), direct=True).beats
        during = names[np.searchsorted(marks.sample[changes] / marks.fs, beats["time_s"])]
        for code in ("(AFIB", "(P") if number in MIXED_RECORDS else ("(N",):
            total[code] += np.sum(during == code)
            with_p[code] += np.sum(np.isfinite(beats["p_s"][during == code]))
            flagged[code] += np.sum(beats["sinus"][during == code] == 1)
    rows = [
        (
            name,
            total[code],
            *(f"{100 * part[code] / total[code]:.1f}" for part in (with_p, flagged)),
        )
        for code, name in RHYTHMS.items()
    ]
    table(("rhythm", "beats", "with a P, %", "flagged sinus, %"), rows)


def cost(folder):
    record = folder / "qtdb" / "sel16273"
    samples = np.round(open_ecg(str(record), "0").read(0, 60_000) * UNITS_PER_MV).astype("<i4")
    beats = [round(250 * r_s) for r_s in reference_beats(record).times_s if 1 < r_s < 238]

    here, clock = {}, []
    exec(ON_EITHER_PYTHON, here)

    def stamp():
        clock.append(time.thread_time())

    here["run"](samples.tolist(), beats, False, stamp, stamp)
    print(f"CPython: {1e6 * np.diff(clock)[::2].mean():.0f} µs a beat")


if __name__ == "__main__":
    for part in (accuracy, healthy, rhythms, cost):
        part(data.require())
        print()

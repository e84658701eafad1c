"""Cuts the `onsets`, `state`, `nights` and `rr-clean` sets from downloaded databases.

    python -m tests.benchmarks.cut_sets DATABASES [--out DIR]

DATABASES holds any of the folders CGMH_preprocessed_data, slpdb, fantasia, nsrdb, nsr2db and gudb.
No ECG signal is read. docs/methods/data.md describes the sets and where to get the databases.
"""

import argparse
import re
from itertools import groupby
from pathlib import Path

import numpy as np
import wfdb
from numpy.lib.stride_tricks import sliding_window_view

from host_tools.errors import InputError
from host_tools.output import staged
from host_tools.recordings.annotations import read_annotations

EPOCH_S = 30
STAGES = {"W": "W", "1": "N1", "2": "N2", "3": "N3", "4": "N3", "R": "REM"}
LEAST_WAKE_S, MOST_WAKE_S, ASLEEP_S = 600, 3600, 300
BLOCK_S, BLOCKS, DAYTIME_H = 7200, 3, (8, 21)
CLEAN_S, CLEAN_FROM_S, CLEAN_STEP = 900, 300, 0.2
GUDB_HZ, GUDB_TASKS = 250, ("sitting", "maths")
CGMH, CGMH_HZ, CGMH_AFTER_S = "CGMH_preprocessed_data", 4, 600
CGMH_STAGES = {11: "W", 12: "REM", 13: "N1", 14: "N2", 15: "N3", 16: "N3"}

STATE_COLUMNS = ("file", "kind", "source", "onset_s", "length_s")
NIGHT_COLUMNS = ("file", "labels", "person", "source")


def table(header, rows, delimiter):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in (header, *rows))


def intervals(times_s, start_s=0, stop_s=np.inf):
    """Rows of time_s and rr_ms for the beats in this span, timed from its start."""
    inside = times_s[(times_s >= start_s) & (times_s <= stop_s)] - start_s
    return np.c_[inside[1:], 1000 * np.diff(inside)]


def beats_s(file):
    return np.unique(read_annotations(file.with_suffix(""), file.suffix[1:]).beats().times_s)


def read_stages(file):
    """By epoch. Each note opens with the stage of the 30 s that follow it."""
    marks = wfdb.rdann(str(file.with_suffix("")), "st")
    words = (re.match(r"\w*", note)[0] for note in marks.aux_note)
    epochs = np.rint(marks.sample / marks.fs / EPOCH_S).astype(int).tolist()
    return {at: STAGES[word] for at, word in zip(epochs, words, strict=True) if word in STAGES}


def sleep_onsets(stages):
    """The start of each long wake, at most an hour back, and the second at which sleep begins.

    Sleep begins with an epoch from which four in six are asleep, so one doze does not end a wake.
    """
    asleep = [stages.get(at, "W") != "W" for at in range(max(stages, default=0) + 1)]
    woke = None
    for at, sleeping in enumerate(asleep):
        if sleeping and sum(asleep[at : at + 6]) >= 4:
            if woke is not None and (at - woke) * EPOCH_S >= LEAST_WAKE_S:
                yield max(woke * EPOCH_S, at * EPOCH_S - MOST_WAKE_S), at * EPOCH_S
            woke = None
        elif woke is None and stages.get(at) == "W":
            woke = at


def daytime_starts_s(file, length_s):
    """The first two-hour blocks that lie in the day, by the header's clock if it has one."""
    began = wfdb.rdheader(str(file.with_suffix(""))).base_time
    began_h = began.hour + began.minute / 60 if began else DAYTIME_H[0]
    starts_s = [
        start_s
        for start_s in range(0, int(length_s) - BLOCK_S + 1, BLOCK_S)
        if DAYTIME_H[0] <= (began_h + start_s / 3600) % 24 <= DAYTIME_H[1] - BLOCK_S / 3600
    ]
    return starts_s[:BLOCKS]


def clean_series(file):
    """The first 15 minutes, from a whole minute, with no mark but N and no leap in the interval."""
    marks = read_annotations(file.with_suffix(""), file.suffix[1:])
    times_s = marks.times_s
    for start_s in range(CLEAN_FROM_S, int(times_s[-1]) - CLEAN_S + 1, 60):
        first, last = times_s.searchsorted([start_s, start_s + CLEAN_S])
        rr_ms = 1000 * np.diff(times_s[first:last])
        if rr_ms.sum() > 1000 * (CLEAN_S - 4) and (marks.symbols[first:last] == "N").all():
            pairs = sliding_window_view(rr_ms, 2)
            if (np.ptp(pairs, axis=1) < CLEAN_STEP * pairs[:, 0]).all():
                return rr_ms
    return None


def fantasia_name(file):
    """f1o01 is fantasia-o1, and the second cohort's f2o01 is fantasia-o11."""
    cohort, age, number = re.fullmatch(r"f(\d)([oy])(\d+)", file.stem).groups()
    return f"fantasia-{age}{10 * (int(cohort) - 1) + int(number)}"


def episodes(databases):
    """Name, kind, source, onset and intervals of each episode of `state`."""
    for file in sorted(databases.glob("slpdb/*.st")):
        times_s = beats_s(file.with_suffix(".ecg"))
        for number, (start_s, onset_s) in enumerate(sleep_onsets(read_stages(file)), 1):
            rows = intervals(times_s, start_s, onset_s + ASLEEP_S)
            yield f"{file.stem}-{number}", "sleep_onset", "slpdb", onset_s - start_s, rows
    for file in sorted(databases.glob("nsrdb/*.atr")):
        times_s = beats_s(file)
        for number, start_s in enumerate(daytime_starts_s(file, times_s[-1]), 1):
            rows = intervals(times_s, start_s, start_s + BLOCK_S)
            yield f"nsr{file.stem}-day{number}", "awake", "nsrdb", "", rows
    for file in sorted(databases.glob("fantasia/f[12][oy]*.ecg")):
        yield fantasia_name(file), "awake", "fantasia", "", intervals(beats_s(file))
    for folder in sorted(databases.glob("gudb/**/subject_*")):
        files = [folder / task / "annotation_cs.tsv" for task in GUDB_TASKS]
        if all(file.exists() for file in files):
            rest, task = (1000 * np.diff(np.loadtxt(file)) / GUDB_HZ for file in files)
            rr_ms = np.r_[rest, task]
            name, onset_s = f"gudb{folder.name[-2:]}", round(rest.sum() / 1000)
            yield name, "stress", "gudb", onset_s, np.c_[np.cumsum(rr_ms) / 1000, rr_ms]


def rr_text(rows):
    return table(("time_s", "rr_ms"), ((f"{at:.3f}", f"{rr:.0f}") for at, rr in rows), ",")


def state_files(databases):
    files, index = {}, []
    for name, kind, source, onset_s, rows in episodes(databases):
        if len(rows):
            files[f"{name}.csv"] = rr_text(rows)
            index.append((f"{name}.csv", kind, source, onset_s, round(rows[-1, 0])))
    return files and files | {"index.tsv": table(STATE_COLUMNS, index, "\t")}


def staged_files(source, recordings):
    """The files of a set whose recordings each have a name, a person, beats and stages by epoch."""
    files, index = {}, []
    for name, person, times_s, stages in recordings:
        names = f"{name}.csv", f"{name}-stages.csv"
        rows = ((at * EPOCH_S, EPOCH_S, stage) for at, stage in stages.items())
        files[names[0]] = rr_text(intervals(times_s))
        files[names[1]] = table(("time_s", "duration_s", "label"), rows, ",")
        index.append((*names, person, source))
    return files and files | {"index.tsv": table(NIGHT_COLUMNS, index, "\t")}


def night_files(databases):
    nights = (
        (file.stem, file.stem.rstrip("abx"), beats_s(file.with_suffix(".ecg")), read_stages(file))
        for file in sorted(databases.glob("slpdb/*.st"))
    )
    return staged_files("slpdb", nights)


def read_cgmh(file):
    """The heart rate with a row for each epoch, and the stage of each.

    The file has a column for each epoch: 120 heart rates in beats a minute, and then the stage.
    """
    try:
        epochs = np.loadtxt(file, delimiter=",", ndmin=2).T
    except ValueError as error:
        raise InputError(f"{file} is not a table of numbers. Download it again.") from error
    if epochs.shape[1] != EPOCH_S * CGMH_HZ + 1:
        raise InputError(f"{file} should have 120 rows of heart rate and one of sleep stages.")
    return epochs[:, :-1], [CGMH_STAGES.get(code, "?") for code in epochs[:, -1]]


def beats_from_rate(hr_bpm):
    """A beat falls wherever the integral of the heart rate passes a whole number."""
    count = np.r_[0, np.cumsum(hr_bpm)] / (60 * CGMH_HZ)
    return np.interp(np.arange(int(count[-1]) + 1), count, np.arange(len(count)) / CGMH_HZ)


def wake_then_sleep(stages):
    """The first and the stop epoch of each long unbroken wake, with the ten minutes after it."""
    start = 0
    for stage, run in groupby(stages):
        onset = start + len(list(run))
        long_wake = stage == "W" and (onset - start) * EPOCH_S >= LEAST_WAKE_S
        if long_wake and (len(stages) - onset) * EPOCH_S >= ASLEEP_S and stages[onset] != "?":
            yield start, onset + CGMH_AFTER_S // EPOCH_S
        start = onset


def cgmh_excerpts(databases):
    """From every other file in the order of their names, which leaves the rest for a later test."""
    for file in sorted(databases.glob(f"{CGMH}/*/[0-9]*.csv"))[::2]:
        hr_bpm, stages = read_cgmh(file)
        person = file.parent.name[0].lower() + file.stem.zfill(2)  # Training/5.csv is t05
        for start, stop in wake_then_sleep(stages):
            times_s = beats_from_rate(hr_bpm[start:stop].ravel())
            yield f"{person}-{start}", person, times_s, dict(enumerate(stages[start:stop]))


def onset_files(databases):
    return staged_files("cgmh", cgmh_excerpts(databases))


def clean_files(databases):
    named = {fantasia_name(file): file for file in databases.glob("fantasia/f[12][oy]*.ecg")}
    named |= {file.stem: file for file in databases.glob("nsr2db/*.ecg")}
    series = {name: clean_series(file) for name, file in sorted(named.items())}
    return {
        f"{name}.txt": "".join(f"{rr:.0f}\n" for rr in rr_ms)
        for name, rr_ms in series.items()
        if rr_ms is not None
    }


SETS = {"onsets": onset_files, "state": state_files, "nights": night_files, "rr-clean": clean_files}


def cut(databases, out):
    """Write each set that the databases allow, and return a line on each."""
    lines = []
    for name, make in SETS.items():
        if any((out / name).glob("*")):
            lines.append(f"{out / name} is already there, and was left alone.")
        elif files := make(databases):
            with staged(out / name) as scratch:
                for file, text in files.items():
                    (scratch / file).write_text(text, "utf-8")
            lines.append(f"{out / name}: {len(files)} files")
    if not lines:
        raise InputError(
            f"{databases} has no annotations in {CGMH}, slpdb, fantasia, nsrdb, nsr2db or gudb."
        )
    return lines


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("databases", type=Path)
    parser.add_argument(
        "--out", type=Path, help="where the sets go; by default beside the databases"
    )
    args = parser.parse_args()
    try:
        print("\n".join(cut(args.databases, args.out or args.databases)))
    except (InputError, OSError) as error:
        raise SystemExit(str(error)) from None


if __name__ == "__main__":
    main()

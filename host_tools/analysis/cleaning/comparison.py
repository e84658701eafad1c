"""The box's four RR cleaning methods side by side, with the series' wavelet levels."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pywt

from host_tools.analysis.beat_windows import BeatWindows, run_beats, run_detected
from host_tools.analysis.cleaning.levels import Levels
from host_tools.errors import InputError
from host_tools.output import staged
from host_tools.recordings.model import BeatRecording, Floats, Recording
from host_tools.trip.files import write_table
from host_tools.trip.record import WINDOW_MEASURES, Table, make_table

METHODS = ("off", "median", "wavelet", "wavelet-classic")
MEASURES = ("hr_bpm", "sdnn_ms", "rmssd_ms", "lf_ms2", "hf_ms2", "lf_hf")

_BLOCK, _LEVELS = 1024, 8  # as in the paper
_SHORTEST_BLOCK = 32  # intervals that three levels need
_SAME_MS = 1.0  # a smaller difference is rounding


@dataclass(frozen=True)
class CleaningComparison:
    """Both mappings are by method; "off" is the series as it came."""

    name: str
    files: tuple[Path, ...]
    results: dict[str, BeatWindows]
    levels: dict[str, Levels]

    def summary(self) -> Table:
        """A row for each method, with the medians over the windows that have measures."""
        rows = []
        for result in self.results.values():
            measured = np.array([not window.reason for window in result.windows], bool)
            changed = _changed(result.intervals, self.results["off"].intervals)
            medians = [_median(_measure(result, name)[measured]) for name in MEASURES]
            rows.append((len(result.intervals), changed, measured.sum(), *medians))
        table = make_table(("intervals", "changed", "windows", *MEASURES), rows)
        counts = {name: table[name].astype(int) for name in ("intervals", "changed", "windows")}
        return {"method": np.array(METHODS), **table, **counts}

    def windows(self) -> Table:
        """The measures of every window under each method."""
        return _stacked(
            {
                method: {"end_s": np.array([window.end_s for window in result.windows], float)}
                | {name: _measure(result, name) for name in MEASURES}
                for method, result in self.results.items()
            }
        )

    def intervals(self) -> Table:
        """The whole series after each method."""
        return _stacked(
            {
                method: {"time_s": result.intervals[:, 0], "rr_ms": result.intervals[:, 1]}
                for method, result in self.results.items()
            }
        )

    def level_sizes(self) -> Table:
        """The root mean square of each level under each method."""
        return _stacked(
            {
                method: {
                    "level": np.array(list(levels.parts_ms)),
                    "rms_ms": np.array([_rms(part) for part in levels.parts_ms.values()]),
                }
                for method, levels in self.levels.items()
            }
        )

    def save(self, folder: str | Path) -> None:
        """Write the four tables and the two pictures."""
        from host_tools.analysis.cleaning.pictures import draw_levels, draw_series

        with staged(Path(folder), self.files) as scratch:
            write_table(scratch / "cleaning.csv", self.summary())
            write_table(scratch / "cleaning-windows.csv", self.windows())
            write_table(scratch / "cleaning-intervals.csv", self.intervals())
            write_table(scratch / "cleaning-levels.csv", self.level_sizes())
            draw_series(scratch / "cleaning.png", self.name, self.results, self.levels)
            draw_levels(scratch / "cleaning-levels.png", self.name, self.levels)


def compare_cleaning(
    recording: Recording, start_s: float = 0, progress: Callable[[float], None] | None = None
) -> CleaningComparison:
    """Run each method over all the beats; those of an ECG are detected first.

    The levels are of the longest unbroken stretch among the 1024 intervals from `start_s`.
    """
    if not 0 <= start_s < recording.duration_s:
        raise InputError(f"--start must lie within the {recording.duration_s:.0f} s of the input.")
    run = _runner(recording)
    results = {"off": run({"cleaning.method": "off"})}
    stretch_s = _stretch(recording.name, results["off"].intervals, start_s)
    for method in METHODS[1:]:
        if progress:
            progress(len(results) / len(METHODS))
        results[method] = run({"cleaning.method": method})
    depth = min(_LEVELS, round(np.log2(len(stretch_s))) - 2)
    levels = {
        method: _levels(result.intervals, stretch_s[0], stretch_s[-1], depth)
        for method, result in results.items()
    }
    return CleaningComparison(recording.name, recording.files, results, levels)


def _runner(recording: Recording) -> Callable[[dict[str, str]], BeatWindows]:
    """Measures the recording's beats under any settings, without detecting them again."""
    if isinstance(recording, BeatRecording):
        return partial(run_beats, recording.times_s, recording.after_gap)
    from host_tools.replay.player import replay

    return partial(run_detected, replay(recording).beats)


def _stretch(name: str, intervals: Floats, start_s: float) -> Floats:
    """The end times of the intervals whose levels are shown."""
    block = intervals[intervals[:, 0] >= start_s][:_BLOCK]
    breaks = np.abs(np.diff(block[:, 0]) * 1000 - block[1:, 1]) > _SAME_MS
    longest = max(np.split(block[:, 0], np.flatnonzero(breaks) + 1), key=len)
    if len(longest) < _SHORTEST_BLOCK:
        raise InputError(
            f"{name} has only {len(longest)} intervals in a row after {start_s:g} s, and the "
            f"levels need {_SHORTEST_BLOCK}. Give a longer series, or another --start."
        )
    return longest


def _levels(intervals: Floats, first_s: float, last_s: float, depth: int) -> Levels:
    end_s, rr_ms, _ = intervals[(intervals[:, 0] >= first_s) & (intervals[:, 0] <= last_s)].T
    names = [*(f"d{level}" for level in range(1, depth + 1)), f"a{depth}"]
    if len(rr_ms) < 2:  # the method found nothing here to keep
        return Levels(end_s[:0], rr_ms[:0], dict.fromkeys(names, rr_ms[:0]))
    index = np.arange(len(rr_ms))
    detrended = rr_ms - np.polyval(np.polyfit(index, rr_ms, 1), index)
    with warnings.catch_warnings(action="ignore"):  # 8 levels of 1024 is one more than advised
        parts = pywt.mra(detrended, "db4", depth, transform="dwt", mode="symmetric")
    return Levels(end_s, rr_ms, dict(zip(names, reversed(parts), strict=True)))


def _measure(result: BeatWindows, column: str) -> Floats:
    return result.column(WINDOW_MEASURES[column].removesuffix("_milli"))


def _median(values: Floats) -> float | None:
    known = values[~np.isnan(values)]
    return float(np.median(known)) if len(known) else None


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2))) if len(values) else np.nan


def _changed(cleaned: Floats, raw: Floats) -> int:
    """How many cleaned intervals are not in the raw series, at that time and of that length."""
    at = np.searchsorted(raw[:, 0], cleaned[:, 0] - _SAME_MS / 1000).clip(max=len(raw) - 1)
    differences_ms = np.abs(cleaned[:, :2] - raw[at, :2]) * (1000, 1)
    return int((differences_ms > _SAME_MS).any(axis=1).sum())


def _stacked(tables: dict[str, Table]) -> Table:
    """One long table, with the method in its first column."""
    rows = [len(next(iter(table.values()))) for table in tables.values()]
    columns = {name: np.concatenate([t[name] for t in tables.values()]) for name in tables["off"]}
    return {"method": np.repeat(list(tables), rows), **columns}

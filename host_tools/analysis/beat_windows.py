"""Runs the box's own cleaning and HRV measures on beat times, with nothing else of the chain."""

import copy
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from edge.hrv.pipeline import HrvPipeline
from edge.hrv.spectrum import BINS
from edge.records import GOOD, Beat, Window
from edge.settings.table import defaults
from edge.timebase import TICKS_MASK, TICKS_PER_MS, TICKS_PER_S, ticks_diff
from host_tools.recordings.model import Floats
from host_tools.trip.record import Table


@dataclass(frozen=True)
class BeatWindows:
    """What the box makes of a series of beats."""

    windows: list[Window]
    intervals: Floats  # one row per cleaned interval: end_s, rr_ms, 1 if repaired
    amplitude: Floats  # with `spectra`, one row per window: ms at k/128 Hz, NaN when withheld
    phase: Floats  # the same in radians

    def column(self, name: str) -> Floats:
        """A measure of every window in its own unit, such as "lf_hf"; NaN where there is none."""
        return np.array([getattr(window, f"{name}_milli") for window in self.windows], float) / 1000


def run_beats(
    times_s: ArrayLike,
    after_gap: ArrayLike | None = None,
    settings: Mapping[str, Any] | None = None,
    spectra: bool = False,
    labels: Sequence[str] | None = None,
    pr_ms: ArrayLike | None = None,
    quality: ArrayLike = 1.0,
) -> BeatWindows:
    """Clean rising beat times and measure every window. `settings` override the defaults.

    Beats from an ECG have a `pr_ms`, which is NaN without a P wave, and a `quality` of 0 to 1.
    """
    ticks = np.round(np.asarray(times_s, float) * TICKS_PER_S).astype(np.int64).tolist()
    gaps = [False] * len(ticks) if after_gap is None else np.asarray(after_gap, bool).tolist()
    prs = None if pr_ms is None else np.asarray(pr_ms, float) * TICKS_PER_MS
    qualities = np.broadcast_to(np.asarray(quality, float), len(ticks))
    windows: list[Window] = []
    intervals: list[tuple[float, float, bool]] = []
    amplitudes: list[Sequence[float]] = []
    phases: list[Sequence[float]] = []
    time_s = 0

    def on_interval(end_ticks: int, rr_ticks: int, repaired: bool) -> None:
        now = time_s * TICKS_PER_S
        end_s = (now + ticks_diff(end_ticks, now & TICKS_MASK)) / TICKS_PER_S
        intervals.append((end_s, rr_ticks / TICKS_PER_MS, repaired))

    def on_window(window: Window) -> None:
        windows.append(copy.copy(window))
        if spectra:
            withheld = [math.nan] * BINS
            amplitudes.append(withheld if window.reason else pipeline.spectrum.amplitude.tolist())
            phases.append(withheld if window.reason else pipeline.spectrum.phase.tolist())

    pipeline = HrvPipeline({**defaults(), **(settings or {})}, on_interval, on_window)
    beat = Beat()
    for index, at in enumerate(ticks):
        while (time_s + 1) * TICKS_PER_S < at:
            time_s += 1
            pipeline.end_second(time_s, GOOD)
        beat.ticks, beat.after_gap = at & TICKS_MASK, gaps[index]
        if labels is not None:
            beat.label = labels[index]
        if prs is not None:
            beat.pr_ticks = None if math.isnan(prs[index]) else round(prs[index])
            beat.quality = round(100 * qualities[index])
        pipeline.add_beat(beat)
    time_s += 1
    pipeline.end_second(time_s, GOOD)
    pipeline.finish()
    return BeatWindows(
        windows,
        np.array(intervals, float).reshape(-1, 3),
        np.array(amplitudes, float).reshape(-1, BINS) / (1024 * TICKS_PER_MS),
        np.array(phases, float).reshape(-1, BINS) / 4096,
    )


def run_detected(
    beats: Table, settings: Mapping[str, Any] | None = None, spectra: bool = False
) -> BeatWindows:
    """The same for the beats that a trip found in an ECG, with all that the detector knew."""
    return run_beats(
        beats["time_s"],
        np.isnan(beats["rr_ms"]),
        settings,
        spectra,
        beats["label"].tolist(),
        1000 * (beats["time_s"] - beats["p_s"]),
        beats["quality"],
    )

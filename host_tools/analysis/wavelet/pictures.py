"""The pictures of the wavelet commands."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import AsinhNorm

from host_tools.analysis.drawing import BLUE, GREY, INK, RED, picture
from host_tools.analysis.wavelet.peaks import Peaks
from host_tools.analysis.wavelet.skeleton import Line
from host_tools.analysis.wavelet.transform import Transform
from host_tools.recordings.model import Floats


def draw_traces(path: Path, title: str, times_s: Floats, traces: Mapping[str, Floats]) -> None:
    """Signals in mV, one under another. Each has the same gain."""
    with picture(path, title, 1 + 2 * len(traces)) as figure:
        rows = figure.subplots(len(traces), sharex=True, squeeze=False)[:, 0]
        for axes, (name, values) in zip(rows, traces.items(), strict=True):
            _trace(axes, times_s, values, name)
        half = max(np.ptp(axes.get_ylim()) for axes in rows) / 2
        for axes in rows:
            middle = np.mean(axes.get_ylim())
            axes.set_ylim(middle - half, middle + half)
        rows[-1].set_xlabel("time (s)")


def draw_transform(path: Path, title: str, ecg_mv: Floats, result: Transform) -> None:
    with picture(path, title, 7) as figure:
        top, bottom = figure.subplots(2, sharex=True, height_ratios=(1, 2))
        _trace(top, result.times_s, ecg_mv, "ECG")
        top.plot(result.times_s, result.coarse_mv, color=RED, label="slower than the largest scale")
        top.legend(loc="lower right", bbox_to_anchor=(1, 0.95), frameon=False)
        most = max(float(np.abs(result.coefficients_uv).max()), 1)
        octaves = np.log2(result.scales_ms)
        image = bottom.imshow(
            result.coefficients_uv,
            cmap="RdBu_r",
            norm=AsinhNorm(most / 10, -most, most),  # shows P and T beside QRS
            aspect="auto",
            origin="lower",
            extent=(result.times_s[0], result.times_s[-1], octaves[0] - 1 / 8, octaves[-1] + 1 / 8),
        )
        ticks = np.array([-1, -0.3, 0, 0.3, 1]) * most
        figure.colorbar(image, ax=bottom, label="coefficient (µV)", ticks=ticks, format="%.0f")
        _label_scales(bottom, result)


def draw_skeleton(
    path: Path, title: str, ecg_mv: Floats, result: Transform, lines: Sequence[Line]
) -> None:
    with picture(path, title, 7) as figure:
        top, bottom = figure.subplots(2, sharex=True, height_ratios=(1, 2))
        _trace(top, result.times_s, ecg_mv, "ECG")
        for maximum, colour, name in ((True, RED, "maxima"), (False, BLUE, "minima")):
            chosen = (line for line in lines if line.maximum == maximum)
            paths = [np.c_[line.times_s, np.log2(line.scales_ms)] for line in chosen]
            bottom.add_collection(LineCollection(paths, colors=colour, linewidths=1, label=name))
        bottom.legend(ncols=2, loc="lower right", bbox_to_anchor=(1, 0.98), frameon=False)
        _label_scales(bottom, result)


def draw_peaks(
    path: Path, title: str, times_s: Floats, ecg_mv: Floats, band_mv: Floats, peaks: Peaks
) -> None:
    with picture(path, title, 8) as figure:
        top, middle, bottom = figure.subplots(3)
        shown = peaks.times_s[(peaks.times_s >= times_s[0]) & (peaks.times_s <= times_s[-1])]
        for axes, values, name in ((top, ecg_mv, "ECG"), (middle, band_mv, "Band of scales")):
            _trace(axes, times_s, values, name)
            axes.plot(shown, np.interp(shown, times_s, values), "o", color=RED, fillstyle="none")
        middle.set_xlabel("time (s)")
        bottom.plot(peaks.times_s / 60, peaks.rr_ms, ".", color=INK, markersize=2)
        bottom.set(title="The whole recording", xlabel="time (min)", ylabel="RR (ms)")


def _trace(axes: Axes, times_s: Floats, values_mv: Floats, name: str) -> None:
    axes.plot(times_s, values_mv, color=INK, linewidth=0.8)
    axes.set(title=name, ylabel="mV", xlim=(times_s[0], times_s[-1]))
    axes.grid(color=GREY, alpha=0.3)


def _label_scales(axes: Axes, result: Transform) -> None:
    low, high = np.log2(result.scales_ms[[0, -1]])
    octaves = np.arange(np.ceil(low), np.floor(high) + 1)
    axes.set_yticks(octaves, [f"{2**octave:g}" for octave in octaves])
    axes.set(xlabel="time (s)", ylabel="scale (ms)", ylim=(low - 1 / 8, high + 1 / 8))

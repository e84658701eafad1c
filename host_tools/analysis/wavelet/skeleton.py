"""The lines that a transform's local maxima and minima trace across scales."""

import math
from dataclasses import dataclass

import numpy as np

from host_tools.analysis.wavelet.transform import Transform
from host_tools.errors import InputError
from host_tools.recordings.model import Floats

CUTOFF_UV = 50.0  # above the noise of a resting ECG, below its P wave
_LEAST_POINTS = 3


@dataclass(frozen=True, eq=False)
class Line:
    """One ridge or valley, from its smallest scale up."""

    maximum: bool
    scales_ms: Floats
    times_s: Floats
    coefficients_uv: Floats


def skeleton(result: Transform, cutoff_uv: float = CUTOFF_UV) -> list[Line]:
    """Lines of positive maxima and negative minima beyond the cut-off level, in time order."""
    if not 0 <= cutoff_uv < math.inf:
        raise InputError(f"The cut-off level is {cutoff_uv:g} µV. Give 0 or more.")
    times_s = result.times_s
    lines = []
    for sign in (1, -1):
        for points in _trace(result, sign, cutoff_uv):
            if len(points) >= _LEAST_POINTS:
                rows, columns = np.array(points).T
                values = result.coefficients_uv[rows, columns]
                lines.append(Line(sign > 0, result.scales_ms[rows], times_s[columns], values))
    return sorted(lines, key=lambda line: line.times_s[0])


def _trace(result: Transform, sign: int, cutoff_uv: float) -> list[list[tuple[int, int]]]:
    """Join each peak to the nearest one a scale below, within half a scale, the closest first."""
    lines: list[list[tuple[int, int]]] = []
    ends: dict[int, list[tuple[int, int]]] = {}  # lines that reach the scale below, by column
    for row, scale_ms in enumerate(result.scales_ms):
        values = sign * result.coefficients_uv[row]
        middle = values[1:-1]
        is_peak = (middle > values[:-2]) & (middle >= values[2:]) & (middle > cutoff_uv)
        peaks = np.flatnonzero(is_peak) + 1
        reach = max(1, scale_ms * result.fs / 2000)
        nearest = _nearest(np.array(sorted(ends), int), peaks)
        reached = {}
        for i in np.argsort(np.abs(nearest - peaks), kind="stable"):
            column = int(peaks[i])
            line = ends.pop(int(nearest[i]), []) if abs(nearest[i] - column) <= reach else []
            if not line:
                lines.append(line)
            line.append((row, column))
            reached[column] = line
        ends = reached
    return lines


def _nearest(known: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    if not len(known):
        return wanted
    return known[np.searchsorted((known[1:] + known[:-1]) / 2, wanted)]

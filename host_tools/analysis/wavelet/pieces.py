"""Reads a recording in pieces, and makes a recording that is worked out piece by piece."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from host_tools.errors import InputError
from host_tools.recordings.model import EcgRecording, Floats

MOST_SPAN_SAMPLES = 120_000  # every scale of a span is held, written and drawn


def bridged(samples: Floats) -> Floats:
    """Draw a straight line across each gap, which the wavelets hardly see."""
    known = np.isfinite(samples)
    if known.all():
        return samples
    if not known.any():
        return np.zeros_like(samples)
    return np.interp(np.arange(len(samples)), np.flatnonzero(known), samples[known])


def read_mirrored(recording: EcgRecording, start: int, stop: int) -> Floats:
    """Samples of a range that overlaps the recording, mirrored where it reaches beyond."""
    first, last = max(start, 0), min(stop, recording.length)
    return np.pad(recording.read(first, last), (first - start, stop - last), "symmetric")


def span(recording: EcgRecording, start_s: float, seconds: float) -> tuple[int, int]:
    """The samples of a span that the user chose, cut short at the recording's end."""
    if not 0 <= start_s * recording.fs <= recording.length - 2:
        raise InputError(
            f"The span starts at {start_s:g} s, outside the recording's "
            f"{recording.duration_s:g} s. Choose another --start."
        )
    start = round(start_s * recording.fs)
    count = min(seconds * recording.fs, recording.length - start)
    if not 2 <= count <= MOST_SPAN_SAMPLES:
        raise InputError(
            f"A span holds 2 to {MOST_SPAN_SAMPLES:,} samples, here up to "
            f"{math.floor(MOST_SPAN_SAMPLES / recording.fs)} s. Choose another --seconds."
        )
    return start, start + round(count)


def reader(size: int, piece: Callable[[int], Floats]) -> Callable[[int, int], Floats]:
    """A recording's `read` from its numbered pieces of `size` samples, of which two are kept."""
    cached = lru_cache(maxsize=2)(piece)

    def read(start: int, stop: int) -> Floats:
        parts = [
            cached(number)[max(start - number * size, 0) : stop - number * size]
            for number in range(start // size, -(-stop // size))
        ]
        return np.concatenate([np.empty(0), *parts])

    return read

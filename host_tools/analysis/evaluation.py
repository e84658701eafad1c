"""Replays annotated records, on all cores, and scores their beats."""

import os
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from host_tools.analysis.scoring import Score, rr_error_ms, score_beats
from host_tools.recordings.annotations import read_annotations, reference_beats
from host_tools.recordings.opening import open_ecg
from host_tools.replay import replay

LEAD_IN_S = 10  # not scored, as the detector is learning
LEAD_OUT_S = 2  # not scored, as the last beat may be cut off


@dataclass(frozen=True)
class Evaluation:
    name: str
    score: Score
    rr_error_ms: float


def unscored_spans(
    record: str, duration_s: float, annotator: str = "atr"
) -> tuple[tuple[float, float], ...]:
    """The two ends of a record, and ventricular flutter, which has no beats to count."""
    marks = read_annotations(record, annotator)
    ends_s = np.append(marks.times_s[marks.symbols == "]"], np.inf)
    flutter = [
        (float(start_s), float(ends_s[np.searchsorted(ends_s, start_s)]))
        for start_s in marks.times_s[marks.symbols == "["]
    ]
    return ((-np.inf, LEAD_IN_S), (duration_s - LEAD_OUT_S, np.inf), *flutter)


def evaluate_record(
    record: str,
    settings: Mapping[str, Any] | None = None,
    channel: str | None = None,
    annotator: str = "atr",
) -> Evaluation:
    truth = reference_beats(record, annotator)
    recording = open_ecg(record, channel)
    found_s = replay(recording, settings).beats["time_s"]
    ignored_s = unscored_spans(record, recording.duration_s, annotator)
    return Evaluation(
        recording.name,
        score_beats(truth.times_s, found_s, ignored_s),
        rr_error_ms(truth.times_s, truth.symbols == "N", found_s),
    )


def evaluate(
    records: Sequence[str],
    settings: Mapping[str, Any] | None = None,
    channel: str | None = None,
    annotator: str = "atr",
) -> Iterator[Evaluation]:
    """Results in the order given. Every record is opened first, so that a bad one fails early."""
    for record in records:
        open_ecg(record, channel)
        reference_beats(record, annotator)
    job = partial(evaluate_record, settings=settings, channel=channel, annotator=annotator)
    pool = ProcessPoolExecutor(min(len(records), os.cpu_count() or 1))
    try:
        yield from pool.map(job, records)
    finally:
        pool.shutdown(cancel_futures=True)


def total(results: Sequence[Evaluation]) -> Evaluation:
    """Pooled counts, and the RR error of the median record."""
    errors_ms = [result.rr_error_ms for result in results if np.isfinite(result.rr_error_ms)]
    return Evaluation(
        "total",
        sum((result.score for result in results), Score()),
        float(np.median(errors_ms)) if errors_ms else np.nan,
    )

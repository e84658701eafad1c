"""The result of a replay or a downloaded journal, as tables."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from host_tools.recordings.model import Recording
from host_tools.trip.events import Event as Event

Table = dict[str, NDArray[Any]]  # columns by name; NaN or "" is unknown

WINDOW_STEP_S = 10

BEAT_COLUMNS = ("time_s", "rr_ms", "label", "p_s", "t_s", "sinus", "quality")
INTERVAL_COLUMNS = ("end_s", "rr_ms", "repaired")

# Column of windows.csv: the attribute of `edge.records.Window` that holds it in thousandths.
WINDOW_MEASURES = {
    "hr_bpm": "hr_milli",
    "sdnn_ms": "sdnn_milli",
    "rmssd_ms": "rmssd_milli",
    "lf_ms2": "lf_milli",
    "hf_ms2": "hf_milli",
    "lf_hf": "lf_hf_milli",
    "baevsky": "baevsky_milli",
    "k_amplitude": "k_amplitude_milli",
    "k_phase": "k_phase_milli",
    "quality": "quality_milli",
    "drowsiness": "drowsiness_milli",
    "stress": "stress_milli",
}
WINDOW_COLUMNS = (
    "end_s",
    *WINDOW_MEASURES,
    "state",
    "reason",
    "kss",
    "next_check_in_s",
    "next_check_cause",
)
_TEXT_COLUMNS = {"label", "state", "reason", "next_check_cause"}


def make_table(names: Sequence[str], rows: Iterable[Sequence[Any]] = ()) -> Table:
    """Turn rows into columns. None becomes NaN."""
    columns = list(zip(*rows, strict=True)) or [()] * len(names)
    return {
        name: np.array(column, str if name in _TEXT_COLUMNS else float)
        for name, column in zip(names, columns, strict=True)
    }


def window_row(window: Mapping[str, Any]) -> tuple[Any, ...]:
    """A row of WINDOW_COLUMNS from the attributes of an `edge.records.Window`."""
    measures = (window.get(name) for name in WINDOW_MEASURES.values())
    kss, in_s = window.get("kss_milli"), window.get("next_check_in_s")
    return (
        window["end_s"],
        *(None if value is None else value / 1000 for value in measures),
        window["state"],
        window.get("reason", ""),
        None if kss is None else kss / 1000,
        None if in_s is None else float(in_s),
        window.get("next_check_cause", ""),
    )


@dataclass(frozen=True, eq=False, repr=False)
class TripRecord:
    """What the monitor found."""

    name: str
    duration_s: float
    windows: Table
    events: list[Event]
    settings: Mapping[str, Any]
    beats: Table = field(default_factory=lambda: make_table(BEAT_COLUMNS))
    intervals: Table = field(default_factory=lambda: make_table(INTERVAL_COLUMNS))  # cleaned
    conditions: Sequence[str] = ()  # of the signal, one a second; a journal has none
    recording: Recording | None = None  # None for a journal without raw ECG
    files: tuple[Path, ...] = ()  # what was read, and must not be overwritten
    notes: tuple[str, ...] = ()
    started: datetime | None = None
    replayed: bool = True  # False for a journal that a box wrote
    direct: bool = False  # replayed without the simulated chip

    def __repr__(self) -> str:
        return f"<Trip {self.name!r}: {self.duration_s:.0f} s, {len(self.beats['time_s'])} beats>"

"""The series that the report draws on its shared time axis."""

from base64 import b64encode
from typing import Any

import numpy as np

from edge.alertness.judge import choose_rule, score
from edge.records import DROWSY, STRESS
from edge.settings.table import defaults
from host_tools.report import schedule
from host_tools.trip import motion
from host_tools.trip.record import TripRecord
from host_tools.trip.sleepiness import CAUTION_KSS, FATIGUE_KSS
from host_tools.trip.summary import alerts, checks, sleepy_marks, state_runs

_WINDOW_SERIES = (
    "end_s", "hr_bpm", "lf_ms2", "hf_ms2", "lf_hf", "drowsiness", "stress", "quality", "kss",
)  # fmt: skip


def pack(values: np.ndarray) -> str:
    """Base64 of 32-bit floats: good to 8 ms at the end of a day, and a third the size of JSON."""
    with np.errstate(over="ignore"):  # an absurd sample becomes infinite, and is not drawn
        return b64encode(np.asarray(values, "<f4").tobytes()).decode("ascii")


def timeline_data(trip: TripRecord) -> dict[str, Any]:
    settings = {**defaults(), **trip.settings}
    drowsy_milli, stress_milli = (
        score(choose_rule(state, settings).threshold) for state in (DROWSY, STRESS)
    )
    return {
        "duration": max(trip.duration_s, 1),
        "states": state_runs(trip),
        "alerts": [[alert["time_s"], alert["kind"]] for alert in alerts(trip)],
        "checks": [[check["time_s"], check["answer_s"] is not None] for check in checks(trip)],
        "sleepy": sleepy_marks(trip),
        "naps": motion.naps(trip),
        "stops": motion.stops(trip),
        "breaks": motion.breaks(trip) if motion.has_motion(trip) else [],
        "reasons": schedule.reason_runs(trip),
        "windows": {
            **{name: pack(trip.windows[name]) for name in _WINDOW_SERIES},
            "next_check_min": pack(trip.windows["next_check_in_s"] / 60),
        },
        "raw": [pack(trip.beats["time_s"]), pack(trip.beats["rr_ms"])],
        "clean": [pack(trip.intervals["end_s"]), pack(trip.intervals["rr_ms"])],
        "thresholds": {
            "drowsiness": drowsy_milli / 1000,
            "stress": stress_milli / 1000,
            "caution": CAUTION_KSS,
            "fatigue": FATIGUE_KSS,
        },
    }

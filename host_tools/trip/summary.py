"""A trip in a few numbers and sentences."""

import re
from collections import Counter
from typing import Any

import numpy as np

from edge import __version__, records
from host_tools.recordings.model import EcgRecording
from host_tools.trip import motion
from host_tools.trip.durations import clock, span
from host_tools.trip.record import WINDOW_STEP_S, TripRecord
from host_tools.trip.sleepiness import rating_in_words

SUMMARY_VERSION = 1
_ALERTS_LISTED = 10
_BLIND_STATES = (records.UNRELIABLE, records.NO_SIGNAL)


def alerts(trip: TripRecord) -> list[dict[str, Any]]:
    found = []
    for event in trip.events:
        if event.event == "alert":
            kind = event.code.removeprefix("alert.").partition(".")[0]
            reason = event.detail.removeprefix(f"{kind}:").strip()
            found.append(
                {"time_s": event.time_s, "kind": kind, "reason": reason, "code": event.code}
            )
    return found


def checks(trip: TripRecord) -> list[dict[str, Any]]:
    """Each check, with the seconds that its answer took, or None if it had none."""
    found: list[dict[str, Any]] = []
    for event in trip.events:
        time_s, name, detail = event
        if name == "check":
            found.append({"time_s": time_s, "reason": detail, "answer_s": None, "code": event.code})
        elif name == "answered" and found and (delay := re.match(r"\d+(\.\d+)?", detail)):
            found[-1]["answer_s"] = float(delay[0])
    return found


def sleepy_marks(trip: TripRecord) -> list[float]:
    return [time_s for time_s, event, _ in trip.events if event == "sleepy"]


def checks_in_words(facts: dict[str, Any]) -> str:
    answered = sum(check["answer_s"] is not None for check in facts["checks"])
    return f"{answered} of {len(facts['checks'])}"


def state_runs(trip: TripRecord) -> list[tuple[float, float, str]]:
    """Start, end and state of each run of equal states."""
    runs: list[tuple[float, float, str]] = []
    for end_s, state in zip(trip.windows["end_s"].tolist(), trip.windows["state"], strict=True):
        start_s = end_s - WINDOW_STEP_S
        if runs and runs[-1][1:] == (start_s, state):
            start_s = runs.pop()[0]
        runs.append((start_s, end_s, str(state)))
    return runs


def usable_share(trip: TripRecord) -> float:
    """Seconds of good signal over all seconds; for a journal, windows that are not blind."""
    if trip.replayed and not len(trip.beats["time_s"]):
        return 0.0  # the first seconds of any signal pass as good, until a beat is overdue
    if trip.conditions:
        return trip.conditions.count(records.GOOD) / len(trip.conditions)
    states = trip.windows["state"]
    return float(np.mean(~np.isin(states, _BLIND_STATES))) if len(states) else 0.0


def _median(values: np.ndarray, digits: int) -> float | None:
    known = values[np.isfinite(values)]
    return round(float(np.median(known)), digits) if len(known) else None


def _motion(trip: TripRecord) -> dict[str, Any] | None:
    if not motion.has_motion(trip):
        return None
    stops = motion.stops(trip)
    moving_s, standing_s = motion.total_s(motion.moving(trip)), motion.total_s(stops)
    return {
        "moving_s": round(moving_s, 3),
        "standing_s": round(standing_s, 3),
        "unknown_s": round(max(0.0, trip.duration_s - moving_s - standing_s), 3),
        "stops": _listed(stops),
        "breaks": _listed(motion.breaks(trip)),
    }


def _listed(periods: list[motion.Period]) -> list[dict[str, float]]:
    return [{"start_s": round(start, 3), "end_s": round(end, 3)} for start, end in periods]


def _motion_lines(vehicle: dict[str, Any]) -> list[str]:
    names = (records.MOVING, records.STANDING, records.UNKNOWN)
    times = ", ".join(f"{name} {span(vehicle[f'{name}_s'])}" for name in names)
    breaks = ", ".join(
        f"{span(each['end_s'] - each['start_s'])} from {clock(each['start_s'])}"
        for each in vehicle["breaks"]
    )
    return [f"Motion: {times}", f"Breaks: {breaks or 'none'}"]


def summarise(trip: TripRecord) -> dict[str, Any]:
    """The contents of summary.json."""
    ecg = trip.recording if isinstance(trip.recording, EcgRecording) else None
    states = Counter(trip.windows["state"].tolist())
    return {
        "version": SUMMARY_VERSION,
        "cabpulse": __version__,
        "name": trip.name,
        "source": ("ecg" if ecg else "beats") if trip.replayed else "journal",
        "channel": ecg.channel if ecg else None,
        "fs_hz": ecg.fs if ecg else None,
        "started": trip.started.isoformat() if trip.started else None,
        "duration_s": round(trip.duration_s, 3),
        "usable_share": round(usable_share(trip), 4),
        "beats": len(trip.beats["time_s"]) if trip.replayed else None,
        "median_hr_bpm": _median(trip.windows["hr_bpm"], 1),
        "median_lf_hf": _median(trip.windows["lf_hf"], 3),
        "state_s": {state: count * WINDOW_STEP_S for state, count in states.items()},
        "alerts": alerts(trip),
        "checks": checks(trip),
        "sleepy_s": sleepy_marks(trip),
        "motion": _motion(trip),
        "notes": list(trip.notes),
        "settings": dict(trip.settings),
    }


def describe(trip: TripRecord) -> str:
    """The summary as a few lines for the terminal."""
    facts = summarise(trip)
    measures = [
        text.format(facts[key])
        for key, text in (
            ("beats", "{:,} beats"),
            ("median_hr_bpm", "heart rate {:.0f} a minute"),
            ("median_lf_hf", "LF/HF {:.2f}"),
        )
        if facts[key] is not None
    ]
    states = ", ".join(f"{state} {span(time_s)}" for state, time_s in facts["state_s"].items())
    kss = trip.windows["kss"][np.isfinite(trip.windows["kss"])]
    lines = [f"{trip.name}: {span(trip.duration_s)}, {facts['usable_share']:.0%} usable"]
    if trip.replayed and trip.recording:
        lines.append(trip.recording.description)
    lines.append("Heart:  " + (", ".join(measures) or "not measured"))
    lines.append("States: " + (states or "none, as it holds no whole 10 s window"))
    if facts["motion"]:
        lines += _motion_lines(facts["motion"])
    if facts["checks"]:
        lines.append(f"Checks: {checks_in_words(facts)} answered")
    if facts["sleepy_s"]:
        lines.append(f"Sleepy: {', '.join(map(clock, facts['sleepy_s']))}")
    if len(kss):
        lines.append(f"Sleepiness: up to {rating_in_words(kss.max())}")
    lines.append(f"Alerts: {len(facts['alerts']) or 'none'}")
    for alert in facts["alerts"][:_ALERTS_LISTED]:
        lines.append(f"  {clock(alert['time_s']):>8}  {alert['kind']}: {alert['reason']}")
    if len(facts["alerts"]) > _ALERTS_LISTED:
        lines.append("  The rest are in events.csv.")
    return "\n".join([*lines, *(f"Note: {note}" for note in trip.notes)])

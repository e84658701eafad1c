"""The words at the top of the report."""

from collections import Counter
from collections.abc import Iterable
from html import escape
from typing import Any

import numpy as np

from edge import causes, records
from edge.settings.table import defaults
from host_tools.report import schedule
from host_tools.trip import motion
from host_tools.trip.durations import clock, span
from host_tools.trip.record import TripRecord
from host_tools.trip.sleepiness import rounded
from host_tools.trip.summary import checks_in_words, summarise

_KINDS = {
    "drowsy": "Drowsiness",
    "stress": "Stress",
    "lost": "Monitoring lost",
    "fault": "Box fault",
    "break": "Break reminder",
    "fatigue": "Predicted fatigue",
    "battery": "Low battery",
}
# These sound as an alert for drowsiness does, but say nothing of it.
_CODES = {
    f"alert.{causes.VANISHED_ALERT}": "No heartbeat",
    f"alert.{causes.HELD_DOWN}": "Button held down",
}
_JUDGED_STATES = (records.AWAKE, records.DROWSY, records.STRESS)
_ALERTS_SHOWN = 10  # the others fold away
_UNKNOWN_WORTH_SAYING_S = 30  # every trip begins with some seconds of it


def _title(alert: dict[str, Any], otherwise: str) -> str:
    return _CODES.get(alert.get("code", "")) or _KINDS.get(alert["kind"], otherwise)


def headline(facts: dict[str, Any], reasons: Iterable[str] = ()) -> str:
    """Silence counts as good news only for the time the box could judge.

    `reasons` are those of the windows whose measures were withheld.
    """
    counts = Counter(_title(alert, "Other").lower() for alert in facts["alerts"])
    judged_s = _judged_s(facts)
    total = "1 alert" if counts.total() == 1 else f"{counts.total() or 'No'} alerts"
    if len(counts) > 1:
        kinds = ", ".join(f"{count} for {kind}" for kind, count in counts.most_common())
        found = f"{total}: {kinds}."
    else:
        found = " for ".join([total, *counts]) + "."
    if not judged_s:
        return f"The driver's state was never judged: {_hindrance(facts, reasons)}. {found}"
    if judged_s < facts["duration_s"] / 2:
        return f"{found} The driver's state was judged for only {span(judged_s)}."
    return found


def _hindrance(facts: dict[str, Any], reasons: Iterable[str]) -> str:
    counts = Counter(reason for reason in reasons if reason not in ("", records.FILLING))
    if 2 * counts[records.IRREGULAR] > counts.total():
        return "the rhythm was too irregular"
    if 2 * counts[records.NO_VARIABILITY] > counts.total():
        return "the intervals did not vary from beat to beat"
    if 2 * counts[records.WRONG_INTERVALS] > counts.total():
        return "the strap sent wrong intervals"
    if facts["usable_share"] < 0.5:
        return "too little good signal"
    return "too few good beats" if counts else "the trip ended while the box was still learning"


def _judged_s(facts: dict[str, Any]) -> int:
    return sum(facts["state_s"].get(state, 0) for state in _JUDGED_STATES)


def _tiles(trip: TripRecord, facts: dict[str, Any]) -> str:
    pulse = facts["median_hr_bpm"]
    tiles = {
        "Time monitored": span(facts["duration_s"]),
        "Usable signal": f"{100 * facts['usable_share']:.0f} %",
        "State judged for": span(_judged_s(facts)),
        "Median pulse": "unknown" if pulse is None else f"{pulse:.0f} a minute",
    }
    if vehicle := facts["motion"]:
        tiles["Time in motion"] = span(vehicle["moving_s"])
        tiles["Breaks"] = str(len(vehicle["breaks"]) or "none")
    if np.isfinite(trip.windows["kss"]).any():
        tiles["Predicted sleepiness"] = f"up to {rounded(np.nanmax(trip.windows['kss']))} of 9"
    if facts["checks"]:
        tiles["Checks answered"] = checks_in_words(facts)
    cells = "".join(f"<div><dt>{name}</dt><dd>{value}</dd></div>" for name, value in tiles.items())
    return f'<dl class="tiles">{cells}</dl>'


def _alert_list(alerts: list[dict[str, Any]]) -> str:
    items = "".join(
        f'<li class="{alert["kind"] if alert["kind"] in _KINDS else "other"}">'
        f'<button data-time="{alert["time_s"]:.0f}" title="Show on the timeline">'
        f"{clock(alert['time_s'])}</button>"
        f"<span><b>{escape(_title(alert, alert['kind']))}</b> "
        f"{escape(alert['reason'])}</span></li>"
        for alert in alerts
    )
    return f'<ul class="alerts">{items}</ul>' if alerts else ""


def _stop_list(vehicle: dict[str, Any] | None) -> str:
    """The breaks, and what the time in motion leaves out."""
    if vehicle is None:
        return ""
    rows = [
        {
            "time_s": each["start_s"],
            "kind": "Break",
            "reason": span(each["end_s"] - each["start_s"]),
        }
        for each in vehicle["breaks"]
    ]
    count = len(vehicle["stops"])
    words = "The vehicle was never seen to stand."
    if count:
        stops = "1 stop" if count == 1 else f"{count} stops"
        words = f"The vehicle stood for {span(vehicle['standing_s'])}, in {stops}."
    if vehicle["unknown_s"] >= _UNKNOWN_WORTH_SAYING_S:
        words += f" Its motion was unknown for {span(vehicle['unknown_s'])}."
    return f'<div id="stops"><p class="quiet">{words}</p>{_alert_list(rows)}</div>'


def _check_list(trip: TripRecord, facts: dict[str, Any]) -> str:
    rows = [{"time_s": at, "kind": "Driver", "reason": "I feel sleepy"} for at in facts["sleepy_s"]]
    for start_s, end_s in motion.naps(trip):
        rows.append({"time_s": start_s, "kind": "Nap", "reason": span(end_s - start_s)})
    for check in facts["checks"]:
        delay_s = check["answer_s"]
        outcome = "Not answered" if delay_s is None else f"Answered in {delay_s:.1f} s"
        rows.append({"time_s": check["time_s"], "kind": outcome, "reason": check["reason"]})
    items = _alert_list(sorted(rows, key=lambda row: row["time_s"]))
    return items and f'<details id="checks"><summary>Checks and marks</summary>{items}</details>'


def _origin(facts: dict[str, Any], direct: bool) -> str:
    if facts["source"] == "journal":
        when = f"started {facts['started']}" if facts["started"] else "with no clock time"
        return f"Journal of a box, {when}."
    if facts["started"]:
        return f"Drive on a laptop, started {facts['started']}."
    if facts["source"] == "beats":
        return "Replay of beat times, with no ECG."
    way = "straight into the monitor" if direct else "through the simulated chip"
    return f"Replay of {facts['channel']} at {facts['fs_hz']:g} Hz {way}."


def _notes(trip: TripRecord) -> list[str]:
    flaws = [event for event in trip.events if event.event == "strap"]
    return [*trip.notes, *(f"First at {clock(flaw.time_s)}: {flaw.detail}" for flaw in flaws)]


def html(trip: TripRecord) -> str:
    facts = summarise(trip)
    first, rest = facts["alerts"][:_ALERTS_SHOWN], facts["alerts"][_ALERTS_SHOWN:]
    more = f"<details><summary>{len(rest)} more</summary>{_alert_list(rest)}</details>"
    return "".join(
        [
            f'<p class="quiet">{escape(_origin(facts, trip.direct))}</p>',
            *(f'<p class="note">{escape(note)}</p>' for note in _notes(trip)),
            f'<p id="verdict">{headline(facts, trip.windows["reason"].tolist())}</p>',
            _tiles(trip, facts),
            _alert_list(first),
            more if rest else "",
            _check_list(trip, facts),
            _stop_list(facts["motion"]),
            f'<p class="quiet" id="next-check">{escape(schedule.last_plan(trip))}</p>',
        ]
    )


def settings_html(trip: TripRecord) -> str:
    usual = defaults()
    changed = [
        f"{key} = {value}" for key, value in trip.settings.items() if usual.get(key) != value
    ]
    return escape(f"Changed settings: {', '.join(changed)}." if changed else "Default settings.")

"""What the driver is shown, in words. Nothing in it changes more often than it must."""

import math
from statistics import median
from typing import Any, NamedTuple

from edge import records
from edge.alerts import transitions
from edge.faults import NO_BUTTON, STUCK_BUTTON
from edge.strap.states import BEATING, WORDS
from host_tools.laptop.logged_box import LoggedBox
from host_tools.trip.durations import span
from host_tools.trip.sleepiness import rating_in_words

# How much a headline asks of the driver.
CALM, NOTICE, URGENT = "calm", "notice", "urgent"

_PULSE_BEATS = 9
_PULSE_STALE_S = 8
_CONNECTING_S = 6  # a strap in good order needs this long, so no advice is given sooner
_ASKING = ("Are you awake? Press the space bar.", NOTICE)
_ALARM = ("WAKE UP. Press the space bar, and stop to rest.", URGENT)
_HEADLINES = {
    transitions.CHECK: _ASKING,
    transitions.SECOND_CALL: (_ASKING[0], URGENT),
    transitions.ANSWERING: ("Let go of the space bar.", CALM),
    transitions.ALARM: _ALARM,
    transitions.SLOW_ALARM: _ALARM,
    transitions.BURST: ("Signs of drowsiness. Think about a rest.", URGENT),
    transitions.UNMONITORED: ("Your heart is not being followed.", NOTICE),
    transitions.NAP: ("Napping. The space bar ends the nap.", CALM),
}
_STATES = {
    records.LEARNING: "learning your usual pulse",
    records.AWAKE: "awake",
    records.DROWSY: "drowsy",
    records.STRESS: "stress",
    records.UNRELIABLE: "unreliable: the beats cannot be judged",
    records.NO_SIGNAL: "no signal",
}
# The box's own remedies speak of pins and wires.
_REMEDIES = {
    STUCK_BUTTON: "A key is being held down. Free it, then press the space bar once.",
    NO_BUTTON: "The terminal has gone, so there is no button.",
}


class View(NamedTuple):
    title: str
    time_s: int
    headline: str
    urgency: str
    rows: dict[str, str]
    warnings: tuple[str, ...]


def view(box: LoggedBox, warnings: list[str]) -> View:
    loop = box.program.loop
    status, alerts = loop.status(), loop.monitor.alerts.status()
    strap, pulse = status.get("strap"), _pulse(box)
    state = (box.program.window or {}).get("state", records.LEARNING)
    rows = {
        "Pulse": f"{pulse} a minute" if pulse else "none",
        "State": _STATES.get(state, state) if pulse else _STATES[records.NO_SIGNAL],
        "Next check": _next_check(alerts, box.header.settings["alerts.button"]),
        "At the wheel": span(alerts["wheel_s"] // 60 * 60) if alerts["wheel_s"] >= 60 else "0 min",
    }
    if (kss_milli := loop.monitor.sleep.kss_milli) is not None:
        rows["Sleepiness"] = rating_in_words(kss_milli / 1000)
    rows["Battery"] = _battery(strap)
    trouble = []
    if fault := status["fault"]:
        trouble.append(_REMEDIES.get(fault["name"], fault["remedy"]))
    elif strap and strap["state"] != BEATING and status["time_s"] >= _CONNECTING_S:
        trouble.append(f"Strap: {WORDS[strap['state']]}")
    usual = ("Watching.", CALM) if pulse else ("Waiting for a heartbeat.", NOTICE)
    headline, urgency = _HEADLINES.get(alerts["alerting"], usual)
    kind, _, reason = (box.program.alert or (0, ""))[1].partition(": ")
    if alerts["alerting"] == transitions.UNMONITORED and kind == "lost" and not trouble:
        trouble.append(f"The last reminder's cause: {reason}.")
    if box.program.loop.button_held() and urgency == URGENT:
        headline = "WAKE UP. Let go of the keyboard."
    title = (strap and strap["address"] and strap["name"]) or box.header.name
    return View(title, status["time_s"], headline, urgency, rows, (*trouble, *warnings))


def _pulse(box: LoggedBox) -> int | None:
    oldest_s = box.time_ms / 1000 - _PULSE_STALE_S
    beats = box.found.beats[-_PULSE_BEATS:]
    intervals_ms = [rr_ms for _, rr_ms, label, *_ in beats if rr_ms and label != records.DOUBTFUL]
    return (
        round(60_000 / median(intervals_ms)) if intervals_ms and beats[-1][0] > oldest_s else None
    )


def _next_check(alerts: dict[str, Any], has_button: bool) -> str:
    if check := alerts["next_check"]:
        reason = check["reason"].partition(": ")[2] or check["reason"]
        return f"within {max(1, math.ceil(check['in_s'] / 60))} min ({reason})"
    if not has_button:
        return "none, as there is no button"
    if alerts["alerting"] not in (transitions.WATCHING, transitions.UNMONITORED):
        return "now"
    if alerts["button"] != "ready":
        return "none until you press the space bar"
    return "none until the heartbeat is steady"


def _battery(strap: dict[str, Any] | None) -> str:
    if strap is None:
        return "none, as this is a recording"
    if strap["battery"] is None:
        return "not known"
    return f"{strap['battery']} %" + ", low: replace it soon" * strap["battery_low"]

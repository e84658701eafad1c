"""What the driver is shown, in words. Nothing in it changes more often than it must."""

import math
from itertools import takewhile
from statistics import median
from typing import Any, NamedTuple

from edge import records
from edge.alerts import button_health, transitions
from edge.alerts.timings import NAP_QUIET_MS
from edge.faults import NO_BUTTON, STUCK_BUTTON
from edge.gps.states import QUIET
from edge.strap.states import BEATING, WORDS
from host_tools.box.receiver import receiver_in_words
from host_tools.laptop.logged_box import LoggedBox
from host_tools.trip.durations import span
from host_tools.trip.sleepiness import rating_in_words
from host_tools.trip.times_of_day import TOLD_SHOWN_S, local_span, sleep_in_words

# How much a headline asks of the driver.
CALM, NOTICE, URGENT = "calm", "notice", "urgent"

_PULSE_BEATS = 9
_PULSE_STALE_S = 8
_CONNECTING_S = 6  # a strap in good order needs this long, so no advice is given sooner
_REPLY_S = 8  # for which the reply to a key is shown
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
_RECEIVER_QUIET = "The GPS receiver is quiet, so checks come even while you stand. Check its plug."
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


def view(box: LoggedBox, warnings: list[str], receiver_detail: str = "") -> View:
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
        rows["Last sleep"] = _last_sleep(box)
    rows["Battery"] = _battery(strap)
    trouble = []
    if gps := status["gps"]:
        # The box has only the speed that is logged, which is not always the true one.
        shown = gps | {"speed_kmh": None, "detail": receiver_detail}
        rows["Vehicle"] = receiver_in_words({"gps": shown, "motion": alerts["motion"]})
    if fault := status["fault"]:
        trouble.append(_REMEDIES.get(fault["name"], fault["remedy"]))
    elif strap and strap["state"] != BEATING and status["time_s"] >= _CONNECTING_S:
        trouble.append(f"Strap: {WORDS[strap['state']]}")
    usual = ("Watching.", CALM) if pulse else ("Waiting for a heartbeat.", NOTICE)
    headline, urgency = _HEADLINES.get(alerts["alerting"], usual)
    kind, _, reason = (box.program.alert or (0, ""))[1].partition(": ")
    if alerts["alerting"] == transitions.UNMONITORED and kind == "lost" and not trouble:
        trouble.append(f"The last reminder's cause: {reason}.")
    if gps and gps["state"] == QUIET:
        trouble.append(_RECEIVER_QUIET)
    if box.program.loop.button_held() and urgency == URGENT:
        headline = "WAKE UP. Let go of the keyboard."
    title = (strap and strap["address"] and strap["name"]) or box.header.name
    lines = (*_replies(box, alerts), *trouble, *warnings)
    return View(title, status["time_s"], headline, urgency, rows, lines)


def _replies(box: LoggedBox, alerts: dict[str, Any]) -> list[str]:
    """To the keys S and N. A nap that begins has its headline."""
    since_s = box.time_ms / 1000 - _REPLY_S
    recent = takewhile(lambda event: event.time_s >= since_s, reversed(box.found.events))
    replies = []
    if any(event.event == "sleepy" for event in recent):
        replies.append("Noted: you feel sleepy. Stop and rest as soon as you can.")
    refused = box.refused_nap_ms is not None and box.refused_nap_ms >= 1000 * since_s
    if refused and alerts["alerting"] != transitions.NAP:
        replies.append(f"No nap began. {_nap_rule(alerts)}")
    return replies


def _nap_rule(alerts: dict[str, Any]) -> str:
    if alerts["motion"] == records.MOVING:
        return "The vehicle is moving. Park first."
    if alerts["button"] == button_health.NONE:
        return "A nap ends in a check, so it needs a space bar, and alerts.button is off."
    if alerts["button"] != button_health.READY:
        return "A nap ends in a check. Press the space bar first, to show that it works."
    return f"N works only after {NAP_QUIET_MS // 1000} s with no press, sound or check."


def _last_sleep(box: LoggedBox) -> str:
    """A shift that is taken up again brings along the sleep that it was told of."""
    utc_s, offset_s = box.header.clock
    told = box.header.slept or box.program.loop.monitor.sleep.told()
    if not told or utc_s - told[1] >= TOLD_SHOWN_S:
        return f"taken to be the usual {box.header.settings['sleep.usual']}"
    return sleep_in_words(local_span(told, offset_s))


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
    if alerts["motion"] == records.STANDING:
        return "none while the vehicle stands"
    if alerts["button"] == button_health.FAULTY:
        return "none until you press the space bar"
    if alerts["motion"] == records.MOVING:
        return "none until the vehicle is well under way"
    return "none until the heartbeat is steady"


def _battery(strap: dict[str, Any] | None) -> str:
    if strap is None:
        return "none, as this is a recording"
    if strap["battery"] is None:
        return "not known"
    advice = ", low: replace it soon" if strap["battery_low"] else ""
    return f"{strap['battery']} %{advice}"

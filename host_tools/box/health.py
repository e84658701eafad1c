"""A box's status and self-test, and both in words."""

import time
from collections.abc import Iterator

from edge.records import FILLING
from edge.strap import flaws
from edge.strap.states import WORDS
from host_tools.box.client import Box, Message
from host_tools.box.receiver import receiver_in_words
from host_tools.box.sleep import clock_in_words, sleepiness_in_words
from host_tools.errors import CabpulseError
from host_tools.trip.durations import span

_SELFTEST_S = 30  # the box gives up after 12
_POLL_S = 0.2
_BOARDS = {"pi": "Raspberry Pi", "pico": "Pico", "sim": "simulator"}
_SOURCES = {"stored": "stored", "last_good": "the last good ones", "defaults": "defaults"}
_ALERTING = {
    "check": "WAITING FOR A PRESS",
    "second_call": "SECOND CALL",
    "answering": "the button is down",
    "alarm": "ALARM",
    "slow_alarm": "ALARM, a burst a minute",
    "burst": "a burst is sounding",
}
_BUTTONS = {
    "none": "off, as no button is fitted",
    "faulty": "off until the faulty button is pressed again",
    "unanswered": "no alarm until the next press, as one went unanswered; check the button's wires",
}
_PRESENCES = {
    "driving": "a driver is there",
    "unseen": "somebody is there, but no heartbeat is found",
    "parked": "somebody is there, and the vehicle stands",
    "napping": "the driver is taking a nap",
    "absent": "nobody is there",
}
_VERDICTS = {True: "pass", False: "FAIL", None: "listen"}


def read_status(box: Box) -> Message:
    """What `status --json` prints."""
    about = {key: box.hello[key] for key in ("board", "version", "protocol")}
    return {"port": box.port, **about, **box.request("status")}


def clock(seconds: int) -> str:
    return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def status_rows(status: Message) -> Iterator[tuple[str, str]]:
    board = _BOARDS.get(status["board"], status["board"])
    running = f"running for {clock(status['time_s'])}"
    yield "Box", f"{board} on {status['port']}, cabpulse {status['version']}, {running}"
    yield ("Strap", _strap(status["strap"])) if "strap" in status else ("Chip", _chip(status))
    yield "Fault", _fault(status["fault"])
    yield "Signal", _words(status["signal"] or "none yet")
    yield "State", _state(status["window"])
    if "gps" in status:  # older boxes take no receiver
        yield "Vehicle", receiver_in_words(status)
    if "button" in status:  # a box of release 0.1 asks nobody
        yield "Checks", _checks(status)
    if "clock" in status:  # and one of 0.2 keeps no shift
        yield "Next check", _next_check(status)
        yield "Shift", _shift(status)
        yield "Sleepiness", sleepiness_in_words(status)
        yield "Clock", clock_in_words(status)
    alert = status["alert"]
    yield "Last alert", f"{clock(alert[0])} {alert[1]}" if alert else "none"
    yield "Counters", _counters(status["counters"])
    yield "Settings", _settings(status["settings"])
    yield "Journal", _journal(status["journal"])


def _words(name: str) -> str:
    return name.replace("_", " ")


def _chip(status: Message) -> str:
    parts = [status["chip"] or "not identified"]
    if status["rate_millihz"]:
        parts.append(f"{status['rate_millihz'] / 1000:.2f} samples a second")
    if status["realtime"] is False and status["board"] == "pi":
        parts.append("read without real-time priority")
    return ", ".join(parts)


def _strap(strap: Message) -> str:
    parts = [strap["name"]]
    if strap["pulse"]:
        parts.append(f"pulse {strap['pulse']}")
    if strap["battery"] is not None:
        parts.append(f"battery {strap['battery']} %" + (" (LOW)" if strap["battery_low"] else ""))
    reason = f" Last: {strap['reason']}." if strap["reason"] else ""
    state = f"{', '.join(parts)}. {WORDS.get(strap['state'], strap['state'])}{reason}"
    found = strap.get("flaws", ())  # a box of release 0.3 or earlier looks for none
    return " ".join([state, *(flaws.WORDS.get(flaw, flaw) for flaw in found)])


def _fault(fault: Message | None) -> str:
    if not fault:
        return "none"
    detail = f" ({fault['detail']})" if fault["detail"] else ""
    return f"{fault['name']}{detail}. {fault['remedy']}"


def _state(window: Message | None) -> str:
    if not window:
        return "starting"
    measures = (
        ("hr_milli", "pulse {:.0f}"),
        ("lf_hf_milli", "LF/HF {:.2f}"),
        ("drowsiness_milli", "drowsiness {:.2f}"),
        ("stress_milli", "stress {:.2f}"),
    )
    parts = [text.format(window[key] / 1000) for key, text in measures if window[key] is not None]
    if reason := window["reason"]:
        parts.append("measures come after two minutes" if reason == FILLING else _words(reason))
    return ", ".join([_words(window["state"]), *parts])


def _checks(status: Message) -> str:
    checks = status["checks"]
    parts = [_ALERTING.get(status["alerting"]), _BUTTONS.get(status["button"])]
    if checks["last"]:
        time_s, reason, delay = checks["last"]
        outcome = f"answered in {delay}" if delay else "not answered"
        parts.append(f"{checks['answered']} of {checks['asked']} answered")
        parts.append(f"the last at {clock(time_s)} ({reason}), {outcome}")
    return "; ".join(filter(None, parts)) or "none yet"


def _next_check(status: Message) -> str:
    if due := status["next_check"]:
        when = f"in {span(due['in_s'])}" if due["in_s"] else "now"
        return f"{when} ({due['reason']})"
    if status["button"] in ("none", "faulty"):
        return "none, as the box has no working button"
    if status["alerting"] in _ALERTING:
        return "after this one"
    if status.get("motion") in ("standing", "moving"):
        return "none until the vehicle is under way"
    return "none until a driver is there"


def _shift(status: Message) -> str:
    presence = _PRESENCES.get(status["presence"], status["presence"])
    text = f"{presence}; {span(status['wheel_s'])} at the wheel since the last break"
    return ". ".join(filter(None, [text, status["shift"]["problem"]]))


def _counters(counters: Message) -> str:
    always = ("packets", "gaps") if "packets" in counters else ("samples", "lost")
    names = [*always, *(name for name, count in counters.items() if count and name not in always)]
    return ", ".join(f"{_words(name)} {counters[name]:,}" for name in names)


def _settings(settings: Message) -> str:
    text = _SOURCES.get(settings["source"]) or str(settings["source"])
    if settings["problem"]:
        text += f". {settings['problem']} Push your settings again."
    return text + ("; restart the box to apply them all" if settings["restart"] else "")


def _journal(journal: Message) -> str:
    if not journal["enabled"]:
        return "off"
    if journal["problem"]:
        return f"not being written. {journal['problem']}"
    return f"writing trip {journal['trip']}" if journal["trip"] else "on"


def run_selftest(box: Box) -> list[Message]:
    """The name, ok and detail of each check."""
    box.request("selftest")
    deadline_s = time.monotonic() + _SELFTEST_S
    while time.monotonic() < deadline_s:
        if checks := box.request("selftest_result")["checks"]:
            return list(checks)
        time.sleep(_POLL_S)
    raise CabpulseError("The box did not finish its self-test. See `cabpulse status`.")


def check_line(check: Message) -> str:
    verdict = "-" if check["ok"] is None and check["name"] != "buzzer" else _VERDICTS[check["ok"]]
    return f"{verdict:7}{_words(check['name']):13}{check['detail']}"

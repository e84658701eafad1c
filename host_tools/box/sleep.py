"""A box's clock and predicted sleepiness in words, and telling it of the last sleep."""

from host_tools.box.client import Box, Message
from host_tools.errors import CabpulseError
from host_tools.trip.durations import span
from host_tools.trip.sleepiness import rating_in_words
from host_tools.trip.times_of_day import TOLD_SHOWN_S, Span, box_time, hh_mm, last_sleep

_WRONG_BY_S = 300
_SET_ZONE = "run `sudo timedatectl set-timezone ZONE` on the Pi"
_FIT_RTC = "Fit an RTC or a GPS receiver (docs/guides/receiver.md)."
_SOURCES = {
    "rtc": "from the RTC",
    "gps": "from the GPS receiver",
    "synchronised": "synchronised (with no network it needs an RTC)",
}
# By whether the host's time could be written to an RTC that had none at power-up.
_NO_OWN_CLOCK = {
    None: f"The box has no clock of its own, and forgets the time at power-off. {_FIT_RTC}",
    True: "The RTC had no time, and is now set. If that happens again, change its coin cell.",
    False: "The RTC does not answer. Check its wires.",
}


def tell_sleep(box: Box, slept: Span) -> str:
    """Send the latest such sleep that is over by the box's clock, and say what came of it."""
    status = box.request("status")
    if "clock" not in status:
        raise CabpulseError("This box has no sleep model. Update its software.")
    clock = status["clock"]
    if not _knows_local_time(clock):
        raise CabpulseError("The box did not take this computer's time. Check the date here.")
    start_s, end_s = last_sleep(slept, clock["utc_s"], clock["offset_s"])
    box.request("slept", start_s=start_s, end_s=end_s)
    status = {**box.hello, **box.request("status")}
    return (
        f"The box now knows of a sleep from {hh_mm(slept[0])}: {span(end_s - start_s)} that ended "
        f"at {hh_mm(slept[1])}, {span((clock['utc_s'] - end_s) // 60 * 60)} ago.\n"
        f"Sleepiness: {sleepiness_in_words(status)}\nClock: {clock_in_words(status)}"
    )


def _knows_local_time(clock: Message) -> bool:
    return clock["utc_s"] is not None and clock["offset_s"] is not None


def _local(utc_s: int, clock: Message) -> str:
    return hh_mm((utc_s + clock["offset_s"]) // 60)


def _zone(offset_s: int) -> str:
    return f"UTC{'-' if offset_s < 0 else '+'}{hh_mm(abs(offset_s) // 60)}"


def clock_in_words(status: Message) -> str:
    """The box's time, where it came from, and what the box lacks to have it right by itself."""
    clock = status["clock"]
    if not _knows_local_time(clock) and status.get("gps"):
        return "unknown until the GPS receiver has a fix"
    if not _knows_local_time(clock):
        return f"unknown, as neither a time server, an RTC nor a host has given it. {_FIT_RTC}"
    local = _local(clock["utc_s"], clock)
    if status["board"] == "sim" and clock["source"] != "host":
        return f"{local}, from --clock"
    local += f" ({_zone(clock['offset_s'])})"
    if clock["source"] != "host":
        text = f"{local}, {_SOURCES.get(clock['source'], clock['source'])}"
        if clock["offset_s"] != (here_s := box_time()[1]):
            text += f". This computer is on {_zone(here_s)}; if that is right, {_SET_ZONE}."
        return text
    if status.get("gps"):
        return f"{local}, from this computer. After a restart the GPS receiver gives it."
    return f"{local}, from this computer. {_own_clock(clock, status['board'])}"


def _own_clock(clock: Message, board: str) -> str:
    ahead_s = clock["rtc_ahead_s"]
    if ahead_s is None and board == "sim":
        return "It is forgotten at a restart; --clock gives the simulator a clock of its own."
    if ahead_s is None or clock["rtc_written"] is False:
        return _NO_OWN_CLOCK[clock["rtc_written"]]
    if abs(ahead_s) < _WRONG_BY_S:
        return "The RTC agrees."
    wrong = f"The RTC was {span(abs(ahead_s))} {'ahead' if ahead_s > 0 else 'behind'}"
    if clock["rtc_written"]:
        return f"{wrong}, and is now set."
    return f"{wrong}. To correct it, {_SET_ZONE} and give it a network for 15 minutes."


def sleepiness_in_words(status: Message) -> str:
    """The predicted rating, and the sleep that it rests on."""
    clock, sleep = status["clock"], status["sleep"]
    if not sleep["model"]:
        return "not predicted, as sleep.model is off"
    if sleep["kss_milli"] is None:
        return "not predicted, as the box lacks the time of day"
    basis = f"if the driver slept the usual {sleep['usual']} when not at the wheel"
    if sleep["told"] and clock["utc_s"] - sleep["told"][1] < TOLD_SHOWN_S:
        start_s, end_s = sleep["told"]
        ago = span(max(clock["utc_s"] - end_s, 0) // 60 * 60)
        basis = f"told of a sleep {_local(start_s, clock)}-{_local(end_s, clock)}, {ago} ago"
    return f"{rating_in_words(sleep['kss_milli'] / 1000)}; {basis}"

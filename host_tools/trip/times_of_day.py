"""Times of day as people write them, and as the box counts them."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from edge.clock.wall import DAY_S
from edge.settings.validate import day_span
from host_tools.errors import InputError

EPOCH = datetime(2025, 1, 1, tzinfo=UTC)
Span = tuple[int, int]
TOLD_SHOWN_S = 36 * 3600  # after a told sleep; by then the box has assumed another night

_TIME = re.compile(
    r"(?P<hour>[0-9]{1,2}?)(?:[:.h]?(?P<minute>[0-5][0-9])(?::[0-5][0-9])?)? ?"
    r"(?:h|(?P<half>[ap])\.? ?m\.?)?"
)
_NAMED_TIMES = {"noon": "12pm", "midday": "12pm", "midnight": "12am"}
_BETWEEN_TIMES = re.compile(r"[-\N{HYPHEN}-\N{EM DASH}\N{MINUS SIGN}]|to")
_DAY_MIN, _HALF_DAY_MIN = 1440, 720
_LONGEST_SLEEP_H = 18  # a longer one is surely written back to front
_LONG_SLEEP_H = 12  # a longer one is more often a slip than true
_SHOWN_CHARS = 40


class _Time(NamedTuple):
    minute: int  # of the day; by the 24-hour clock, unless am or pm was given
    has_am_or_pm: bool
    may_be_either_half: bool  # such as 7:00, and unlike 07:00, 19:00 or 7am
    is_bare_hour: bool


def _time(text: str) -> _Time | None:
    text = " ".join(text.lower().split())
    match = _TIME.fullmatch(_NAMED_TIMES.get(text, text))
    if not match:
        return None
    hour, minute, half = int(match["hour"]), int(match["minute"] or 0), match["half"]
    if half:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + (12 if half == "p" else 0)
    elif 60 * hour + minute > _DAY_MIN:
        return None
    return _Time(
        minute=(60 * hour + minute) % _DAY_MIN,
        has_am_or_pm=bool(half),
        may_be_either_half=not half and hour <= 12 and not text.startswith("0"),
        is_bare_hour=not match["minute"],
    )


def shown(value: object) -> str:
    """A user's value, short enough for a message."""
    return repr(value)[:_SHOWN_CHARS]


def parse_clock(text: str, name: str = "--clock") -> int:
    """The minute of the day. An error calls the value `name`."""
    time = _time(text) if isinstance(text, str) else None
    if time is None:
        raise InputError(
            f"{name} is {shown(text)}, but must be a time of day: HH:MM, or a form such as "
            "23.30, 2330, 23 or 11:30pm."
        )
    return time.minute


def parse_slept(text: str, name: str = "--slept") -> Span:
    """The minutes of the day at which a sleep began and ended. An error calls the value `name`."""
    parts = _BETWEEN_TIMES.split(text.lower()) if isinstance(text, str) else []
    first, second = map(_time, parts) if len(parts) == 2 else (None, None)
    if first is None or second is None:
        raise InputError(
            f"{name} is {shown(text)}, but must be two times of day: HH:MM-HH:MM, or a form such "
            "as 23.30-06.00, 2330-0600, 23-6 or 11:30pm-6am."
        )
    start, end = slept = _with_halves_settled(first, second)
    if start == end:
        raise InputError(f"{name} begins and ends at {hh_mm(start)}. Give the last real sleep.")
    is_vague = all(time.is_bare_hour and time.may_be_either_half for time in (first, second))
    if is_vague and _hours(slept) > _LONG_SLEEP_H:
        raise InputError(
            f"{name} is {shown(text)}, which could be {_listed_halves(slept)}. "
            "Add am and pm, or use the 24-hour clock."
        )
    if _hours(slept) > _LONGEST_SLEEP_H:
        raise InputError(
            f"{name} is {shown(text)}, a sleep of {_hours(slept):.3g} hours, and the limit is "
            f"{_LONGEST_SLEEP_H}. Give the time of falling asleep first, with am and pm or on the "
            "24-hour clock."
        )
    return slept


def _with_halves_settled(first: _Time, second: _Time) -> Span:
    """In 11-7am or 1-3pm, the time with no am or pm is the one that makes the sleep shorter."""
    start, end = first.minute, second.minute
    if 0 < _hours((start, end)) <= 12:
        return start, end
    if first.may_be_either_half and second.has_am_or_pm:
        return _other_half(start), end
    if second.may_be_either_half and first.has_am_or_pm:
        return start, _other_half(end)
    return start, end


def _other_half(minute: int) -> int:
    return (minute + _HALF_DAY_MIN) % _DAY_MIN


def _listed_halves(slept: Span) -> str:
    """What may have been meant by a sleep that is over 12 hours long on the 24-hour clock."""
    start, end = slept
    return f"{span_text((_other_half(start), end))} or {span_text((start, _other_half(end)))}"


def _hours(slept: Span) -> float:
    start, end = slept
    return (end - start) % _DAY_MIN / 60


def span_text(slept: Span) -> str:
    """As HH:MM-HH:MM, the one form that a box takes."""
    return "-".join(map(hh_mm, slept))


def sleep_in_words(slept: Span) -> str:
    return f"{span_text(slept)} ({_hours(slept):.3g} h)"


def long_sleep_warnings(slept: Span | None, usual: str | None = None) -> list[str]:
    """For the last sleep and for the setting `sleep.usual`, where they are over 12 hours long."""
    sleeps = {"The last sleep": slept, "The usual sleep": day_span(usual) if usual else None}
    return [
        f"{what}, {sleep_in_words(sleep)}, is over {_LONG_SLEEP_H} hours long, which lowers the "
        f"predicted sleepiness. Did you mean {_listed_halves(sleep)}?"
        for what, sleep in sleeps.items()
        if sleep and _hours(sleep) > _LONG_SLEEP_H
    ]


def sleep_notes(slept: Span | None, usual: str) -> list[str]:
    """A sentence on the sleep that a prediction rests on, and then any warnings."""
    if slept:
        understood = f"The last sleep is taken to be {sleep_in_words(slept)}."
    else:
        understood = f"The driver is taken to have kept the usual hours, {usual}."
    return [understood, *long_sleep_warnings(slept, usual)]


def hh_mm(minute: int) -> str:
    return f"{minute // 60 % 24:02}:{minute % 60:02}"


def last_sleep(slept: Span, utc_s: int, offset_s: int = 0) -> Span:
    """The start and end, in the box's UTC seconds, of the latest such sleep that is over."""
    start, end = slept
    end_s = utc_s - (utc_s + offset_s - 60 * end) % DAY_S
    return end_s - (end - start) % _DAY_MIN * 60, end_s


def local_span(sleep: Sequence[int], offset_s: int) -> Span:
    """The reverse of `last_sleep`."""
    start, end = ((utc_s + offset_s) // 60 % _DAY_MIN for utc_s in sleep)
    return start, end


def box_time(moment: datetime | None = None) -> tuple[int, int]:
    """A moment, or now, as seconds since the box's epoch and the seconds of its time zone."""
    moment = moment or datetime.now().astimezone()
    offset = moment.utcoffset() or timedelta()
    return int((moment - EPOCH).total_seconds()), int(offset.total_seconds())

"""Times of day as people write them, and as the box counts them."""

import re
from datetime import UTC, datetime, timedelta

from edge.clock.wall import DAY_S
from host_tools.errors import InputError

EPOCH = datetime(2025, 1, 1, tzinfo=UTC)
Span = tuple[int, int]

_TIME = re.compile(r"([01]?[0-9]|2[0-3]):([0-5][0-9])")
_LONGEST_SLEEP_H = 18  # a longer one is surely written back to front
_SHOWN_CHARS = 40


def _minute(text: str) -> int | None:
    match = _TIME.fullmatch(text.strip())
    return 60 * int(match[1]) + int(match[2]) if match else None


def shown(value: object) -> str:
    """A user's value, short enough for a message."""
    return repr(value)[:_SHOWN_CHARS]


def parse_clock(text: str, name: str = "--clock") -> int:
    """The minute of the day in HH:MM. An error calls the value `name`."""
    minute = _minute(text) if isinstance(text, str) else None
    if minute is None:
        raise InputError(
            f"{name} is {shown(text)}, but must be a time of day as HH:MM, from 00:00 to 23:59."
        )
    return minute


def parse_slept(text: str, name: str = "--slept") -> Span:
    """The two minutes of the day in HH:MM-HH:MM. An error calls the value `name`."""
    first, _, second = (
        text.replace("\N{EN DASH}", "-").partition("-") if isinstance(text, str) else ("", "", "")
    )
    start, end = _minute(first), _minute(second)
    if start is None or end is None:
        raise InputError(
            f"{name} is {shown(text)}, but must be two times of day as HH:MM-HH:MM, each from "
            "00:00 to 23:59, such as 23:30-06:00."
        )
    if start == end:
        raise InputError(f"{name} begins and ends at {hh_mm(start)}. Give the last real sleep.")
    if (hours := (end - start) % 1440 / 60) > _LONGEST_SLEEP_H:
        raise InputError(
            f"{name} is {shown(text)}, a sleep of {hours:.3g} hours, and the limit is "
            f"{_LONGEST_SLEEP_H}. Give the time of falling asleep first, on the 24-hour clock."
        )
    return start, end


def hh_mm(minute: int) -> str:
    return f"{minute // 60 % 24:02}:{minute % 60:02}"


def last_sleep(slept: Span, utc_s: int, offset_s: int = 0) -> Span:
    """The start and end, in the box's UTC seconds, of the latest such sleep that is over."""
    start, end = slept
    end_s = utc_s - (utc_s + offset_s - 60 * end) % DAY_S
    return end_s - (end - start) % 1440 * 60, end_s


def box_time(moment: datetime | None = None) -> tuple[int, int]:
    """A moment, or now, as seconds since the box's epoch and the seconds of its time zone."""
    moment = moment or datetime.now().astimezone()
    return int((moment - EPOCH).total_seconds()), int(
        (moment.utcoffset() or timedelta()).total_seconds()
    )

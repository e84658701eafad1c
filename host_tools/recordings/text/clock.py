"""Turns clock times, with or without a date, into seconds."""

import re
from contextlib import suppress
from datetime import datetime

import numpy as np

from host_tools.recordings.model import Floats
from host_tools.recordings.text.cells import UnreadableCellError, is_missing, tidy

_DATE = r"\d{1,4}[-/. ](?:\d\d?|[a-z]{3,9})[-/. ]\d{1,4}"
_STAMP = re.compile(
    rf"\[?(?:({_DATE})(?:t|,? +|_))?(?:(\d+):)?(\d+):(\d\d)(?:[.,:](\d+))?"
    rf" ?([ap]m)? ?(?:z|utc|([-+]\d\d):?(\d\d)?)?(?: ({_DATE}))?\]?",
    re.IGNORECASE,
)
_DATE_ORDERS = ("%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y", "%d %b %Y", "%d %b %y")
_DAY_S, _HOUR_S = 86400, 3600


def is_clock(cell: str) -> bool:
    return bool(_STAMP.fullmatch(tidy(cell)))


class Clock:
    """Reads a column block after block, and keeps counting across midnight."""

    def __init__(self) -> None:
        self._date: str | None = None
        self._carried_s = 0
        self._last_s = 0.0

    def parse(self, cells: list[str]) -> Floats:
        """Seconds from the start of the first day. Raises UnreadableCellError."""
        times_s = np.full(len(cells), np.nan)
        for position, cell in enumerate(cells):
            if stamp := _STAMP.fullmatch(cell) or _STAMP.fullmatch(tidy(cell)):
                times_s[position] = self._seconds(stamp)
            elif not is_missing(cell):
                raise UnreadableCellError(position)
        return times_s

    def _seconds(self, stamp: re.Match[str]) -> float:
        date, hour, minute, second, fraction, half, zone_h, zone_min, date_after = stamp.groups()
        date = date or date_after
        if hour is None and (date or half):  # h:mm, where it is otherwise mm:ss
            hour, minute, second = minute, second, "0"
        hours = int(hour or 0)
        if half:
            hours = hours % 12 + (12 if half.lower() == "pm" else 0)
        time_s = hours * _HOUR_S + int(minute) * 60 + float(f"{second}.{fraction or 0}")

        if date != self._date and date and self._date:
            self._carried_s += _days_between(self._date, date) * _DAY_S
        elif not date:
            period_s = _HOUR_S if hour is None else _DAY_S
            if self._last_s - time_s > period_s / 2:
                self._carried_s += period_s
        self._date, self._last_s = date, time_s
        zone_s = int(zone_h) * _HOUR_S + int(zone_h[0] + (zone_min or "0")) * 60 if zone_h else 0
        return time_s + self._carried_s - zone_s


def _days_between(earlier: str, later: str) -> int:
    """Rows follow one another closely, so the order of day and month is the one that says so."""
    spans = []
    for order in _DATE_ORDERS:
        with suppress(ValueError):
            first, second = (
                datetime.strptime(re.sub(r"[-/.]", " ", date), order) for date in (earlier, later)
            )
            spans.append((second - first).days)
    return min(spans, key=abs, default=1)

"""The time of day, from the best source that has given it since power-up."""

from edge.compat import const
from edge.timebase import CLOCK_MASK, elapsed_ms

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

# Worst first. An RTC drifts and can be set wrongly, so any other corrects it. A receiver has the
# exact time of day, but its date is in part a guess.
SOURCES = ("", "rtc", "gps", "host", "synchronised")
EPOCH_UNIX_S = 1735689600  # 2025-01-01
DAY_S = const(86400)
LATEST_S = const(1072915199)  # the end of 2058, nine days short of 2^30


def utc_seconds(date: "Sequence[int]") -> "int | None":
    """From year, month, day, hour, minute and second. None outside the years that fit."""
    year, month = date[0] - 2024, date[1] - 3  # a year that begins in March ends on its leap day
    if not (0 < year < 35 and -3 < month < 10):
        return None
    year += month // 12
    days = 1461 * year // 4 + (153 * (month % 12) + 2) // 5 + date[2] - 307
    return ((days * 24 + date[3]) * 60 + date[4]) * 60 + date[5]


class WallClock:
    """Counts seconds of signal between readings. It is never carried over a power cut."""

    def __init__(self) -> None:
        self.utc_s: "int | None" = None  # since 2025-01-01, which fits 30 bits until 2059
        self.offset_s: "int | None" = None  # local time minus UTC
        self.source = ""
        self.set_rtc: "Callable[[list[int], int], None] | None" = None  # takes a date and offset
        self.rtc_written: "bool | None" = None  # whether that worked the last time
        self.rtc_ahead_s: "int | None" = None  # its local time minus the host's that replaced it
        self._set_s = 0
        self._paced_ms: "int | None" = None
        self._unpaced_s = 0

    def set(self, utc_s: int, offset_s: "int | None", source: str) -> None:
        """Take a reading, unless a better source gave one within a day.

        A reading without an offset leaves the offset as it is.
        """
        if (
            SOURCES.index(source) >= SOURCES.index(self.source)
            or (self.utc_s or 0) - self._set_s > DAY_S
        ):
            if offset_s is None:
                offset_s = self.offset_s
            if self.source == "rtc" and source == "host":
                self.rtc_ahead_s = self.utc_s - utc_s + self.offset_s - offset_s  # type: ignore[operator]
            self.utc_s = self._set_s = utc_s
            self.offset_s = offset_s
            self.source = source
            self._paced_ms = None

    def end_second(self) -> None:
        if self.utc_s is not None:
            self.utc_s += 1
            self._unpaced_s += 1

    def pace(self, now_ms: int) -> None:
        """Correct the count by the board's crystal, as the chip's seconds are up to 1.5 % off."""
        if self.utc_s is not None and self._paced_ms is not None:
            passed_ms = elapsed_ms(now_ms, self._paced_ms)
            self.utc_s += passed_ms // 1000 - self._unpaced_s
            now_ms = (now_ms - passed_ms % 1000) & CLOCK_MASK
        self._paced_ms = now_ms
        self._unpaced_s = 0

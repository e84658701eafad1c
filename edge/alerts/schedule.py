"""Says when the next check is due, and why, from the shift and one table. It keeps no state."""

from edge import causes
from edge.alerts.shift import NAPPING
from edge.alerts.timings import (
    BURST_GAP_S,
    CHECKS_AN_HOUR,
    CLOSEST_ROUTINE_S,
    HOUR_S,
    NEVER_S,
    TIRED_S,
)
from edge.compat import const
from edge.timebase import CLOCK_MASK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from edge.alerts.shift import Shift
    from edge.settings.table import Settings

    Row = tuple[str, int, Callable[[Shift], object]]

TIRED_KSS_MILLI = const(6000)  # "some signs of sleepiness"
SLEEPY_KSS_MILLI = const(7000)  # from which Regulation (EU) 2021/1341 allows a warning

# Intervals that are no span of time.
_AT_ONCE = const(-3)  # it follows from what the driver did, or from a restart
_URGENT = const(-2)  # as _EARLY, but once in an hour it may go beyond the bound
_EARLY = const(-1)  # as soon as the hour's bound allows


def _table(every_s: int, often_s: int, long_drive_s: int) -> "tuple[Row, ...]":
    """Cause, interval from the last check, and when it holds. In a tie the first wins."""
    return (
        (causes.NAP_OVER, _AT_ONCE, lambda s: s.presence == NAPPING),
        (causes.RESUMED, _AT_ONCE, lambda s: s.owed == causes.RESUMED),
        (causes.VANISHED, _URGENT, lambda s: s.owed == causes.VANISHED),
        (causes.REPEAT, _EARLY, lambda s: s.owed == causes.REPEAT),
        (causes.HEART, _EARLY, lambda s: s.drowsy_signs),
        (causes.MISSED, CLOSEST_ROUTINE_S, lambda s: s.now_s < s.missed_until_s),
        (causes.KSS_7, CLOSEST_ROUTINE_S, lambda s: (s.kss_milli or 0) >= SLEEPY_KSS_MILLI),
        (causes.KSS_6, TIRED_S, lambda s: (s.kss_milli or 0) >= TIRED_KSS_MILLI),
        (causes.UNJUDGED, often_s, lambda s: s.unjudged),
        (causes.SLEEPY, often_s, lambda s: s.now_s < s.sleepy_until_s),
        (
            causes.LONG_DRIVE,
            often_s,
            lambda s: s.wheel_s >= long_drive_s or s.now_s < s.long_drive_until_s,
        ),
        (causes.TIME, every_s, lambda s: True),
    )


def _room_s(times_s: "list[int]", most: int, routine_s: int) -> int:
    """When one more keeps every hour to `most`, even with another each `routine_s` after it."""
    room_s = NEVER_S
    for later in range(most):
        room_s = max(room_s, times_s[most - 1 - later] + HOUR_S + 1 - later * routine_s)
    return room_s


def burst_allowed(shift: "Shift") -> bool:
    bursts_s = shift.bursts_s
    return shift.now_s >= bursts_s[0] + BURST_GAP_S and shift.now_s > bursts_s[-1] + HOUR_S


class Schedule:
    """A routine check is never held back, so an early one must leave room for those to come."""

    def __init__(self, shift: "Shift") -> None:
        self._shift = shift

    def configure(self, settings: "Settings") -> None:
        every_s = 60 * settings["alerts.check_every_min"]
        often_s = min(60 * settings["alerts.check_often_min"], every_s)
        self.long_drive_s: int = 60 * settings["alerts.check_often_after_min"]
        self._often_s = min(often_s, TIRED_S)
        self._most = CHECKS_AN_HOUR[settings["state.sensitivity"]]
        self._table = _table(every_s, often_s, self.long_drive_s)

    def next_check(self) -> "Row":
        """The row that makes the soonest check, if nothing changes."""
        soonest, soonest_s = self._table[-1], CLOCK_MASK
        for row in self._table:
            if row[2](self._shift) and (wait_s := self.wait_s(row)) < soonest_s:
                soonest, soonest_s = row, wait_s
        return soonest

    def wait_s(self, row: "Row") -> int:
        """The time until that check."""
        shift, interval_s = self._shift, row[1]
        if interval_s > 0:
            due_s = shift.asked_s + interval_s
        elif interval_s == _AT_ONCE or (
            interval_s == _URGENT and shift.now_s > shift.spare_check_s + HOUR_S
        ):
            due_s = shift.now_s
        else:
            due_s = self.room_s()
        return max(0, max(due_s, shift.hold_until_s) - shift.now_s)

    def room_s(self) -> int:
        """When the hour's bound next allows an early check."""
        shift = self._shift
        routine_s = self._often_s
        for row in self._table:
            if 0 < row[1] < routine_s and row[2](shift):
                routine_s = row[1]
        # Any check may be missed, which brings the routine ones to their closest. Room for that
        # within the lowest bound would leave the heart no say, so there the normal bound holds it.
        return max(
            _room_s(shift.checks_s, self._most, routine_s),
            _room_s(shift.checks_s, max(self._most, CHECKS_AN_HOUR["normal"]), CLOSEST_ROUTINE_S),
        )

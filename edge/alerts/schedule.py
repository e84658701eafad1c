"""Says when the next check is due, and why, from the shift and the table of reasons."""

from edge.alerts.reasons import (
    AT_ONCE,
    CLOSEST,
    OFTEN,
    REASONS,
    SOON,
    URGENT,
    USUAL,
    WHEN,
    WHILE_STANDING,
)
from edge.alerts.timings import (
    BURST_GAP_S,
    CHECKS_AN_HOUR,
    CLOSEST_ROUTINE_S,
    HOUR_S,
    NEVER_S,
    SOON_S,
)
from edge.timebase import CLOCK_MASK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from edge.alerts.reasons import Row
    from edge.alerts.shift import Shift
    from edge.settings.table import Settings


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
        usual_s = 60 * settings["alerts.check_every_min"]
        often_s = min(60 * settings["alerts.check_often_min"], usual_s)
        self.intervals_s: "dict[str, int]" = {
            CLOSEST: CLOSEST_ROUTINE_S,
            SOON: SOON_S,
            OFTEN: often_s,
            USUAL: usual_s,
        }
        self._most = CHECKS_AN_HOUR[settings["state.sensitivity"]]

    def next_check(self, under_way: bool = True) -> "Row | None":
        """The reason that makes the soonest check, if nothing changes."""
        soonest, soonest_s = None, CLOCK_MASK
        for row in REASONS:
            if (under_way or row[WHEN] in WHILE_STANDING) and self._shift.gives_reason(row):
                wait_s = self.wait_s(row)
                if wait_s < soonest_s:
                    soonest, soonest_s = row, wait_s
        return soonest

    def wait_s(self, row: "Row") -> int:
        """How long it is until this reason makes a check."""
        shift, intervals_s, when = self._shift, self.intervals_s, row[WHEN]
        if when in intervals_s:
            due_s = shift.asked_s + min(intervals_s[when], intervals_s[USUAL] - shift.untimed_s)
        elif when == AT_ONCE or (when == URGENT and shift.now_s > shift.spare_check_s + HOUR_S):
            due_s = shift.now_s
        else:
            due_s = self.room_s()
        return max(due_s, shift.hold_until_s, shift.now_s) - shift.now_s

    def room_s(self) -> int:
        """When the hour's bound next allows an early check."""
        shift, intervals_s = self._shift, self.intervals_s
        routine_s = min(intervals_s[OFTEN], SOON_S)
        for row in REASONS:
            if row[WHEN] == CLOSEST and shift.gives_reason(row):
                routine_s = CLOSEST_ROUTINE_S
        # Any check may be missed, which brings the routine ones to their closest. Room for that
        # within the lowest bound would leave the heart no say, so there the normal bound holds it.
        return max(
            _room_s(shift.checks_s, self._most, routine_s),
            _room_s(shift.checks_s, max(self._most, CHECKS_AN_HOUR["normal"]), CLOSEST_ROUTINE_S),
        )

"""The shift: who is there, for how long and how tired. Only its own methods change it."""

from edge import causes
from edge.alerts.presence import ABSENT, AT_WHEEL, NAPPING, UNSEEN, presence_of
from edge.alerts.reasons import AT_BREAK, CAUSE, EASES, LASTS, REASONS, TEST
from edge.alerts.signal_loss import FOLLOWED, GONE, VANISHED
from edge.alerts.timings import (
    AFTER_REST_S,
    BREAK_S,
    BURSTS_AN_HOUR,
    CHECK_GAP_S,
    CHECKS_AN_HOUR,
    CLOSEST_ROUTINE_S,
    DOUBT_S,
    LONG_REST_S,
    NEVER_S,
    OUT_OF_WINDOW_S,
    STEADY_S,
)
from edge.compat import const
from edge.records import MOVING, STANDING

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from edge.alerts.reasons import Row
    from edge.alerts.signal_loss import SignalLoss
    from edge.settings.table import Settings

_NO_END_S = const(0x3FFFFFFF)
_STORED = (
    "now_s presence heart pressed wheel_s away_s pending concerns asked_s untimed_s checks_s "
    "bursts_s spare_check_s reminded_s"
)


class Shift:
    """Times are readings of `now_s`, which counts the seconds that the box has been running."""

    def __init__(self) -> None:
        self.now_s = 0
        self.presence = ABSENT
        self.heart = GONE
        self.pressed = False  # since the last steady heartbeat, missed check or break
        self.wheel_s = 0  # at the wheel since the last break
        self.away_s = BREAK_S  # since the last sign of driving
        self.pending = ""  # the cause of a check that is due at once, or is still unanswered
        # How many more seconds at the wheel each concern holds for, unless a break comes first.
        self.concerns = {row[CAUSE]: 0 for row in REASONS if row[AT_BREAK]}

        # What the driver has heard.
        self.asked_s = 0  # the interval to the next routine check counts from here
        self.untimed_s = 0  # how much driving since then power cuts may have wiped from the record
        self.checks_s = [NEVER_S] * max(CHECKS_AN_HOUR.values())  # the newest first
        self.bursts_s = [NEVER_S] * BURSTS_AN_HOUR
        self.spare_check_s = NEVER_S  # the last that went beyond the hour's bound
        self.reminded_s = NEVER_S  # of a break or of fatigue

        # The rest is known anew in each run, and is not stored.
        self.hold_until_s = 0  # no check comes before this
        self.drowsy_signs = ""  # of the latest window, in words
        self.kss_milli: "int | None" = None  # the sleep model's Karolinska rating
        self.night = False
        self.changed = False  # in a way that should be stored soon
        self._nap_seen_until_s = 0
        self._driven_s = 0  # at the wheel in this run
        self._cut_s = self._cut_wheel_s = self._cut_away_s = 0  # as they were at the last power cut
        self._new_concern = False  # one was raised in this run

    def configure(self, settings: "Settings") -> None:
        self.long_drive_s: int = 60 * settings["alerts.check_often_after_min"]

    def at_wheel(self) -> bool:
        return self.presence in AT_WHEEL

    def napping(self) -> bool:
        return self.presence == NAPPING

    def nap_in_window(self) -> bool:
        return self.now_s < self._nap_seen_until_s

    def unjudged(self) -> bool:
        return self.heart != FOLLOWED

    def gives_reason(self, row: "Row") -> bool:
        """This row of the table of reasons applies."""
        if self.concerns.get(row[CAUSE]):
            return True
        return bool(row[TEST] and row[TEST](self))

    # What the box observes.

    def end_second(self, loss: "SignalLoss", motion: str, blind: bool, idle: bool) -> bool:
        """True if it completes a break. The box is `blind` without samples, `idle` if silent."""
        self.now_s += 1
        if loss.heart == VANISHED and self.heart != VANISHED and idle:
            self._make_due(causes.VANISHED)
        elif loss.heart != VANISHED and self.pending == causes.VANISHED:
            self.pending = ""
        self.heart = loss.heart
        if loss.heartbeat_s >= STEADY_S:
            self.pressed = False
        if self.presence != NAPPING:
            self.presence = presence_of(self.heart, self.pressed, motion)
        resting_s = 0 if blind and motion != STANDING else 1
        if not self.at_wheel():
            wheel_s = self.wheel_s
            self._stay_away(resting_s)
            return self.wheel_s < wheel_s
        self.wheel_s += 1
        self._driven_s += 1
        for cause in self.concerns:
            if self.concerns[cause]:
                self.concerns[cause] -= 1
        if motion == MOVING or self.heart == VANISHED or not loss.no_heartbeat_s:
            self.away_s = 0
        else:  # if nobody answers the next check, the break began with the last sign
            self.away_s = min(self.away_s + resting_s, BREAK_S - 1)
        return False

    def see_signs(self, drowsy_signs: str) -> None:
        self.drowsy_signs = drowsy_signs

    def see_clock(self, kss_milli: "int | None", night: bool) -> None:
        self.kss_milli = kss_milli
        self.night = night

    # What the driver does.

    def press(self, standing: bool) -> None:
        self.pressed = self.changed = True
        if not standing:
            self.away_s = 0

    def answer(self, slow: bool) -> None:
        self.drowsy_signs = ""
        self.concerns[causes.SLOW_ANSWER] = 0
        if slow:
            self.raise_concern(causes.SLOW_ANSWER)
        self.settle_check()

    def miss_check(self) -> None:
        self.pending = causes.REPEAT
        self.pressed = False
        self.raise_concern(causes.MISSED)

    def acknowledge_alarm(self) -> None:
        self.hold_until_s = self.now_s + CHECK_GAP_S
        self.settle_check()

    def leave_alarm(self) -> None:
        """The cab seems empty. Whoever comes back is asked again."""
        self._make_due(causes.REPEAT)

    def begin_nap(self, duration_s: int) -> None:
        self.presence = NAPPING
        self.hold_until_s = self.now_s + duration_s
        self._nap_seen_until_s = _NO_END_S
        self.changed = True

    def end_nap(self, gap_s: int) -> None:
        """No check comes for `gap_s`."""
        self.presence = UNSEEN
        self.pressed = True  # the driver asked for the nap, and is taken to be still there
        self.hold_until_s = self.now_s + gap_s
        self._nap_seen_until_s = self.now_s + OUT_OF_WINDOW_S
        self.settle_check()

    def raise_concern(self, cause: str) -> None:
        """It holds until the next break."""
        self.concerns[cause] = _NO_END_S
        self._new_concern = self.changed = True

    # What the box sounds.

    def ask(self, beyond_bound: bool) -> None:
        if beyond_bound:
            self.spare_check_s = self.now_s
        self._note(self.checks_s)
        self.count_from(self.now_s)
        self.hold_until_s = self.now_s + CHECK_GAP_S
        self.pending = causes.REPEAT  # until it is settled

    def count_from(self, time_s: int) -> None:
        """Begin the interval to the next routine check."""
        self.asked_s = time_s
        self.untimed_s = 0

    def settle_check(self) -> None:
        self.pending = ""
        self.changed = True

    def burst(self) -> None:
        """A check may end in another burst, so the next waits for its routine time."""
        self._note(self.bursts_s)
        self.hold_until_s = self.asked_s + CLOSEST_ROUTINE_S
        self.settle_check()

    def remind(self, time_s: int) -> None:
        self.reminded_s = time_s
        self.changed = True

    # Power cuts.

    def record(self) -> "dict[str, Any]":
        return {name: getattr(self, name) for name in _STORED.split()}

    def mark_stored(self) -> None:
        self.changed = False

    def restart(self, record: "dict[str, Any]", unsaved_s: int) -> None:
        """Go on from a record, after which up to `unsaved_s` of driving may have followed."""
        concerns = self.concerns
        for name in _STORED.split():
            setattr(self, name, record[name])
        self.concerns = {cause: record["concerns"].get(cause, 0) for cause in concerns}
        if self.pending or self.napping():  # whoever restarts the engine may mean to drive
            self._make_due(causes.RESUMED)
        self.presence = ABSENT
        self.heart = GONE
        self.untimed_s += unsaved_s
        self._cut_s = self.now_s
        self._cut_wheel_s = self.wheel_s
        self._cut_away_s = self.away_s

    def doubt_stop(self) -> None:
        """A stop of unknown length may have been a night: keep only what brings a check sooner.

        A box that is off during every break never sees one, so its concerns must run out.
        """
        if self.wheel_s >= self.long_drive_s:
            self.concerns[causes.LONG_DRIVE] = DOUBT_S
        for cause in self.concerns:
            self.concerns[cause] = min(self.concerns[cause], DOUBT_S)
        self.wheel_s = self._driven_s

    def measure_stop(self, stop_s: int, unsaved_s: int) -> bool:
        """A clock has shown how long ago the record was stored. True if that makes a break."""
        for times_s in (self.checks_s, self.bursts_s):
            for i, time_s in enumerate(times_s):
                times_s[i] = self._before_stop(time_s, stop_s)
        self.asked_s = self._before_stop(self.asked_s, stop_s)
        self.spare_check_s = self._before_stop(self.spare_check_s, stop_s)
        self.reminded_s = self._before_stop(self.reminded_s, stop_s)
        self.untimed_s = max(0, self.untimed_s - unsaved_s)
        self.wheel_s = self._cut_wheel_s + self._driven_s
        rest_s = max(0, stop_s - unsaved_s)
        if rest_s >= BREAK_S and self.pending == causes.RESUMED:
            self.pending = ""
        rested = self._cut_away_s + rest_s >= BREAK_S
        if not self._driven_s:
            self._stay_away(rest_s)
        elif rested:  # the clock came late, and the drive has begun
            self.wheel_s = self._driven_s
            self.count_from(max(self.asked_s, self._cut_s))
            if not self._new_concern:
                self._ease_concerns(self._cut_away_s, self._cut_away_s + rest_s)
        return rested

    def _before_stop(self, time_s: int, stop_s: int) -> int:
        """Move a time of the last run back by the stop, which `now_s` did not count."""
        return max(NEVER_S, time_s - stop_s) if time_s <= self._cut_s else time_s

    def _stay_away(self, duration_s: int) -> None:
        before_s = self.away_s
        self.away_s = min(before_s + duration_s, LONG_REST_S)
        self._ease_concerns(before_s, self.away_s)
        if before_s < BREAK_S <= self.away_s:
            self.wheel_s = self._cut_wheel_s = 0
            self.pressed = False
            self.settle_check()
        if self.away_s >= BREAK_S:
            self.count_from(self.now_s - STEADY_S)  # the time that it takes to be sure of a driver

    def _ease_concerns(self, before_s: int, away_s: int) -> None:
        """The time away has grown, perhaps to a break or to a night's rest."""
        concerns = self.concerns
        if before_s < BREAK_S <= away_s:
            for row in REASONS:
                if row[AT_BREAK] == EASES and concerns[row[CAUSE]]:
                    concerns[causes.AFTER_REST] = AFTER_REST_S
                if row[AT_BREAK] and row[AT_BREAK] != LASTS:
                    concerns[row[CAUSE]] = 0
        if before_s < LONG_REST_S <= away_s:
            for cause in concerns:
                concerns[cause] = 0
            self.changed = True

    def _make_due(self, cause: str) -> None:
        self.pending = cause
        self.hold_until_s = 0
        self.changed = True

    def _note(self, times_s: "list[int]") -> None:
        """Add the present to the checks or the bursts."""
        for i in range(len(times_s) - 1, 0, -1):
            times_s[i] = times_s[i - 1]
        times_s[0] = self.now_s
        self.changed = True

"""The shift: who is there, for how long and how tired. It decides when the box asks."""

from edge.alerts.timings import BREAK_S, BURSTS_AN_HOUR, CHECKS_AN_HOUR, NEVER_S, STEADY_S
from edge.causes import VANISHED
from edge.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from edge.alerts.signal_loss import SignalLoss

# Presence.
ABSENT = "absent"
DRIVING = "driving"
UNSEEN = "unseen"  # no heartbeat, but a press or the electrodes show that somebody is there
NAPPING = "napping"

UNTIL_BREAK = const(0x3FFFFFFF)


class Shift:
    """Times are readings of `now_s`, which counts on across a restart."""

    def __init__(self) -> None:
        self.now_s = 0
        self.presence = ABSENT
        self.wheel_s = 0  # at the wheel since the last break
        self.away_s = BREAK_S  # since the driver was last at the wheel

        # Reasons for concern. Each holds until its time, and a break ends them all.
        self.owed = ""  # the cause of a check that is due at once, or is still unanswered
        self.missed_until_s = 0  # a check went unanswered
        self.sleepy_until_s = 0  # the driver marked sleepiness
        self.long_drive_until_s = 0  # a long drive came before a stop of unknown length

        # What the driver has heard.
        self.asked_s = 0  # the interval to the next routine check counts from here
        self.hold_until_s = 0  # no check comes before this
        self.checks_s = [NEVER_S] * max(CHECKS_AN_HOUR.values())  # the newest first
        self.bursts_s = [NEVER_S] * BURSTS_AN_HOUR
        self.spare_check_s = NEVER_S  # the last that went beyond the hour's bound
        self.reminded_s = NEVER_S  # of a break or of fatigue

        self.sleep: "list[int]" = []  # the sleep model's state

        # The rest is known anew in each run, and is not stored.
        self.drowsy_signs = ""  # of the latest window, in words
        self.unjudged = False  # the heart has not been judged for a while
        self.kss_milli: "int | None" = None  # the sleep model's Karolinska rating
        self.learn_from_s = 0  # windows before this hold part of a nap
        self.changed = False  # in a way that should be stored soon

    def at_wheel(self) -> bool:
        return self.presence == DRIVING or self.presence == UNSEEN

    def end_second(self, loss: "SignalLoss", blind: bool, idle: bool) -> None:
        """A `blind` second shows no break. The box is `idle` unless it is asking or alarming."""
        self.now_s += 1
        self.unjudged = bool(loss.cause)
        if self.presence != NAPPING:
            self._follow_presence(loss, idle)
        self.wheel_s += self.at_wheel()
        if self.presence == UNSEEN or (self.presence == DRIVING and not loss.no_heartbeat_s):
            self.away_s = 0
        else:
            self.stay_away(0 if blind else 1)

    def stay_away(self, duration_s: int) -> None:
        if self.away_s < BREAK_S <= self.away_s + duration_s:
            self.wheel_s = self.missed_until_s = self.sleepy_until_s = self.long_drive_until_s = 0
            self.owed, self.changed = "", True
        self.away_s = min(self.away_s + duration_s, BREAK_S)
        if self.away_s == BREAK_S:
            self.asked_s = self.now_s - STEADY_S  # the time that it takes to be sure of a driver

    def owe(self, cause: str) -> None:
        """Make a check due at once."""
        self.owed, self.hold_until_s, self.changed = cause, 0, True

    def note(self, times_s: "list[int]") -> None:
        """Add the present to the checks or the bursts."""
        for i in range(len(times_s) - 1, 0, -1):
            times_s[i] = times_s[i - 1]
        times_s[0] = self.now_s
        self.changed = True

    def _follow_presence(self, loss: "SignalLoss", idle: bool) -> None:
        if loss.vanished():
            if self.presence != UNSEEN and idle:
                self.owe(VANISHED)
            self.presence = UNSEEN
            return
        if self.owed == VANISHED:
            self.owed = ""
        if not loss.heartbeat_lost():
            self.presence = DRIVING
        elif self.presence == DRIVING or loss.off_body:
            self.presence = ABSENT

"""Records each loss of monitoring, and says when to remind the driver of it."""

from edge.alerts.patterns import FAULT_REMINDER, LOST_REMINDER
from edge.alerts.timings import NEVER_S, REMINDER_GAPS_S, SLOW_REMINDER_S, STEADY_S
from edge.causes import HARDWARE_FAULT
from edge.records import UNKNOWN

TYPE_CHECKING = False
if TYPE_CHECKING:
    from edge.alerts.journey import Journey
    from edge.alerts.signal_loss import SignalLoss
    from edge.alerts.voice import Voice


class Reminders:
    """Every new cause starts the reminders afresh, whatever other cause remains.

    Until the vehicle is under way, only a fault is news.
    """

    def __init__(self, loss: "SignalLoss", journey: "Journey", voice: "Voice") -> None:
        self._loss = loss
        self._journey = journey
        self._voice = voice
        self._fault = ""
        self._cause = ""
        self._given = 0
        self._told = False  # of the newest cause
        self._last_s = NEVER_S
        self._due_s: "int | None" = None

    def end_second(self, time_s: int) -> None:
        fault, cause = self._loss.fault, self._loss.cause
        if cause and cause != HARDWARE_FAULT and not self._journey.under_way:
            cause = self._cause
        if fault != self._fault:
            self._change(time_s, self._fault, fault, self._cause)
            self._fault = fault
        if cause != self._cause:
            self._change(time_s, self._cause, cause, fault)
            self._cause = cause
        if cause and self._due_s is None and not self._cab_may_be_empty():
            self.start_over(time_s)  # a driver is back, but the cause has not gone

    def due(self, time_s: int) -> bool:
        if self._due_s is None or time_s < self._due_s or self._loss.recovering():
            return False
        return self._journey.under_way or bool(self._fault) or self._cause == HARDWARE_FAULT

    def give(self, time_s: int) -> "tuple[int, ...]":
        """The sound to play now. The signal's cause comes first, as the driver can mend it."""
        self._last_s, self._told = time_s, True
        self._plan(time_s)
        if self._cause and self._cause != HARDWARE_FAULT and self._journey.under_way:
            return LOST_REMINDER
        return FAULT_REMINDER

    def start_over(self, time_s: int) -> None:
        self._given, self._due_s = 0, time_s
        self._told = time_s - self._last_s < STEADY_S  # one failure often brings both causes
        if self._told:
            self._plan(self._last_s)

    def acknowledge(self) -> str:
        """Skip the early repeats. Returns the cause, if a reminder of it has sounded."""
        if self._due_s is not None and self._due_s - self._last_s < SLOW_REMINDER_S:
            self.postpone(self._last_s)
        return (self._cause or self._fault) if self._told else ""

    def postpone(self, time_s: int) -> None:
        """Count the long gap from this time, but never put off the first reminder."""
        if self._told:
            self._given = len(REMINDER_GAPS_S)
            self._plan(time_s)

    def _change(self, time_s: int, old: str, new: str, other: str) -> None:
        if old and old != other:
            self._voice.say("cleared", old)
        if new and new != other:
            self._voice.say("alert", new)
        if new:
            self.start_over(time_s)

    def _cab_may_be_empty(self) -> bool:
        """A moving vehicle has a driver, and a standing one has the reminder when it moves."""
        return self._journey.motion == UNKNOWN and self._loss.cab_may_be_empty()

    def _plan(self, time_s: int) -> None:
        loss = self._loss
        empty = self._cab_may_be_empty()
        pressing = loss.driver_seen if empty else loss.fault or loss.heartbeat_lost()
        if pressing and self._given < len(REMINDER_GAPS_S):
            self._due_s = time_s + REMINDER_GAPS_S[self._given]
            self._given += 1
        else:
            self._due_s = None if empty else time_s + SLOW_REMINDER_S

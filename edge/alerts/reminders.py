"""Records each loss of monitoring, and says when to remind the driver of it."""

from edge.alerts.patterns import FAULT_REMINDER, LOST_REMINDER
from edge.alerts.timings import NEVER_S, REMINDER_GAPS_S, SLOW_REMINDER_S, STEADY_S
from edge.causes import HARDWARE_FAULT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from edge.alerts.signal_loss import SignalLoss
    from edge.alerts.voice import Voice


class Reminders:
    """Every new cause starts the reminders afresh, whatever other cause is standing."""

    def __init__(self, loss: "SignalLoss", voice: "Voice") -> None:
        self._loss = loss
        self._voice = voice
        self._fault = ""
        self._cause = ""
        self._given = 0
        self._told = False  # of the newest cause
        self._last_s = NEVER_S
        self._due_s: "int | None" = None

    def end_second(self, time_s: int) -> None:
        fault, cause = self._loss.fault, self._loss.cause
        if fault != self._fault:
            self._change(time_s, self._fault, fault, self._cause)
            self._fault = fault
        if cause != self._cause:
            self._change(time_s, self._cause, cause, fault)
            self._cause = cause
        if cause and self._due_s is None and not self._loss.cab_may_be_empty():
            self.start_over(time_s)  # a driver is back, but the cause has not gone

    def due(self, time_s: int) -> bool:
        return self._due_s is not None and time_s >= self._due_s and not self._loss.recovering()

    def give(self, time_s: int) -> "tuple[int, ...]":
        """The sound to play now. The signal's cause comes first, as the driver can mend it."""
        self._last_s, self._told = time_s, True
        self._plan(time_s)
        return FAULT_REMINDER if (self._cause or self._fault) == HARDWARE_FAULT else LOST_REMINDER

    def start_over(self, time_s: int) -> None:
        self._given, self._due_s = 0, time_s
        self._told = time_s - self._last_s < STEADY_S  # one failure often brings both causes
        if self._told:
            self._plan(self._last_s)

    def acknowledge(self) -> bool:
        """Skip the early repeats. False if there is nothing to acknowledge, as none has sounded."""
        if self._due_s is not None and self._due_s - self._last_s < SLOW_REMINDER_S:
            self.postpone(self._last_s)
        return self._told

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

    def _plan(self, time_s: int) -> None:
        loss = self._loss
        empty = loss.cab_may_be_empty()
        pressing = loss.driver_seen if empty else loss.fault or loss.heartbeat_lost()
        if pressing and self._given < len(REMINDER_GAPS_S):
            self._due_s = time_s + REMINDER_GAPS_S[self._given]
            self._given += 1
        else:
            self._due_s = None if empty else time_s + SLOW_REMINDER_S

"""Decides what the driver hears, and records why.

The heart decides when to ask, and the driver's answer decides whether to alarm. What can be heard
is bounded by `transitions` and `timings`, whatever the scores do.
"""

from edge.alerts.patterns import (
    ALARM_STAGES,
    BATTERY_LOW,
    BREAK_REMINDER,
    CHECK_CALL,
    DROWSY_BURST,
    INSISTENT_CALL,
    SILENCE,
    SLEEPY_NOTED,
    STRESS_CUE,
)
from edge.alerts.rate_limit import RateLimit
from edge.alerts.reminders import Reminders
from edge.alerts.schedule import Schedule
from edge.alerts.signal_loss import SignalLoss
from edge.alerts.timings import (
    ALARM_S,
    ALARM_STAGE_S,
    BURST_GAP_S,
    BURST_S,
    BURSTS_AN_HOUR,
    CHECK_GAP_S,
    CHECK_S,
    NEVER_S,
    NO_HEARTBEAT_S,
    QUIET_S,
    SECOND_CALL_S,
    SLOW_ALARM_EVERY_S,
    SLOW_ALARM_S,
)
from edge.alerts.transitions import (
    ALARM,
    BURST,
    BURST_DUE,
    BUTTON_FAILED,
    CHECK,
    CHECK_DUE,
    LOSS,
    NO_HEARTBEAT,
    PRESS,
    RECOVERY,
    SECOND_CALL,
    SLOW_ALARM,
    TIMEOUT,
    TRANSITIONS,
    UNMONITORED,
    WATCHING,
)
from edge.records import DROWSY, LEARNING

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from edge.records import Sink, Window
    from edge.settings.table import Settings

# The button. In all but BUTTON_READY the box works as if it had none.
BUTTON_NONE = "none"
BUTTON_READY = "ready"
BUTTON_FAULTY = "faulty"  # it cannot be read, or has not been pressed since it stuck
BUTTON_UNANSWERED = "unanswered"  # an alarm ran its whole course, so a wire may be broken

_DURATION_S = {
    CHECK: CHECK_S,
    SECOND_CALL: SECOND_CALL_S,
    ALARM: ALARM_S,
    SLOW_ALARM: SLOW_ALARM_S,
    BURST: BURST_S,
}
_NO_ANSWER = "drowsy: a check was not answered"


class StateMachine:
    """Takes windows, seconds and the button. Only a press allocates."""

    def __init__(self, settings: "Settings", sink: "Sink", on_answer: "Callable[[], None]") -> None:
        self.state = WATCHING
        self.button = BUTTON_READY if settings["alerts.button"] else BUTTON_NONE
        self.answer_time_left = False  # set while a late main loop still owes the driver some
        self.schedule = Schedule()
        self._sink = sink
        self._on_answer = on_answer
        self._loss = SignalLoss()
        self._reminders = Reminders(self._loss, sink)
        self._bursts = RateLimit(BURSTS_AN_HOUR)
        self._now_s = self._entered_s = 0
        self._sounded_s = self._cued_s = self._unstressed_s = NEVER_S
        self._driver_state = LEARNING
        self._drowsy_signs = self._stress_signs = ""  # of the latest window
        self._alerted = False  # a drowsiness alert awaits its `cleared`
        self._unanswered = False  # the last alarm ended for want of a heartbeat
        self._attended = False  # a press has shown a driver whom the signal does not
        self.configure(settings)

    def configure(self, settings: "Settings") -> None:
        self._stress_audible = settings["alerts.stress"]
        self._cue_gap_s = 60 * settings["alerts.stress_every_min"]
        self._loss.lost_after_s = settings["alerts.lost_after_s"]
        self.schedule.configure(settings)

    def calling(self) -> bool:
        """A check waits for its answer, and the alarm has not begun."""
        return self.state == CHECK or self.state == SECOND_CALL

    def add_window(self, time_s: int, window: "Window") -> None:
        """Take a judged window. It is acted on when its second ends."""
        self._loss.add_window(window.reason)
        self._drowsy_signs, self._stress_signs = window.drowsy_signs, window.stress_signs
        if window.state != self._driver_state:
            self._driver_state = window.state
            self._sink.on_event(time_s, "state", window.state)
        if not window.reason:
            if not window.stress_signs:
                self._unstressed_s = time_s
            if window.state != DROWSY and self.state not in _DURATION_S:
                self._clear(time_s, "drowsy: the signs have passed")

    def end_second(self, time_s: int, condition: str, fault: bool) -> None:
        """Let a second pass. `fault` is true while the hardware is at fault."""
        self._now_s = time_s
        loss = self._loss
        loss.end_second(condition, fault)
        self._reminders.end_second(time_s)
        unplugged, heartbeat_lost = loss.unplugged(), loss.heartbeat_lost()
        if unplugged or not heartbeat_lost:
            self._attended = False
        heartbeat = not loss.no_heartbeat_s
        at_wheel = self._attended or not heartbeat_lost
        self.schedule.end_second(heartbeat and at_wheel, at_wheel)
        if self.state in _DURATION_S:
            self._escalate(time_s - self._entered_s)
        else:
            self._fire(LOSS if loss.cause or loss.fault else RECOVERY)
            if not (at_wheel and not unplugged and self._prompt(time_s)):
                self._remind(time_s, at_wheel)

    def press(self, delay_ms: int) -> None:
        """The button went down, this long after a check began if one is waiting."""
        time_s, state, loss = self._now_s, self.state, self._loss
        if self.button != BUTTON_READY:
            self._set_button(BUTTON_READY)
        self._attended = not loss.unplugged()
        if self.calling():
            self._sink.on_event(time_s, "answered", "%d.%d s" % divmod(delay_ms // 100, 10))
            if self._drowsy_signs:
                self._on_answer()
            self._drowsy_signs = ""
        elif state == UNMONITORED:
            if self._reminders.acknowledge():
                self._sink.on_event(time_s, "acknowledged", loss.cause or loss.fault)
                self._play(SILENCE)
        elif state != WATCHING:
            self._sink.on_event(time_s, "acknowledged", DROWSY)
            self._clear(time_s, "drowsy: the driver pressed the button")
            self.schedule.hold_until_s = time_s + CHECK_GAP_S
        self._fire(PRESS)

    def long_press(self) -> None:
        """The driver's own word, which Baulk and others (2001) found a better guide than a test."""
        self.schedule.felt_sleepy = True
        self._sink.on_event(self._now_s, "sleepy", "the driver's own mark")
        if self.state not in _DURATION_S:
            self._play(SLEEPY_NOTED)

    def battery_low(self) -> None:
        """The sensor's battery is nearly empty."""
        self._sink.on_event(self._now_s, "alert", "battery: the strap's battery is low")
        if self.state not in _DURATION_S:
            self._play(BATTERY_LOW)

    def button_failed(self) -> None:
        """The button is stuck, or its pin cannot be read."""
        if self.button != BUTTON_FAULTY:
            self._set_button(BUTTON_FAULTY)
            if self.calling():
                self._alert(_NO_ANSWER)
            self._fire(BUTTON_FAILED)

    def button_restored(self) -> None:
        """Its pin can be read again. One that was stuck must prove itself by a press."""
        self._set_button(BUTTON_READY)

    def _fire(self, trigger: str) -> None:
        """Follow the table, and begin the new state's sound."""
        old = self.state
        state = TRANSITIONS[old].get(trigger)
        if state is None:
            return
        self.state, self._entered_s = state, self._now_s
        if state == CHECK:
            self._play(CHECK_CALL)
        elif state == SECOND_CALL:
            self._play(INSISTENT_CALL)
        elif state == ALARM:
            self._play(ALARM_STAGES[0][1])
        elif state == BURST:
            self._bursts.add(self._now_s)
            self._play(DROWSY_BURST)
        elif old in _DURATION_S:
            self._play(SILENCE)

    def _prompt(self, time_s: int) -> bool:
        """Begin a check or, without a button, a burst, if one is due."""
        if self.button != BUTTON_READY:
            drowsy = self._driver_state == DROWSY and self._drowsy_signs
            if not (drowsy and self._bursts.allows(time_s, BURST_GAP_S, BURSTS_AN_HOUR)):
                return False
            self._alert(self._drowsy_signs)
            self._fire(BURST_DUE)
            return True
        loss, schedule = self._loss, self.schedule
        reason = (
            "repeat: the last check was not answered" if self._unanswered else self._drowsy_signs
        )
        if not (reason and schedule.allows_early_check(time_s)):
            reason = schedule.routine_check(bool(loss.cause))
        if not reason:
            return False
        self._unanswered = False
        schedule.add_check(time_s)
        if loss.cause and not (loss.fault or loss.heartbeat_lost()):
            self._reminders.postpone(time_s)  # the checks now serve this driver
        self._sink.on_event(time_s, "check", reason)
        self._fire(CHECK_DUE)
        return True

    def _escalate(self, elapsed_s: int) -> None:
        state, loss = self.state, self._loss
        silent_heart_s = loss.no_heartbeat_s if loss.heartbeat_lost() else 0
        if state == ALARM:
            silent_heart_s = min(silent_heart_s, elapsed_s)
        if silent_heart_s >= NO_HEARTBEAT_S and NO_HEARTBEAT in TRANSITIONS[state]:
            self._unanswered, self._attended = True, False
            self.schedule.hold_until_s = 0
            self._clear(self._now_s, "drowsy: no heartbeat, so the cab may be empty")
            self._reminders.start_over(self._now_s)
            self._fire(NO_HEARTBEAT)
        elif elapsed_s >= _DURATION_S[state] and not (self.answer_time_left and self.calling()):
            if state == SECOND_CALL:
                self._alert(_NO_ANSWER)
            elif state == SLOW_ALARM:
                self._bursts.add(self._now_s)
                self._clear(self._now_s, "drowsy: no answer for ten minutes")
                self._set_button(BUTTON_UNANSWERED)
            self._fire(TIMEOUT)
        elif state == ALARM:
            period_s, pattern = ALARM_STAGES[min(elapsed_s // ALARM_STAGE_S, len(ALARM_STAGES) - 1)]
            if elapsed_s % period_s == 0:
                self._play(pattern)
        elif state == SLOW_ALARM and elapsed_s % SLOW_ALARM_EVERY_S == SLOW_ALARM_EVERY_S // 2:
            self._play(DROWSY_BURST)

    def _remind(self, time_s: int, at_wheel: bool) -> None:
        """The gentle sounds, one at a time and the most pressing first."""
        if time_s - self._sounded_s < QUIET_S:
            return
        if self.state == UNMONITORED and self._reminders.due(time_s):
            self._play(self._reminders.give(time_s))
        elif at_wheel and self.schedule.break_due():
            self.schedule.add_break_reminder()
            self._sink.on_event(time_s, "alert", "break: a long time at the wheel")
            self._play(BREAK_REMINDER)
        elif (
            self._stress_signs
            and self.state == WATCHING
            and self._cued_s <= min(self._unstressed_s, time_s - self._cue_gap_s)
        ):
            self._cued_s = time_s
            self._sink.on_event(time_s, "alert", self._stress_signs)
            if self._stress_audible:
                self._play(STRESS_CUE)

    def _play(self, pattern: "tuple[int, ...]") -> None:
        self._sounded_s = self._now_s
        self._sink.on_sound(pattern)

    def _alert(self, detail: str) -> None:
        self._alerted = True
        self._sink.on_event(self._now_s, "alert", detail)

    def _clear(self, time_s: int, detail: str) -> None:
        if self._alerted:
            self._alerted = False
            self._sink.on_event(time_s, "cleared", detail)

    def _set_button(self, button: str) -> None:
        self.button = button
        self._sink.on_event(self._now_s, "button", button)

"""The escalation: turns a check into sounds, and records why.

The shift and the schedule decide when to ask, and the driver's answer decides whether to alarm.
What can be heard is bounded by `transitions` and `timings`, whatever the scores do.
"""

from edge import causes
from edge.alerts.cues import Cues
from edge.alerts.patterns import (
    ALARM_STAGES,
    CHECK_CALL,
    DROWSY_BURST,
    INSISTENT_CALL,
    NAP_BEGUN,
    SILENCE,
    SLEEPY_NOTED,
    START_CHIRP,
)
from edge.alerts.reminders import Reminders
from edge.alerts.schedule import Schedule, burst_allowed
from edge.alerts.shift import ABSENT, NAPPING, UNSEEN, UNTIL_BREAK, Shift
from edge.alerts.signal_loss import SignalLoss
from edge.alerts.timings import (
    AFTER_NAP_S,
    ALARM_S,
    ALARM_STAGE_S,
    BURST_S,
    CHECK_GAP_S,
    CHECK_S,
    NAP_DEAF_S,
    NO_HEARTBEAT_S,
    QUIET_S,
    SECOND_CALL_S,
    SLOW_ALARM_EVERY_S,
    SLOW_ALARM_S,
)
from edge.alerts.transitions import (
    ALARM,
    ANSWERING,
    BURST,
    BURST_DUE,
    BUTTON_FAILED,
    CAB_EMPTY,
    CHECK,
    CHECK_DUE,
    HOLD,
    LET_GO,
    LOSS,
    NAP,
    PRESS,
    RECOVERY,
    RELEASE,
    SECOND_CALL,
    SLOW_ALARM,
    THREE_PRESSES,
    TIMEOUT,
    TRANSITIONS,
    UNMONITORED,
    WATCHING,
)
from edge.alerts.voice import Voice
from edge.records import DROWSY, LEARNING, LOST

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from edge.records import Sink, Window
    from edge.settings.table import Settings

# The button. In all but BUTTON_READY the box works as if it had none.
BUTTON_NONE = "none"
BUTTON_READY = "ready"
BUTTON_FAULTY = "faulty"  # it cannot be read, or has not been pressed since it stuck
BUTTON_UNANSWERED = "unanswered"  # an alarm ran its whole course, so a wire may be broken

# The states that time out: after how long, and the sound that each begins with.
_TIMED: "dict[str, tuple[int, tuple[int, ...]]]" = {
    CHECK: (CHECK_S, CHECK_CALL),
    SECOND_CALL: (SECOND_CALL_S, INSISTENT_CALL),
    ALARM: (ALARM_S, ALARM_STAGES[0][1]),
    SLOW_ALARM: (SLOW_ALARM_S, SILENCE),
    BURST: (BURST_S, DROWSY_BURST),
}


class StateMachine:
    """Takes windows, seconds and the button. Only the button and `status` allocate."""

    def __init__(self, settings: "Settings", sink: "Sink", on_answer: "Callable[[], None]") -> None:
        """`on_answer` is called when the driver has shown the heart's signs to be wrong."""
        self.state = WATCHING
        self.button = BUTTON_READY if settings["alerts.button"] else BUTTON_NONE
        self.answer_time_left = False  # set while a late main loop still owes the driver some
        self.shift = Shift()
        self.schedule = Schedule(self.shift)
        self._on_answer = on_answer
        self._voice = Voice(sink)
        self._loss = SignalLoss()
        self._reminders = Reminders(self._loss, self._voice)
        self._cues = Cues(self.shift, self._voice)
        self._entered_s = 0
        self._driver_state = LEARNING
        self._check_cause = ""  # of the latest check
        self._delay_ms = 0  # of its answer
        self._pressed_at_wheel = False  # the slump itself can pull an electrode off
        self._alerted = False  # a drowsiness alert awaits its `cleared`
        self.configure(settings)

    def configure(self, settings: "Settings") -> None:
        self._nap_s = 60 * settings["alerts.nap_min"]
        self._loss.lost_after_s = settings["alerts.lost_after_s"]
        self.schedule.configure(settings)
        self._cues.configure(settings)

    def idle(self) -> bool:
        """No check, alert or nap is under way."""
        return self.state == WATCHING or self.state == UNMONITORED

    def calling(self) -> bool:
        """A check waits for its press, and the alarm has not begun."""
        return self.state == CHECK or self.state == SECOND_CALL

    def alarming(self) -> bool:
        return self.state == ALARM or self.state == SLOW_ALARM

    def status(self) -> "dict[str, Any]":
        """Fit for JSON. There is a `next_check` if the box would now ask, and is not asking."""
        shift, next_check = self.shift, None
        if self._will_ask():
            row = self.schedule.next_check()
            words = causes.WORDS.get(row[0], shift.drowsy_signs)
            next_check = {"in_s": self.schedule.wait_s(row), "cause": row[0], "reason": words}
        return {
            "alerting": self.state,
            "button": self.button,
            "presence": shift.presence,
            "wheel_s": shift.wheel_s,
            "next_check": next_check,
        }

    def add_window(self, time_s: int, window: "Window") -> None:
        """Take a judged window, and add the plan to it. It is acted on when its second ends."""
        self._voice.time_s = time_s
        self._loss.add_window(window.reason)
        self._cues.add_window(window)
        self.shift.drowsy_signs = window.drowsy_signs
        if window.state != self._driver_state:
            self._driver_state = window.state
            self._voice.say("state", window.state, window.state)
        if not window.reason and window.state != DROWSY and self.idle():
            self._clear(causes.PASSED)
        window.kss_milli = self.shift.kss_milli
        window.next_check_in_s, window.next_check_cause = None, ""
        if self._will_ask():
            row = self.schedule.next_check()
            window.next_check_in_s = time_s - window.end_s + max(0, self.schedule.wait_s(row) - 1)
            window.next_check_cause = row[0]

    def end_second(
        self, time_s: int, condition: str, fault: bool, senses_skin: bool = False
    ) -> None:
        """Let a second pass. `fault` is true while the hardware is at fault."""
        loss, voice = self._loss, self._voice
        voice.time_s = time_s
        loss.end_second(condition, fault, senses_skin)
        self._reminders.end_second(time_s)
        self.shift.end_second(loss, condition == LOST, self.idle())
        if self.state in _TIMED:
            self._escalate(time_s - self._entered_s)
            return
        self._fire(LOSS if loss.cause or loss.fault else RECOVERY)
        self._prompt()
        if self.idle() and time_s - voice.sounded_s >= QUIET_S:
            if self.state == UNMONITORED and self._reminders.due(time_s):
                voice.play(self._reminders.give(time_s))
            else:
                self._cues.give(self.button == BUTTON_FAULTY, self.state == WATCHING)

    def press(self, delay_ms: int) -> None:
        """The button went down, this long after a check began if one is waiting."""
        shift, loss, voice = self.shift, self._loss, self._voice
        self._set_button(BUTTON_READY)
        if shift.presence == ABSENT and not loss.off_body:
            shift.presence = UNSEEN
        self._delay_ms, self._pressed_at_wheel = delay_ms, shift.at_wheel()
        if self.state == NAP:
            if voice.time_s - self._entered_s <= NAP_DEAF_S:
                return
            voice.play(START_CHIRP)
        elif self.state == UNMONITORED:
            if self._reminders.acknowledge():
                voice.say("acknowledged", loss.cause or loss.fault)
                voice.play(SILENCE)
        elif self.alarming() or self.state == BURST:
            voice.say("acknowledged", DROWSY, DROWSY)
            self._clear(causes.ENDED_BY_PRESS)
            shift.hold_until_s = shift.now_s + CHECK_GAP_S
        self._fire(PRESS)

    def release(self, sleepy: bool = False) -> None:
        """The button came up within ten seconds, after a long press if the driver is `sleepy`."""
        if self.state == ANSWERING:
            self._voice.say("answered", "", "%d.%d s" % divmod(self._delay_ms // 100, 10))
            if self._check_cause == causes.HEART and not sleepy:
                self._on_answer()
            self.shift.drowsy_signs = ""
            self._fire(RELEASE)
        if sleepy:
            self.mark_sleepy()

    def hold(self) -> None:
        """The button has been down for ten seconds, as under a driver who has slumped onto it."""
        someone = self._pressed_at_wheel or self.shift.at_wheel() or not self.idle()
        if someone and self._fire(HOLD):
            self._alert(causes.HELD_DOWN)

    def let_go(self) -> None:
        """The button came up after that."""
        if self.alarming() and self.button == BUTTON_READY:
            self._clear(causes.ENDED_BY_LETTING_GO)
            self._ask(causes.LET_GO, LET_GO)

    def mark_sleepy(self) -> None:
        """The driver's own word, which Baulk and others (2001) found a better guide than a test."""
        self.shift.sleepy_until_s, self.shift.changed = UNTIL_BREAK, True
        self._voice.say("sleepy", "", "the driver's own mark")
        if self.idle():
            self._voice.play(SLEEPY_NOTED)

    def begin_nap(self) -> bool:
        """Be silent for a while. It takes a working button to answer the check that ends that."""
        if self.button == BUTTON_READY and self._fire(THREE_PRESSES):
            shift = self.shift
            shift.presence, shift.changed = NAPPING, True
            shift.hold_until_s = shift.now_s + self._nap_s
            shift.learn_from_s = UNTIL_BREAK
            self._voice.say("nap", "begun")
            self._voice.play(NAP_BEGUN)
            return True
        return False

    def expect_driver(self) -> None:
        """A restart cut off a check for a driver who had no heartbeat to show."""
        self._loss.driver_seen = True

    def battery_low(self) -> None:
        """The sensor's battery is nearly empty."""
        self._cues.battery_low = True

    def receiver_failed(self) -> None:
        """The GPS receiver has gone quiet."""
        self._cues.receiver_failed = True

    def button_failed(self) -> None:
        """The button is stuck, or its pin cannot be read."""
        self._set_button(BUTTON_FAULTY)
        if self._fire(BUTTON_FAILED) and self.state == BURST:
            self._alert(causes.NO_ANSWER)

    def button_restored(self) -> None:
        """Its pin can be read again. One that was stuck must prove itself by a press."""
        self._set_button(BUTTON_READY)

    def _fire(self, trigger: str) -> bool:
        """Follow the table, and do what leaving one state and entering the next always bring."""
        old, shift, voice = self.state, self.shift, self._voice
        state = TRANSITIONS[old].get(trigger)
        if state is None:
            return False
        self.state, self._entered_s = state, voice.time_s
        if old == NAP:
            shift.presence, shift.changed = UNSEEN, True
            shift.hold_until_s = shift.now_s + CHECK_GAP_S
            shift.learn_from_s = shift.now_s + AFTER_NAP_S
            voice.say("nap", "ended")
        if state == CHECK or state == ALARM:  # noqa: SIM109 (a tuple would allocate)
            shift.owed, shift.changed = causes.REPEAT, True  # until it is settled
        elif state == BURST or (state == WATCHING and old != UNMONITORED):
            shift.owed, shift.changed = "", True
        if state == ALARM:
            shift.missed_until_s = UNTIL_BREAK
        elif state == BURST:
            shift.note(shift.bursts_s)
        if state in _TIMED or old in _TIMED:
            voice.play(_TIMED[state][1] if state in _TIMED else SILENCE)
        return True

    def _will_ask(self) -> bool:
        someone = self.idle() and self.shift.at_wheel() and not self._loss.off_body
        return self.button == BUTTON_READY and (someone or self.state == NAP)

    def _prompt(self) -> None:
        """Begin a check or, without a button, a burst, if one is due."""
        shift = self.shift
        if self._will_ask():
            row = self.schedule.next_check()
            if not self.schedule.wait_s(row):
                self._ask(row[0], CHECK_DUE)
        elif self.button != BUTTON_READY and shift.at_wheel() and not self._loss.off_body:
            if shift.owed == causes.VANISHED:
                cause = causes.VANISHED_ALERT
            elif shift.owed and self.button == BUTTON_FAULTY:
                cause = causes.NO_ANSWER
            elif self._driver_state == DROWSY and shift.drowsy_signs:
                cause = causes.HEART_ALERT
            else:
                return
            if burst_allowed(shift) and self._fire(BURST_DUE):
                self._alert(cause)

    def _ask(self, cause: str, trigger: str) -> None:
        shift, loss = self.shift, self._loss
        if cause == causes.VANISHED and shift.now_s < self.schedule.room_s():
            shift.spare_check_s = shift.now_s
        shift.note(shift.checks_s)
        shift.asked_s, shift.hold_until_s = shift.now_s, shift.now_s + CHECK_GAP_S
        if loss.cause and not (loss.fault or loss.heartbeat_lost()):
            self._reminders.postpone(self._voice.time_s)  # the checks now serve this driver
        self._check_cause = cause
        self._fire(trigger)
        self._voice.say("check", cause, causes.WORDS.get(cause, shift.drowsy_signs))

    def _escalate(self, elapsed_s: int) -> None:
        state, shift, loss = self.state, self.shift, self._loss
        gone_s = loss.empty_s if loss.heartbeat_lost() else 0
        if state == ALARM:
            gone_s = min(gone_s, elapsed_s)
        if gone_s >= NO_HEARTBEAT_S and self._fire(CAB_EMPTY):
            shift.presence = ABSENT
            shift.owe(causes.REPEAT)
            self._clear(causes.EMPTY_CAB)
            self._reminders.start_over(self._voice.time_s)
        elif elapsed_s >= _TIMED[state][0] and not (self.answer_time_left and self.calling()):
            self._fire(TIMEOUT)
            if state == SECOND_CALL:
                self._alert(causes.NO_ANSWER)
            elif state == SLOW_ALARM:
                shift.note(shift.bursts_s)
                self._clear(causes.RAN_OUT)
                self._set_button(BUTTON_UNANSWERED)
        elif state == ALARM:
            period_s, pattern = ALARM_STAGES[min(elapsed_s // ALARM_STAGE_S, len(ALARM_STAGES) - 1)]
            if elapsed_s % period_s == 0:
                self._voice.play(pattern)
        elif state == SLOW_ALARM and elapsed_s % SLOW_ALARM_EVERY_S == SLOW_ALARM_EVERY_S // 2:
            self._voice.play(DROWSY_BURST)

    def _alert(self, cause: str) -> None:
        self._alerted = True
        self._voice.say("alert", cause, causes.WORDS.get(cause, self.shift.drowsy_signs))

    def _clear(self, cause: str) -> None:
        if self._alerted:
            self._alerted = False
            self._voice.say("cleared", cause)

    def _set_button(self, button: str) -> None:
        if button != self.button:
            self.button = button
            self._voice.say("button", button)

"""The escalation: turns a check into sounds, and records why.

The shift and the schedule decide when to ask, and the driver's answer decides whether to alarm.
What can be heard is bounded by `transitions` and `timings`, whatever the scores do.
"""

from edge import causes
from edge.alerts.button_health import (
    BUTTON_TRANSITIONS,
    FAILED,
    FAULTY,
    IGNORED,
    NONE,
    READY,
    UNANSWERED,
    WORKED,
)
from edge.alerts.cues import Cues
from edge.alerts.journey import Journey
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
from edge.alerts.presence import ABSENT, CERTAIN, STRONG, WEAK, evidence_of
from edge.alerts.reasons import CAUSE, WORDS
from edge.alerts.reminders import Reminders
from edge.alerts.schedule import Schedule, burst_allowed
from edge.alerts.shift import Shift
from edge.alerts.signal_loss import SignalLoss
from edge.alerts.timings import (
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
    DOUBTFUL_TIMEOUT,
    DRIVE_OFF,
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
from edge.records import DROWSY, LEARNING, LOST, MOVING, STANDING, UNKNOWN

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from edge.alerts.reasons import Row
    from edge.records import Sink, Window
    from edge.settings.table import Settings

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
        self.button = READY if settings["alerts.button"] else NONE
        self.answer_time_left = False  # set while a late main loop must still allow the driver some
        self.shift = Shift()
        self.schedule = Schedule(self.shift)
        self.journey = Journey()
        self._on_answer = on_answer
        self._voice = Voice(sink)
        self._loss = SignalLoss()
        self._reminders = Reminders(self._loss, self.journey, self._voice)
        self._cues = Cues(self.shift, self._voice)
        self._entered_s = 0
        self._driver_state = LEARNING
        self._evidence = WEAK  # the best since the box was last idle
        self._check_cause = ""  # of the latest check
        self._delay_ms = 0  # of the latest press
        self._pressed_in = WATCHING  # the state that it came in
        self._pressed_by_driver = False  # noted then, as a slump can itself pull an electrode off
        self._alerted = False  # a drowsiness alert awaits its `cleared`
        self.configure(settings)

    def configure(self, settings: "Settings") -> None:
        self._nap_s = 60 * settings["alerts.nap_min"]
        self._loss.lost_after_s = settings["alerts.lost_after_s"]
        self.shift.configure(settings)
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
        shift, row, next_check = self.shift, self._next_check(), None
        if row:
            wait_s = self.schedule.wait_s(row)
            next_check = {"in_s": wait_s, "cause": row[CAUSE], "reason": self._words(row)}
        return {
            "alerting": self.state,
            "button": self.button,
            "presence": shift.presence,
            "motion": self.journey.motion,
            "wheel_s": shift.wheel_s,
            "next_check": next_check,
        }

    def add_window(self, time_s: int, window: "Window") -> None:
        """Take a judged window, and add the plan to it. It is acted on when its second ends."""
        self._voice.time_s = time_s
        self._loss.add_window(window.reason)
        self._cues.add_window(window)
        self.shift.see_signs(window.drowsy_signs)
        if window.state != self._driver_state:
            self._driver_state = window.state
            self._voice.say("state", window.state, window.state)
        if not window.reason and window.state != DROWSY and self.idle():
            self._clear(causes.PASSED)
        window.kss_milli = self.shift.kss_milli
        window.next_check_in_s, window.next_check_cause = None, ""
        row = self._next_check()
        if row:
            window.next_check_in_s = time_s - window.end_s + max(0, self.schedule.wait_s(row) - 1)
            window.next_check_cause = row[CAUSE]

    def end_second(
        self,
        time_s: int,
        condition: str,
        fault: bool,
        senses_skin: bool = False,
        motion: str = UNKNOWN,
    ) -> None:
        """Let a second pass. `fault` is true while the hardware is at fault."""
        loss, voice = self._loss, self._voice
        voice.time_s = time_s
        loss.end_second(condition, fault, senses_skin)
        self._follow_driver(motion, condition == LOST)
        if self.state in _TIMED:
            self._escalate(time_s - self._entered_s)
            return
        self._fire(LOSS if loss.cause or loss.fault else RECOVERY)
        self._prompt()
        if self.idle() and time_s - voice.sounded_s >= QUIET_S:
            if self.state == UNMONITORED and self._reminders.due(time_s):
                voice.play(self._reminders.give(time_s))
            else:
                monitored = self.state == WATCHING
                self._cues.give(self.button == FAULTY, monitored, self.journey.under_way)

    def press(self, delay_ms: int) -> None:
        """The button went down, this long after a check began if one is waiting."""
        voice = self._voice
        self._fire_button(WORKED)
        self._delay_ms = delay_ms
        self._pressed_in = self.state
        self._pressed_by_driver = self.shift.presence != ABSENT or not self._loss.off_body
        if self.state == NAP:
            if voice.time_s - self._entered_s <= NAP_DEAF_S:
                return
            voice.play(START_CHIRP)
        elif self.state == UNMONITORED:
            cause = self._reminders.acknowledge()
            if cause:
                voice.say("acknowledged", cause)
                voice.play(SILENCE)
        elif self.alarming() or self.state == BURST:
            voice.say("acknowledged", DROWSY, DROWSY)
            self._clear(causes.ENDED_BY_PRESS)
            self.shift.acknowledge_alarm()
        self._fire(PRESS)

    def release(self, sleepy: bool = False) -> None:
        """The button came up within ten seconds, after a long press if the driver is `sleepy`."""
        self.shift.press(self.journey.motion == STANDING)
        if self.state == ANSWERING:
            self._voice.say("answered", "", "%d.%d s" % divmod(self._delay_ms // 100, 10))
            if self._check_cause == causes.HEART and not sleepy:
                self._on_answer()
            self.shift.answer(self._pressed_in == SECOND_CALL)
            self._fire(RELEASE)
        if sleepy:
            self.mark_sleepy()

    def hold(self) -> None:
        """The button has been down for ten seconds, as under a driver who has slumped onto it."""
        someone = self._pressed_by_driver or self.shift.presence != ABSENT or not self.idle()
        if someone and self._fire(HOLD):
            self.shift.miss_check()
            self._alert(causes.HELD_DOWN)

    def let_go(self) -> None:
        """The button came up after that."""
        if self.alarming() and self.button == READY:
            self._clear(causes.ENDED_BY_LETTING_GO)
            self._evidence = max(self._evidence, STRONG)
            self._ask(LET_GO, causes.LET_GO, "")

    def mark_sleepy(self) -> None:
        """The driver's own word, which Baulk and others (2001) found a better guide than a test."""
        self.shift.press(self.journey.motion == STANDING)
        self.shift.raise_concern(causes.SLEEPY)
        self._voice.say("sleepy", "", "the driver's own mark")
        if self.idle():
            self._voice.play(SLEEPY_NOTED)

    def begin_nap(self) -> bool:
        """Be silent for a while. It takes a working button to answer the check that ends that."""
        if self.button != READY or self.journey.motion == MOVING or not self._fire(THREE_PRESSES):
            return False
        self.shift.begin_nap(self._nap_s)
        self._voice.say("nap", "begun")
        self._voice.play(NAP_BEGUN)
        return True

    def expect_driver(self) -> None:
        """A restart came while a driver had electrodes on, and no heartbeat to show."""
        self._loss.driver_seen = True

    def battery_low(self) -> None:
        """The sensor's battery is nearly empty."""
        self._cues.battery_low = True

    def receiver_failed(self) -> None:
        """The GPS receiver has gone quiet."""
        self._cues.receiver_failed()

    def button_failed(self) -> None:
        """The button is stuck, or its pin cannot be read."""
        self._fire_button(FAILED)
        if self._fire(BUTTON_FAILED) and self.state == BURST:
            self._alert(causes.NO_ANSWER)

    def button_restored(self) -> None:
        """Its pin can be read again. One that was stuck must prove itself by a press."""
        self._fire_button(WORKED)

    def _follow_driver(self, motion: str, blind: bool) -> None:
        shift, voice = self.shift, self._voice
        if motion != self.journey.motion:
            voice.say("motion", motion)
        self.journey.end_second(motion)
        if motion == MOVING and self._fire(DRIVE_OFF):
            voice.play(START_CHIRP)
        self._reminders.end_second(voice.time_s)
        idle = self.idle()
        if shift.end_second(self._loss, motion, blind, idle):
            voice.say("break", "", "15 minutes away from the wheel")
        evidence = evidence_of(shift.heart, self.state == NAP, motion)
        self._evidence = evidence if idle else max(self._evidence, evidence)

    def _fire(self, trigger: str) -> bool:
        """Follow the table, and do what leaving one state and entering the next always bring."""
        old, voice = self.state, self._voice
        state = TRANSITIONS[old].get(trigger)
        if state is None:
            return False
        self.state = state
        self._entered_s = voice.time_s
        if old == NAP:
            self.shift.end_nap(CHECK_GAP_S if trigger == PRESS else 0)
            voice.say("nap", "ended")
        if state == BURST:
            self.shift.burst()
        if state in _TIMED or old in _TIMED:
            voice.play(_TIMED[state][1] if state in _TIMED else SILENCE)
        return True

    def _fire_button(self, trigger: str) -> None:
        button = BUTTON_TRANSITIONS[self.button].get(trigger)
        if button:
            self.button = button
            self._voice.say("button", button)

    def _can_ask(self) -> bool:
        return self.button == READY or self.button == UNANSWERED

    def _someone_to_prompt(self) -> bool:
        """A driver whose sensor has just come off may be getting out, unless more shows one."""
        shift = self.shift
        leaving = self._loss.off_body and not shift.pressed and self.journey.motion != MOVING
        return self.idle() and shift.presence != ABSENT and not leaving

    def _next_check(self) -> "Row | None":
        if self._can_ask() and (self.state == NAP or self._someone_to_prompt()):
            return self.schedule.next_check(self.journey.under_way)
        return None

    def _words(self, row: "Row") -> str:
        return row[WORDS] or self.shift.drowsy_signs

    def _prompt(self) -> None:
        """Begin a check or, without a button, a burst, if one is due."""
        shift = self.shift
        if not self._can_ask():
            cause = self._burst_cause()
            if cause and self._someone_to_prompt() and burst_allowed(shift):
                self._fire(BURST_DUE)
                self._alert(cause)
        elif shift.now_s >= shift.hold_until_s:
            row = self._next_check()
            if row and not self.schedule.wait_s(row):
                self._ask(CHECK_DUE, row[CAUSE], self._words(row))

    def _burst_cause(self) -> str:
        shift = self.shift
        if shift.pending == causes.VANISHED:
            return causes.VANISHED_ALERT
        if not self.journey.under_way:
            return ""
        if shift.pending and self.button == FAULTY:
            return causes.NO_ANSWER
        return causes.HEART_ALERT if self._driver_state == DROWSY and shift.drowsy_signs else ""

    def _ask(self, trigger: str, cause: str, words: str) -> None:
        shift, loss = self.shift, self._loss
        self._fire(trigger)
        shift.ask(cause == causes.VANISHED and shift.now_s < self.schedule.room_s())
        if loss.cause and not loss.fault:
            self._reminders.postpone(self._voice.time_s)  # the checks now serve this driver
        self._check_cause = cause
        self._voice.say("check", cause, words)

    def _escalate(self, elapsed_s: int) -> None:
        state = self.state
        if self._cab_seems_empty(elapsed_s) and self._fire(CAB_EMPTY):
            self.shift.leave_alarm()
            self._clear(causes.EMPTY_CAB)
            self._reminders.start_over(self._voice.time_s)
        elif elapsed_s >= _TIMED[state][0] and not (self.answer_time_left and self.calling()):
            self._time_out()
        elif state == ALARM:
            period_s, pattern = ALARM_STAGES[min(elapsed_s // ALARM_STAGE_S, len(ALARM_STAGES) - 1)]
            if elapsed_s % period_s == 0:
                self._voice.play(pattern)
        elif state == SLOW_ALARM and elapsed_s % SLOW_ALARM_EVERY_S == SLOW_ALARM_EVERY_S // 2:
            self._voice.play(DROWSY_BURST)

    def _cab_seems_empty(self, elapsed_s: int) -> bool:
        loss = self._loss
        if self._evidence == CERTAIN or not loss.heartbeat_lost():
            return False
        empty_s = min(loss.empty_s, elapsed_s) if self.state == ALARM else loss.empty_s
        return empty_s >= NO_HEARTBEAT_S

    def _time_out(self) -> None:
        state, shift = self.state, self.shift
        if state == SECOND_CALL:
            shift.miss_check()
            doubtful = self.button == UNANSWERED or self._evidence == WEAK
            self._fire(DOUBTFUL_TIMEOUT if doubtful else TIMEOUT)
            self._alert(causes.NO_ANSWER)
            return
        self._fire(TIMEOUT)
        if state == SLOW_ALARM:
            shift.count_from(shift.now_s)
            shift.burst()
            self._clear(causes.RAN_OUT)
            self._fire_button(IGNORED)
        elif state == BURST and self._evidence == WEAK:
            self._clear(causes.EMPTY_CAB)
        if self.idle() and self.button == UNANSWERED:
            self._cues.button_doubted = True

    def _alert(self, cause: str) -> None:
        self._alerted = True
        self._voice.say("alert", cause, causes.WORDS.get(cause, self.shift.drowsy_signs))

    def _clear(self, cause: str) -> None:
        if self._alerted:
            self._alerted = False
            self._voice.say("cleared", cause)

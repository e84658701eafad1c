"""The short sounds that need no answer, one at a time and the most pressing first."""

from edge.alerts.patterns import BATTERY_LOW, BREAK_REMINDER, FAULT_REMINDER, STRESS_CUE
from edge.alerts.reasons import SLEEPY_KSS_MILLI
from edge.alerts.timings import HOUR_S, NEVER_S, REST_REMINDER_EVERY_S, SLOW_REMINDER_S
from edge.causes import BATTERY, BREAK, BUTTON_FAULT, FATIGUE, RECEIVER_FAULT
from edge.records import STRESS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from edge.alerts.shift import Shift
    from edge.alerts.voice import Voice
    from edge.records import Window
    from edge.settings.table import Settings


class Cues:
    def __init__(self, shift: "Shift", voice: "Voice") -> None:
        # News that the driver has yet to hear.
        self.battery_low = self.button_doubted = self._receiver_news = False
        self._shift = shift
        self._voice = voice
        self._stress_signs = ""
        self._button_told_s = self._receiver_told_s = NEVER_S
        self._stress_told_s = self._unstressed_s = NEVER_S

    def configure(self, settings: "Settings") -> None:
        self._break_after_s = 60 * settings["alerts.break_after_min"]
        self._stress_audible = settings["alerts.stress"]
        self._stress_gap_s = 60 * settings["alerts.stress_every_min"]

    def add_window(self, window: "Window") -> None:
        self._stress_signs = window.stress_signs
        if not (window.reason or window.stress_signs):
            self._unstressed_s = self._voice.time_s

    def receiver_failed(self) -> None:
        """A loose plug makes it fail over and over, which is news only once an hour."""
        self._receiver_news = self._voice.time_s >= self._receiver_told_s + HOUR_S

    def give(self, button_faulty: bool, monitored: bool, under_way: bool) -> None:
        voice = self._voice
        time_s = voice.time_s
        if self.button_doubted or (
            button_faulty and time_s >= self._button_told_s + SLOW_REMINDER_S
        ):
            self.button_doubted = False
            self._button_told_s = time_s
            voice.say("alert", BUTTON_FAULT)
            voice.play(FAULT_REMINDER)
        elif self._receiver_news:
            self._receiver_news = False
            self._receiver_told_s = time_s
            voice.say("alert", RECEIVER_FAULT)
            voice.play(FAULT_REMINDER)
        elif under_way:
            self._give_gentle(monitored)

    def _give_gentle(self, monitored: bool) -> None:
        voice, rest = self._voice, self._reason_to_rest()
        if self.battery_low:
            self.battery_low = False
            voice.say("alert", BATTERY)
            voice.play(BATTERY_LOW)
        elif rest:
            self._shift.remind(self._shift.now_s)
            voice.say("alert", rest)
            voice.play(BREAK_REMINDER)
        elif monitored and self._stress_is_news():
            self._stress_told_s = voice.time_s
            voice.say("alert", STRESS, self._stress_signs)
            if self._stress_audible:
                voice.play(STRESS_CUE)

    def _reason_to_rest(self) -> str:
        shift = self._shift
        if not shift.at_wheel() or shift.now_s < shift.reminded_s + REST_REMINDER_EVERY_S:
            return ""
        if (shift.kss_milli or 0) >= SLEEPY_KSS_MILLI:
            return FATIGUE
        return BREAK if self._break_after_s and shift.wheel_s >= self._break_after_s else ""

    def _stress_is_news(self) -> bool:
        new_spell = self._stress_told_s <= self._unstressed_s
        long_ago = self._voice.time_s >= self._stress_told_s + self._stress_gap_s
        return bool(self._stress_signs) and new_spell and long_ago

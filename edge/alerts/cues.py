"""The gentle sounds that need no answer, one at a time and the most pressing first."""

from edge.alerts.patterns import BATTERY_LOW, BREAK_REMINDER, FAULT_REMINDER, STRESS_CUE
from edge.alerts.schedule import SLEEPY_KSS_MILLI
from edge.alerts.timings import NEVER_S, REST_REMINDER_EVERY_S, SLOW_REMINDER_S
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
        self.battery_low = False  # and the driver has yet to hear of it
        self.receiver_failed = False  # likewise
        self._shift = shift
        self._voice = voice
        self._stress_signs = ""
        self._button_told_s = self._stress_told_s = self._unstressed_s = NEVER_S

    def configure(self, settings: "Settings") -> None:
        self._break_after_s = 60 * settings["alerts.break_after_min"]
        self._stress_audible = settings["alerts.stress"]
        self._stress_gap_s = 60 * settings["alerts.stress_every_min"]

    def add_window(self, window: "Window") -> None:
        self._stress_signs = window.stress_signs
        if not (window.reason or window.stress_signs):
            self._unstressed_s = self._voice.time_s

    def give(self, button_faulty: bool, monitored: bool) -> None:
        voice, shift = self._voice, self._shift
        time_s, rest = voice.time_s, self._reason_to_rest()
        if button_faulty and time_s >= self._button_told_s + SLOW_REMINDER_S:
            self._button_told_s = time_s
            voice.say("alert", BUTTON_FAULT)
            voice.play(FAULT_REMINDER)
        elif self.receiver_failed:
            self.receiver_failed = False
            voice.say("alert", RECEIVER_FAULT)
            voice.play(FAULT_REMINDER)
        elif self.battery_low:
            self.battery_low = False
            voice.say("alert", BATTERY)
            voice.play(BATTERY_LOW)
        elif rest:
            shift.reminded_s, shift.changed = shift.now_s, True
            voice.say("alert", rest)
            voice.play(BREAK_REMINDER)
        elif monitored and self._stress_is_news():
            self._stress_told_s = time_s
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

"""Runs the box's own judge and alerts over stored windows, 25 times as fast as a replay."""

from dataclasses import dataclass
from typing import Any

from edge.alertness.judge import Judge
from edge.alerts.patterns import START_CHIRP
from edge.alerts.state_machine import BUTTON_UNANSWERED, StateMachine
from edge.alerts.transitions import ALARM, SLOW_ALARM
from edge.hrv.pipeline import EMIT_AFTER_S
from edge.records import AWAKE, DROWSY, Sink, Window
from host_tools.analysis.state.measuring import Measured
from host_tools.analysis.study.labels import Mask
from host_tools.sim.driver import ANSWERED, REACTION_S


@dataclass(frozen=True)
class Heard:
    """Times in seconds."""

    checks: list[int]
    alerts: list[int]  # for drowsiness
    stress_cues: list[int]
    sounds: list[tuple[int, float]]  # when each began, and how long the buzzer was on for it


class Timer:
    """In the judge's place, to show what the time since the start does without the heart."""

    def __init__(self, settings: dict[str, Any]) -> None:
        # With a button the routine checks are the timer.
        self._every_s = 0 if settings["alerts.button"] else 60 * settings["alerts.check_every_min"]

    def judge(self, window: Window) -> None:
        due = self._every_s and window.end_s % self._every_s == 0
        window.state = DROWSY if due else AWAKE
        window.drowsy_signs = "drowsy: time since the start" if due else ""
        window.stress_signs = ""

    def driver_answered(self) -> None:
        pass


class _Driver(Sink):
    """Hears everything, and means to press 1 s after each check or reminder unless unresponsive."""

    def __init__(self, unresponsive: Mask) -> None:
        self.time_s = 0
        self.press_s = -1
        self.heard = Heard([], [], [], [])
        self._unresponsive = unresponsive
        self._playing: tuple[int, tuple[int, ...]] = (0, START_CHIRP)

    def on_event(self, time_s: int, event: str, detail: str, cause: str) -> None:
        if event == "check":
            self.heard.checks.append(time_s)
        elif event == "alert" and detail.startswith("drowsy"):
            self.heard.alerts.append(time_s)
        elif event == "alert" and detail.startswith("stress"):
            self.heard.stress_cues.append(time_s)

    def on_sound(self, pattern: tuple[int, ...]) -> None:
        start_s, playing = self._playing
        left_ms, on_ms = 1000 * (self.time_s - start_s), 0
        for part, duration_ms in enumerate(playing):
            on_ms += 0 if part % 2 else max(0, min(duration_ms, left_ms))
            left_ms -= duration_ms
        self.heard.sounds.append((start_s, on_ms / 1000))
        self._playing = (self.time_s, pattern)
        if pattern in ANSWERED and not self._unresponsive[self.time_s]:
            self.press_s = self.time_s + REACTION_S


def rerun(
    measured: Measured, settings: dict[str, Any], unresponsive: Mask, by_time: bool = False
) -> Heard:
    """A driver who wakes to an alarm, or after one, presses the button at once."""
    judge = Timer(settings) if by_time else Judge(settings)
    driver = _Driver(unresponsive)
    alerts = StateMachine(settings, driver, judge.driver_answered)
    due = {window.end_s + EMIT_AFTER_S: window for window in measured.windows}
    has_button = settings["alerts.button"]
    for time_s, condition in enumerate(measured.conditions, 1):
        driver.time_s = time_s
        if window := due.pop(time_s, None):
            judge.judge(window)
            alerts.add_window(time_s, window)
        alerts.end_second(time_s, condition, False)
        if has_button:
            ignored = alerts.state in (ALARM, SLOW_ALARM) or alerts.button == BUTTON_UNANSWERED
            if time_s == driver.press_s or (ignored and not unresponsive[time_s]):
                alerts.press(1000 * REACTION_S)
                alerts.release()
    for window in due.values():  # the input ended before the box could act on it
        judge.judge(window)
    driver.on_sound(())
    return driver.heard

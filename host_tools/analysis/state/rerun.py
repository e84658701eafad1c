"""Runs the box's own judge and alerts over stored windows, which is much quicker than a replay."""

from dataclasses import dataclass
from typing import Any

from edge.alertness.judge import Judge
from edge.alerts.button_health import UNANSWERED
from edge.alerts.patterns import START_CHIRP
from edge.alerts.reasons import WHEN
from edge.alerts.state_machine import StateMachine
from edge.alerts.timings import REST_REMINDER_EVERY_S
from edge.causes import FATIGUE, code_of
from edge.hrv.pipeline import EMIT_AFTER_S
from edge.records import AWAKE, DROWSY, STRESS, Sink, Window
from host_tools.analysis.state.measuring import Measured
from host_tools.analysis.study.labels import Mask
from host_tools.sim.driver import _ANSWERED as ANSWERED
from host_tools.sim.driver import _REACTION_S as REACTION_S
from host_tools.trip.events import Event, coded
from host_tools.trip.summary import WINDOW_STEP_S

# What guides the box to its prompts.
HEART, TIME, SLEEP, SLEEP_AND_HEART = "heart", "time", "sleep", "sleep+heart"

# How the codes of the events that a study counts begin.
CHECK, DROWSY_ALERT = "check", code_of("alert", DROWSY)
FATIGUE_CUE, STRESS_CUE = code_of("alert", FATIGUE), code_of("alert", STRESS)


@dataclass(frozen=True)
class Heard:
    """Times are in seconds."""

    events: list[Event]
    sounds: list[tuple[int, float]]  # when each began, and how long the buzzer was on for it

    def times(self, *codes: str) -> list[int]:
        """Of the events whose code begins with one of these."""
        return [int(event.time_s) for event in self.events if event.code.startswith(codes)]


class Timer:
    """In the judge's place, to show what the box does without the heart."""

    def __init__(self, settings: dict[str, Any], guide: str, phase: float) -> None:
        # With a button the routine checks are the timer.
        warns = guide == TIME and not settings["alerts.button"]
        self._every_s = 60 * settings["alerts.check_every_min"] * warns
        self._head_start_s = int(phase * self._every_s)

    def judge(self, window: Window) -> None:
        due = self._every_s and (window.end_s + self._head_start_s) % self._every_s < WINDOW_STEP_S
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
        self.heard = Heard([], [])
        self._unresponsive = unresponsive
        self._playing: tuple[int, tuple[int, ...]] = (0, START_CHIRP)

    def on_event(self, time_s: int, event: str, detail: str, cause: str) -> None:
        self.heard.events.append(coded(time_s, event, detail, code_of(event, cause)))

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
    measured: Measured,
    settings: dict[str, Any],
    unresponsive: Mask,
    guide: str = HEART,
    phase: float | None = None,
) -> Heard:
    """A driver who wakes to an alarm, or after one, presses the button at once.

    With a `phase`, that share of each timer's period has already passed when the driver arrives.
    """
    judge = Timer(settings, guide, phase or 0) if guide in (TIME, SLEEP) else Judge(settings)
    driver = _Driver(unresponsive)
    alerts = StateMachine(settings, driver, judge.driver_answered)
    due = {window.end_s + EMIT_AFTER_S: window for window in measured.windows}
    has_button, has_clock = settings["alerts.button"], guide in (SLEEP, SLEEP_AND_HEART)
    if phase is not None:
        alerts.shift.remind(-int(phase * REST_REMINDER_EVERY_S))
    for time_s, condition in enumerate(measured.conditions, 1):
        driver.time_s = time_s
        if has_clock:
            alerts.shift.see_clock(measured.kss_milli[time_s // 60], False)
        if window := due.pop(time_s, None):
            judge.judge(window)
            alerts.add_window(time_s, window)
        alerts.end_second(time_s, condition, False)
        if phase is not None and alerts.shift.at_wheel():
            row = alerts.schedule.next_check()
            interval_s = alerts.schedule.intervals_s.get(row[WHEN], 0) if row else 0
            alerts.shift.count_from(alerts.shift.now_s - int(phase * interval_s))
            phase = None
        if has_button:
            ignored = alerts.alarming() or alerts.button == UNANSWERED
            if time_s == driver.press_s or (ignored and not unresponsive[time_s]):
                alerts.press(1000 * REACTION_S)
                alerts.release()
    for window in due.values():  # the input ended before the box could act on it
        judge.judge(window)
    driver.on_sound(())
    return driver.heard

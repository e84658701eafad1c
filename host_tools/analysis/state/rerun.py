"""Runs the box over stored windows, which is much quicker than a replay and gives its events."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from edge.alerts.patterns import START_CHIRP
from edge.alerts.reasons import WHEN
from edge.alerts.timings import REST_REMINDER_EVERY_S
from edge.annunciator import Annunciator, SoundTap
from edge.causes import FATIGUE, code_of
from edge.devices.buzzer import Buzzer
from edge.fixedpoint import ln_milli
from edge.hrv.pipeline import EMIT_AFTER_S
from edge.monitor import Monitor
from edge.records import AWAKE, DROWSY, STRESS, Sink, Window
from host_tools.analysis.state.measuring import Measured
from host_tools.analysis.study.opening import Labelled
from host_tools.sim.clock import SECOND_NS
from host_tools.sim.rig import Rig
from host_tools.sim.scene import FIRST_DAY_S, Scene
from host_tools.trip.events import Event, coded
from host_tools.trip.record import WINDOW_STEP_S

# What guides the box to its prompts.
HEART, TIME, SLEEP, SLEEP_AND_HEART = "heart", "time", "sleep", "sleep+heart"

# How the codes of the events that a study counts begin.
CHECK, DROWSY_ALERT = "check", code_of("alert", DROWSY)
FATIGUE_CUE, STRESS_CUE = code_of("alert", FATIGUE), code_of("alert", STRESS)

_cached_ln_milli = lru_cache(2**16)(ln_milli)  # enough for the windows of a day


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
        self._every_s = 60 * settings["alerts.check_every_min"] if warns else 0
        self._head_start_s = int(phase * self._every_s)

    def judge(self, window: Window, *_: object) -> None:
        due = self._every_s and (window.end_s + self._head_start_s) % self._every_s < WINDOW_STEP_S
        window.state = DROWSY if due else AWAKE
        window.drowsy_signs = "drowsy: time since the start" if due else ""
        window.stress_signs = ""


class _StoredMonitor(Monitor):
    """Takes the windows and the motion ready-made."""

    def __init__(self, measured: Measured, settings: dict[str, Any], sink: Sink) -> None:
        super().__init__(settings, sink)
        self.judge.baseline.ln_milli = _cached_ln_milli
        self._windows = {window.end_s + EMIT_AFTER_S: window for window in measured.windows}
        self._motions = measured.motions

    def end_second(self, condition: str, senses_skin: bool = False) -> None:
        self.time_s = time_s = self.time_s + 1
        if self.clock.utc_s is not None:
            self._follow_clock()
        if time_s in self._motions:
            self.motion = self._motions[time_s]
        if time_s in self._windows:
            self._add_window(self._windows[time_s])
        self.alerts.end_second(time_s, condition, False, senses_skin, self.motion)

    def finish(self) -> None:
        for time_s, window in self._windows.items():
            if time_s > self.time_s:
                self._add_window(window)


class _Listener(Sink):
    def __init__(self, rig: Rig) -> None:
        self.heard = Heard([], [])
        self.sounded_s = 0.0
        self._rig = rig
        self._playing: tuple[int, ...] = START_CHIRP

    def on_event(self, time_s: int, event: str, detail: str, cause: str) -> None:
        self.heard.events.append(coded(time_s, event, detail, code_of(event, cause)))

    def on_sound(self, pattern: tuple[int, ...]) -> None:
        """Each sound ends the one before it."""
        now_s = self._rig.time_s
        left_ms = 1000 * (now_s - self.sounded_s)
        on_ms = 0.0
        for part, duration_ms in enumerate(self._playing):
            if part % 2 == 0:  # a pattern is a beep, a pause, a beep and so on
                on_ms += max(0, min(duration_ms, left_ms))
            left_ms -= duration_ms
        self.heard.sounds.append((int(self.sounded_s), on_ms / 1000))
        self.sounded_s = now_s
        self._playing = pattern


def scene_of(recording: Labelled, guide: str) -> Scene:
    """The driver answers unless drowsy. Only the rules named "sleep" are given the clock."""
    entry = recording.entry
    edges = np.flatnonzero(np.diff(recording.labels.unresponsive, prepend=False, append=False))
    unresponsive = tuple((start - 1, stop) for start, stop in edges.reshape(-1, 2).tolist())
    if entry.clock_min is None or guide not in (SLEEP, SLEEP_AND_HEART):
        return Scene(unresponsive)
    return Scene(unresponsive, FIRST_DAY_S + 60 * entry.clock_min, entry.slept)


def rerun(
    measured: Measured,
    settings: dict[str, Any],
    scene: Scene,
    guide: str = HEART,
    phase: float | None = None,
) -> Heard:
    """With a `phase`, that share of each timer's period has passed when the driver arrives."""
    rig = Rig()
    cab = rig.cab(scene)
    listener = _Listener(rig)
    monitor = _StoredMonitor(measured, settings, SoundTap(listener, cab.driver.hear))
    if guide in (TIME, SLEEP):
        monitor.judge = Timer(settings, guide, phase or 0)  # type: ignore[assignment]
    cab.begin(monitor)
    # It is here for the button alone, so no sound reaches its buzzer.
    annunciator = Annunciator(cab, settings, Buzzer(), monitor.alerts)
    clock, driver, alerts = rig.clock, cab.driver, monitor.alerts
    has_button = settings["alerts.button"]
    if phase is not None:
        alerts.shift.remind(-int(phase * REST_REMINDER_EVERY_S))
    for time_s, condition in enumerate(measured.conditions, 1):
        clock.now_ns = time_s * SECOND_NS
        monitor.end_second(condition, measured.senses_skin)
        if phase is not None and alerts.shift.at_wheel():
            row = alerts.schedule.next_check()
            interval_s = alerts.schedule.intervals_s.get(row[WHEN], 0) if row else 0
            alerts.shift.count_from(alerts.shift.now_s - int(phase * interval_s))
            phase = None
        if has_button and (listener.sounded_s == time_s or driver.next_press_s < time_s + 1):
            while rig.time_s < time_s + 1:
                next_s = rig.time_s + annunciator.step(False) / 1000
                clock.now_ns = round(min(max(next_s, driver.next_press_s), time_s + 1) * SECOND_NS)
    monitor.finish()
    listener.on_sound(())
    return listener.heard

"""A `Monitor` driven second by second, with everything that it says and sounds written down."""

import errno

import numpy as np

from edge.monitor import Monitor
from edge.records import GOOD, NOISY, TOO_FEW_BEATS, Beat, Sink
from edge.settings.validate import validated
from edge.shift_store import ShiftStore
from edge.timebase import TICKS_MASK
from tests.support.driver import window

BUTTON = {"alerts.button": True}


class ScriptedWindows:
    """In place of the HRV stage, which takes nine tenths of the time: a window of a given pulse."""

    def __init__(self, cab, on_window):
        self._cab, self._on_window = cab, on_window
        self._refilled_s = 0

    def configure(self, settings):
        pass

    def end_second(self, time_s, condition):
        heart = condition in (GOOD, NOISY)
        if not heart:
            self._refilled_s = min(max(self._refilled_s, time_s) + 3, time_s + 90)
        if time_s % 10 == 9:
            refilling = TOO_FEW_BEATS if time_s < self._refilled_s else ""
            reason = (self._cab.reason or refilling) if heart else condition
            self._on_window(window(time_s - 9, self._cab.pulse, reason=reason))


class MemoryDisk(dict):
    replace_soon = dict.__setitem__

    def read(self, name, offset, size):
        if name not in self:
            raise OSError(errno.ENOENT, name)
        return self[name][offset : offset + size]


class Cab(Sink):
    """With `beats`, the windows are the monitor's own, from beats at the pulse given."""

    def __init__(self, settings=None, beats=False):
        self.settings = validated(settings or {})
        self.events, self.sounds, self.windows, self.states = [], [], [], [None]
        self.codes, self.disk = [], MemoryDisk()
        self.pulse, self.reason = 70, ""
        self._beats, self._rng = beats, np.random.default_rng(0)
        self._started_s = 0
        self._power_up(None)

    def _power_up(self, utc_s):
        self.monitor, self._beat_s = Monitor(self.settings, self), 0.5
        self.alerts = self.monitor.alerts
        if not self._beats:
            self.monitor._hrv = ScriptedWindows(self, self.monitor._add_window)
        if utc_s is not None:
            self.monitor.clock.set(utc_s, 0, "rtc")
        self.store = ShiftStore(self.disk, self.monitor, 10)

    def restart(self, stop_s=None):
        """Cut the power. Without `stop_s` the box then has no clock. Times here count on."""
        self.sounds.append((self.time_s, ()))
        self._started_s = self.time_s
        self._power_up(None if stop_s is None else self.monitor.clock.utc_s + stop_s)
        return self

    def go(self, motion):
        self.monitor.motion = motion
        return self

    def set_clock(self, hour, source="rtc"):
        self.monitor.clock.set(400 * 86400 + round(3600 * hour), 0, source)
        return self

    @property
    def time_s(self):
        return self._started_s + self.monitor.time_s

    def on_second(self, time_s, condition):
        self.store.end_second(time_s, True)

    def on_event(self, time_s, event, detail, cause):
        time_s += self._started_s
        self.events.append((time_s, event, detail))
        self.codes.append((time_s, f"{event}.{cause}" if cause else event))

    def on_sound(self, pattern):
        self.sounds.append((self.time_s, pattern))

    def on_window(self, made):
        self.windows.append((self.time_s, made.state, made.drowsiness_milli))

    def run(
        self, seconds, pulse=None, condition=GOOD, reason="", fault=False, answer=False, skin=False
    ):
        self.pulse, self.reason, self.monitor.fault = pulse or self.pulse, reason, fault
        for _ in range(seconds):
            if self._beats:
                self._add_beats(condition in (GOOD, NOISY))
            self.monitor.end_second(condition, skin)
            if self.store.due:
                self.store.save()
            self.states.append(self.alerts.state)
            if answer and self.alerts.calling():
                self.press()
        return self

    def until(self, state, pulse=None, **options):
        for _ in range(4000):
            if self.run(1, pulse, **options).alerts.state == state:
                return self
        raise AssertionError(f"never {state}")

    def press(self):
        self.alerts.press(1200)
        self.alerts.release()
        return self

    def named(self, event, start=""):
        return [t for t, name, detail in self.events if name == event and detail.startswith(start)]

    def coded(self, start):
        return [time_s for time_s, code in self.codes if code.startswith(start)]

    def details(self, event):
        return [detail for _, name, detail in self.events if name == event]

    def times(self, *patterns):
        return [time_s for time_s, pattern in self.sounds if pattern in patterns]

    def heard(self):
        """Whether the buzzer is on, for every 50 ms."""
        on = np.zeros(20 * (self.time_s + 20), bool)
        for time_s, pattern in self.sounds:
            levels = np.repeat(np.arange(len(pattern)) % 2 == 0, np.array(pattern, int) // 50)
            on[20 * time_s : 20 * (time_s + 20)] = False
            on[20 * time_s : 20 * time_s + len(levels)] = levels
        return on

    def sound_s(self, start_s, stop_s):
        return self.heard()[20 * start_s : 20 * stop_s].sum() / 20

    def _add_beats(self, beating):
        while self._beat_s < self.monitor.time_s + 1:
            if beating:
                beat = Beat()
                beat.ticks = round(4000 * self._beat_s) & TICKS_MASK
                self.monitor.add_beat(beat)
            breath_s = 0.025 * np.sin(np.pi * self._beat_s / 2)
            self._beat_s += 60 / self.pulse + breath_s + self._rng.normal(0, 0.005)

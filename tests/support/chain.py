"""Drives the monitor and logs all that it reports. This file runs under MicroPython too."""

from array import array

from edge.monitor import Monitor
from edge.records import Sink
from edge.settings.table import defaults
from edge.sources.chip import Detector

BLOCK = 10


class Log(Sink):
    """Keeps every reported value in a list made beforehand, so that logging allocates nothing."""

    def __init__(self, room):
        self.values = [None] * room
        self.count = 0

    def _put(self, a, b, c, d):
        at, values = self.count, self.values
        values[at], values[at + 1] = a, b  # four at once would build a tuple
        values[at + 2], values[at + 3] = c, d
        self.count = at + 4

    def on_beat(self, beat):
        self._put("beat", beat.ticks, beat.label, beat.quality)
        self._put(beat.after_gap, beat.pr_ticks, beat.rt_ticks, beat.sinus)

    def on_interval(self, end_ticks, rr_ticks, repaired):
        self._put("interval", end_ticks, rr_ticks, repaired)

    def on_second(self, time_s, condition):
        self._put("second", time_s, condition, None)

    def on_window(self, w):
        self._put("window", w.end_s, w.state, w.reason)
        self._put(w.hr_milli, w.recent_hr_milli, w.sdnn_milli, w.rmssd_milli)
        self._put(w.lf_milli, w.hf_milli, w.lf_hf_milli, w.baevsky_milli)
        self._put(w.k_amplitude_milli, w.k_phase_milli, w.quality_milli, None)
        self._put(w.k_amplitude_stress_milli, w.k_phase_stress_milli, None, None)
        self._put(w.drowsiness_milli, w.stress_milli, None, None)

    def on_event(self, time_s, event, detail, cause):
        self._put("event", time_s, event, detail)

    def on_sound(self, pattern):
        self._put("sound", pattern, None, None)

    def lines(self):
        for at in range(0, self.count, 4):
            yield " ".join(str(value) for value in self.values[at : at + 4])


def build(changes, sink):
    settings = defaults()
    settings.update(changes)
    monitor = Monitor(settings, sink)
    detector = Detector(settings, monitor)
    detector.alerts = monitor.alerts
    return detector


def feed_file(monitor, file, block):
    """Feed a file of 32-bit samples through `block`, an array that is filled again and again."""
    while True:
        size = file.readinto(block)
        if not size:
            return
        monitor.feed(block, size >> 2)


def new_block(length=BLOCK):
    return array("i", bytes(4 * length))

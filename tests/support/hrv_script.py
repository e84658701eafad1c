"""Plays beats into the HRV pipeline second by second. This file runs under MicroPython too."""

from edge.hrv.pipeline import HrvPipeline
from edge.hrv.signal_history import second_ticks
from edge.records import DOUBTFUL, ECTOPIC, GOOD, NORMAL, Beat
from edge.settings.table import defaults
from edge.timebase import TICKS_MASK, TICKS_PER_S

LABELS = (NORMAL, ECTOPIC, DOUBTFUL)


class Player:
    """A beat is (ticks, index into LABELS, quality, after_gap), timed from `start_s`.

    Every beat follows a P wave by `pr_ticks`, if that is set.
    """

    def __init__(self, on_interval, on_window, method="median", start_s=0, late_s=0):
        settings = defaults()
        settings["cleaning.method"] = method
        self.pipeline = HrvPipeline(settings, on_interval, on_window)
        self.seconds = 0
        self.pr_ticks = None
        self._start_s = start_s
        self._late_s = late_s
        self._beat = Beat()
        self._next = 0

    def play(self, beats, until_s, condition=GOOD):
        beat, origin = self._beat, second_ticks(self._start_s)
        beat.pr_ticks = self.pr_ticks
        while self.seconds < until_s:
            self.seconds += 1
            due = (self.seconds - self._late_s) * TICKS_PER_S
            while self._next < len(beats) and beats[self._next][0] <= due:
                ticks, label, beat.quality, beat.after_gap = beats[self._next]
                beat.ticks, beat.label = (origin + ticks) & TICKS_MASK, LABELS[label]
                self.pipeline.add_beat(beat)
                self._next += 1
            self.pipeline.end_second(self._start_s + self.seconds, condition)

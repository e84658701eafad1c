"""Notices an abrupt step in the pulse, which is no sign of falling asleep.

A sensor that misses every other beat halves the pulse, and one that is dry or counts each beat
twice makes it race. Of two such rates only one is the driver's. If that is the old one, the beats
are not used until it returns. If it is the new one, what was learnt from the old one is forgotten.
"""

from edge.compat import const
from edge.hrv.cleaning.running_median import RunningMedian
from edge.hrv.signal_history import SignalHistory
from edge.records import IMPLAUSIBLE_RATE, RATE_STEP
from edge.timebase import ticks_diff

_SPAN = const(9)  # the median of this many intervals follows a step five beats late
_LATE_BEATS = const(5)
_LEVEL_BEATS = const(64)

# The longer interval in per cent of the shorter. A healthy heart can slow by the first of these
# within a few beats, but it seldom stays there.
_SLOWER = const(125)
_DOUBLE = const(170)
_STILL_DOUBLE = const(150)

_RACING_TICKS = const(2280)  # a pulse of 105: above it, the slower of two rates is the driver's
_GAP_TICKS = const(20_000)  # within 5 s that are not seen, a heart may have slowed gradually
_LASTING_TICKS = const(120_000)  # 30 s
_BREAK_TICKS = const(1_200_000)  # after five minutes without beats, it may be another driver
_LONGEST_TICKS = const(7_200_000)  # after half an hour, any rate is taken for the driver's


class RateCheck:
    """Marks the seconds of a false rate, and those of a step to a true one, in the history."""

    def __init__(self, history: SignalHistory) -> None:
        self.stepped_ticks = 0  # for how long the pulse has been away from its level
        self._history = history
        self._usual = RunningMedian(_SPAN)
        self._level = 0  # the interval that is believed: the mean of the last minute or so
        self._recent = 0  # the mean of the last few beats
        self._end_ticks = 0
        self._since_gap = 0  # intervals
        self._false = False

    def add_interval(self, rr: int, end_ticks: int) -> None:
        gap_ticks = ticks_diff(end_ticks, self._end_ticks) - rr
        self._since_gap = 0 if gap_ticks > _GAP_TICKS else min(self._since_gap + 1, _LEVEL_BEATS)
        if gap_ticks > _BREAK_TICKS:
            self._usual.count = 0
        self._end_ticks = end_ticks
        self._usual.add(rr)
        rr = self._usual.median
        if self._usual.count < _SPAN:
            self._level = self._recent = rr
        if self._is_step(self._level, rr) and (
            self.stepped_ticks or self._is_step(self._recent, rr)
        ):
            self._follow_step(rr)
        else:
            self._level += (rr - self._level + _LEVEL_BEATS // 2) // _LEVEL_BEATS
            self.stepped_ticks = 0
            self._false = False
        self._recent = (self._recent + rr) >> 1

    def _is_step(self, before: int, rr: int) -> bool:
        # After a gap the level may be out of date, so only a halving or doubling counts.
        seen = self.stepped_ticks or self._since_gap == _LEVEL_BEATS
        return self._is_double(before, rr) or bool(seen and 100 * rr > _SLOWER * before)

    def _is_double(self, one: int, other: int) -> bool:
        return 100 * max(one, other) > (_STILL_DOUBLE if self._false else _DOUBLE) * min(one, other)

    def _follow_step(self, rr: int) -> None:
        self.stepped_ticks += rr
        slower = rr > self._level
        faster_is_true = min(rr, self._level) > _RACING_TICKS
        self._false = self._is_double(self._level, rr) and slower == faster_is_true
        lasting = self.stepped_ticks > _LASTING_TICKS
        start_ticks = self._end_ticks - _LATE_BEATS * rr - min(self.stepped_ticks, _LASTING_TICKS)
        if self._false and self.stepped_ticks < _LONGEST_TICKS:
            if slower or lasting:  # the rhythm check marks a short run of quick beats
                self._history.mark(IMPLAUSIBLE_RATE, start_ticks, self._end_ticks)
        elif lasting:
            self._history.mark(RATE_STEP, start_ticks, self._end_ticks)
            self._level = rr

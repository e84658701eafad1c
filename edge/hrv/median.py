"""Cleaning method `median`: finds the beats that can be trusted and retimes the others."""

from edge.compat import const
from edge.hrv.running_median import RunningMedian
from edge.hrv.series import FOLLOWS, MAX_RR_TICKS, MIN_RR_TICKS, REPAIRED, Series
from edge.records import NORMAL, Beat
from edge.timebase import TICKS_MASK, ticks_diff

TYPE_CHECKING = False
if TYPE_CHECKING:
    from edge.hrv.plain import OnInterval

_AHEAD = const(6)
_HOP = const(4)
_MOST_FILLED = const(4)
_NEVER = const(1 << 24)
_COST = bytes((0, 1, 2, 5, 9, 13, 18, 23, 28, 33, 38, 42, 47, 52, 56, 60, 64, 68, 72, 76, 79, 83, 86, 89, 92, 95, 98, 101, 103, 106, 108, 111, 113))  # fmt: skip
_SKIP = const(90)
_MISS = const(60)


def _surprise(step: int, scale: int) -> int:
    z = abs(step) * 4 // scale
    cost = 0
    while z > 32:
        z >>= 1
        cost += 50
    return cost + _COST[z]


class MedianCleaner:
    def __init__(self, series: Series, on_interval: "OnInterval") -> None:
        self._series = series
        self._on_interval = on_interval
        self._rr = RunningMedian(11)
        self._step = RunningMedian(31)
        self._anchor: int | None = None
        self._at = [0] * (_AHEAD + 1)
        self._held = 0
        self._last = 0
        self._raw = 0
        self._flags = 0
        self._skipped = False
        size = (_AHEAD + 1) * _HOP
        self._cost = [0] * size
        self._mean = [0] * size
        self._parts = [0] * size
        self._first = [0] * size

    def add_beat(self, beat: Beat) -> None:
        if beat.after_gap:
            self.flush()
        if beat.label != NORMAL:
            self._skipped = True
            return
        if self._anchor is not None:
            at = ticks_diff(beat.ticks, self._anchor)
            rr = at - self._at[self._held]
            if rr < MIN_RR_TICKS:
                return
            if rr > (self._rr.median * 9 >> 1 if self._rr.count > 4 else MAX_RR_TICKS):
                if rr <= MAX_RR_TICKS and not self._skipped:
                    self._rr.add(rr)
                self.flush()
        if self._anchor is None:
            self._anchor = beat.ticks
            self._skipped = False
            return
        if not self._skipped and rr <= MAX_RR_TICKS:
            self._rr.add(rr)
            if self._raw:
                self._step.add(abs(rr - self._raw))
        self._raw = 0 if self._skipped else rr
        self._skipped = False
        self._held += 1
        self._at[self._held] = at
        if self._held == _AHEAD:
            self._decide()

    def settle(self, until_ticks: int) -> None:
        while self._held and self._anchor is not None:
            if ticks_diff(until_ticks, self._anchor) < self._at[1]:
                break
            self._decide()

    def flush(self) -> None:
        while self._held:
            self._decide()
        self._anchor = None
        self._flags = self._last = self._raw = 0

    def _decide(self) -> None:
        at, held = self._at, self._held
        usual = self._rr.median or at[1]
        scale = max(self._step.median, 32)
        last = self._last or usual
        if (
            held > 1
            and abs(at[1] - last) < 3 * scale
            and abs(at[2] - 2 * at[1]) < 3 * scale
            and 2 * at[1] < 3 * usual
        ):
            self._commit(1, 1, last, 0)
            return
        best, choice = _NEVER, _HOP
        for j in range(1, held + 1):
            for hop in range(1, min(j, _HOP) + 1):
                i = j - hop
                state = j * _HOP + hop - 1
                span = at[j] - at[i]
                parts = max((span + (usual * 7 >> 4)) // usual, 1)
                mean = span // parts
                least, first = _NEVER, state
                if i == 0:
                    least = _surprise(mean - last, scale)
                for before in range(i * _HOP, i * _HOP + min(i, _HOP)):
                    cost = self._cost[before] + _surprise(mean - self._mean[before], scale)
                    if cost < least:
                        least, first = cost, self._first[before]
                least += _SKIP * (hop - 1) + _MISS * max(parts - hop, 0)
                self._cost[state], self._mean[state] = least, mean
                self._parts[state], self._first[state] = parts, first
                least += _SKIP * (held - j)
                if least < best:
                    best, choice = least, first
        j = choice // _HOP
        after = at[j + 1] - at[j] if j < held else 0
        self._commit(j, self._parts[choice], last, after)

    def _commit(self, j: int, parts: int, before: int, after: int) -> None:
        at, anchor = self._at, self._anchor or 0
        span = at[j]
        mean = span // parts
        repaired = j > 1 or parts > 1
        if abs(after - mean) > mean >> 2:
            after = before
        start = 0
        for k in range(1, parts + 1):
            end = span * k // parts - (after - before) * k * (parts - k) // (8 * (parts + 1))
            rr = end - start
            start = end
            if MIN_RR_TICKS <= rr <= MAX_RR_TICKS:
                ticks = (anchor + end) & TICKS_MASK
                self._series.append(ticks, rr, self._flags | (REPAIRED if repaired else 0))
                self._on_interval(ticks, rr, repaired)
                self._flags = FOLLOWS
                self._last = rr
            else:
                self._flags = 0
        self._anchor = (anchor + span) & TICKS_MASK
        self._held -= j
        for k in range(1, self._held + 1):
            at[k] = at[k + j] - span

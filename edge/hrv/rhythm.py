"""Recognises a sustained irregular rhythm from the beats as detected."""

from array import array

from edge.compat import const
from edge.hrv.history import History
from edge.hrv.series import MAX_RR_TICKS
from edge.records import DOUBTFUL, Beat
from edge.timebase import ticks_diff

_SPAN = const(32)


class Rhythm:
    def __init__(self, history: History) -> None:
        self._history = history
        self._ticks = array("i", range(_SPAN))
        self._jumps = bytearray(_SPAN)
        self._count = 0
        self._next = 0
        self._last_ticks: int | None = None
        self._last_rr = 0

    def add_beat(self, beat: Beat) -> None:
        last, before = self._last_ticks, self._last_rr
        self._last_ticks = None if beat.label == DOUBTFUL else beat.ticks
        self._last_rr = 0
        if last is None or beat.after_gap or beat.label == DOUBTFUL:
            return
        rr = ticks_diff(beat.ticks, last)
        if rr > MAX_RR_TICKS:
            return
        self._last_rr = rr
        if before:
            jump = abs(rr - before) > (rr + before) // 18
            slot = self._next
            self._count += jump - self._jumps[slot]
            self._jumps[slot] = jump
            self._ticks[slot] = beat.ticks
            self._next = slot = (slot + 1) % _SPAN
            if self._count >= 20:
                self._history.mark_irregular(self._ticks[slot], beat.ticks)

    def flush(self) -> None:
        self._last_ticks = None

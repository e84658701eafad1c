"""What was wrong with each recent second, and so why a window may have no measures."""

from edge.compat import const
from edge.hrv.series import WINDOW_S
from edge.records import (
    CLIPPED,
    FLAT,
    GOOD,
    IMPLAUSIBLE_RATE,
    IRREGULAR,
    LEAD_OFF,
    LOST,
    NO_HEART,
    NO_VARIABILITY,
    NOISY,
    RATE_STEP,
    STRAP_QUIET,
    TOO_FEW_BEATS,
    WRONG_INTERVALS,
)
from edge.timebase import TICKS_PER_S, ticks_diff

# A second's code is its place here, and the later of two causes counts. From IMPLAUSIBLE_RATE to
# LOST, the beats in that second are not used.
_CAUSES = (
    GOOD,
    NOISY,
    IMPLAUSIBLE_RATE,
    IRREGULAR,
    NO_VARIABILITY,
    WRONG_INTERVALS,
    RATE_STEP,  # after WRONG_INTERVALS, or a strap's flaw would keep a false baseline alive
    NO_HEART,
    FLAT,
    CLIPPED,
    LEAD_OFF,
    LOST,
    STRAP_QUIET,
)
_FIRST_BARRED = const(2)
_NO_VARIABILITY = const(4)
_RATE_STEP = const(6)
_FIRST_ABSENT = const(7)
_STRAP_QUIET = const(12)  # a strap's beats that come late for such a second are still true

_RING_MASK = const(255)
# A signal missing for this long at a window's end is absent, whatever came before.
_ABSENT_S = const(5)
# One that has been back for this long is no longer blamed for the hole that it left.
_BACK_S = const(10)
# A cause must explain this much of a window to be named as its reason.
_LEAST_BLAME_S = const(10)


def second_ticks(time_s: int) -> int:
    """`time_s * 4000` wrapped at 2^29, worked out in two halves to stay within 31 bits."""
    high = (time_s >> 12 & 0xFFF) * 125 & 0xFFF
    return ((high << 12) + (time_s & 0xFFF) * 125 & 0xFFFFFF) << 5


class SignalHistory:
    """Each second is filed under the time at which it ends."""

    def __init__(self) -> None:
        self.barred = bytearray(WINDOW_S)  # after `review`: seconds whose beats are not to be used
        self._codes = bytearray(_RING_MASK + 1)
        self._tally = bytearray(len(_CAUSES))
        self._time_s = 0
        self._absent_for_s = 0
        self._present_for_s = 0

    def add_second(self, time_s: int, condition: str) -> None:
        code = _CAUSES.index(condition)
        slot = time_s & _RING_MASK
        self._codes[slot] = max(self._codes[slot], code)
        # Beats may mark the second under way, so slots are cleared ahead of their use.
        self._codes[(time_s + 8) & _RING_MASK] = 0
        self._time_s = time_s

    def mark(self, cause: str, from_ticks: int, to_ticks: int) -> None:
        """The beats between these two times, both included, are not to be used."""
        code = _CAUSES.index(cause)
        now = second_ticks(self._time_s)
        first = max(-(ticks_diff(now, from_ticks) // TICKS_PER_S), -WINDOW_S)
        last = min(-(ticks_diff(now, to_ticks) // TICKS_PER_S), 7)
        for offset in range(first, last + 1):
            slot = (self._time_s + offset) & _RING_MASK
            self._codes[slot] = max(self._codes[slot], code)

    def review(self, end_s: int) -> None:
        """Go through the window that ends at `end_s`."""
        codes, tally, barred = self._codes, self._tally, self.barred
        for code in range(len(tally)):
            tally[code] = 0
        last_absent = last_present = -1
        start = end_s - WINDOW_S + 1
        for i in range(WINDOW_S):
            code = codes[(start + i) & _RING_MASK]
            tally[code] += 1
            barred[i] = _FIRST_BARRED <= code < _STRAP_QUIET
            if code >= _FIRST_ABSENT:
                last_absent = i
            else:
                last_present = i
        self._absent_for_s = WINDOW_S - 1 - last_present
        self._present_for_s = WINDOW_S - 1 - last_absent

    def veto(self, end_s: int) -> str:
        """What rules out the reviewed window however many beats it has; empty if nothing does."""
        if self._absent_for_s >= _ABSENT_S:
            return _CAUSES[self._codes[end_s & _RING_MASK]]
        if self._tally[_RATE_STEP]:
            return RATE_STEP
        return NO_VARIABILITY if self._tally[_NO_VARIABILITY] else ""

    def main_cause(self) -> str:
        """What cost the reviewed window the most beats."""
        tally = self._tally
        worst = 1
        for code in range(2, len(tally)):
            if tally[code] > tally[worst]:
                worst = code
        if tally[worst] < _LEAST_BLAME_S:
            return TOO_FEW_BEATS
        if worst >= _FIRST_ABSENT and self._present_for_s >= _BACK_S:
            return TOO_FEW_BEATS
        return _CAUSES[worst]

"""The ECG without mains hum, in a ring that every later stage reads.

Its unit is 1.54 uV at any gain. A position is a count of samples, wrapped by POSITION_MASK.
Its low bits index the ring.
"""

from edge.compat import const, machine_code
from edge.ecg.repair import BRIDGE, REPAIRED_MASK

TRACE_MASK = const(1023)  # 4 s: the look-ahead, and 1 s before a beat for its P wave
POSITION_MASK = const(0x1FFFFFF)  # wraps together with the ticks
_HALF_WRAP = const(0x1000000)

_DELAY = const(3)  # of the seven-tap filter
LAG = BRIDGE + _DELAY  # the trace ends this many samples before the input does
_COUNTS_PER_UNIT = const(400)  # at gain 1, with the filter's own gain of 75


def distance(later: int, earlier: int) -> int:
    """Signed samples between two positions."""
    return ((later - earlier + _HALF_WRAP) & POSITION_MASK) - _HALF_WRAP


def ring_index(position: int) -> int:
    """An index to which up to 80 can be added or subtracted with no mask. It may be negative."""
    return ((position + 80) & TRACE_MASK) - 80


class MainsFilter:
    """A five-sample sum cancels 50 Hz, and the taps (8, -1, 8) cancel 60 Hz.

    Together they keep the phase linear and halve the amplitude at 25 Hz.
    """

    def __init__(self, position: int) -> None:
        self.ring = [0] * (TRACE_MASK + 1)  # a list is faster than an array, and no larger
        self.end = (position - LAG) & POSITION_MASK  # the position after the newest sample
        self._divisor = _COUNTS_PER_UNIT

    def set_gain(self, gain: int) -> None:
        self._divisor = _COUNTS_PER_UNIT * gain

    def level(self, counts: int) -> None:
        """Fill the ring with one value, so that an electrode's offset makes no step."""
        value = 75 * counts // self._divisor
        for i in range(TRACE_MASK + 1):
            self.ring[i] = value

    @machine_code
    def extend(self, repaired: "list[int]", head: int, count: int) -> None:
        """Filter the `count` samples that have become final in `repaired`."""
        stop = ((head - 1) & REPAIRED_MASK) + 1 - BRIDGE
        first = stop - count  # a negative index wraps round by itself
        sum2 = 0
        for i in range(first - 6, first - 1):
            sum2 += repaired[i]
        sum1 = sum2 + repaired[first - 1] - repaired[first - 6]
        ring = self.ring
        divisor: int = self._divisor
        shift = ring_index(self.end) - first
        for i in range(first, stop):
            sum0 = sum1 + repaired[i] - repaired[i - 5]
            ring[i + shift] = (8 * (sum0 + sum2) - sum1) // divisor
            sum2 = sum1
            sum1 = sum0
        self.end = (self.end + count) & POSITION_MASK

"""Chooses which of the next few beats to trust, by the likeliest reading of them all.

A reading is a chain of hops from one trusted beat to another. Each hop holds a whole number of
intervals, counted against the running median. Its cost is how surprising its mean interval is
after the one before, plus a price for each beat that it takes as missed, extra or out of place.
Costs are in sixteenths of a bit, and a Viterbi pass finds the cheapest chain.
"""

from edge.compat import const
from edge.hrv.fixed import log2_q4

AHEAD = const(6)  # beats in view: a fault, a second one, and sound beats after them
_LONGEST_HOP = const(4)
_STATES = const(28)  # one for each beat in view and length of the hop to it

# A beat is out of place or extra about once in 2^6.5, and missed once in 2^5.8.
_WRONG = const(69)
_MISSED = const(92)
_AT_THE_EDGE = const(23)  # on top, for doubting the last beat, which nothing follows yet
# A beat less than 60 ms from its place is more likely natural: each 1.2 ms short costs 1/4 bit.
_LEAST_SLIP_TICKS = const(240)
_SLIP_Q4 = const(14)
# Below this quality, a beat gets cheaper to doubt: by 3 bits at a quality of 30.
_SURE_QUALITY = const(80)
_NEVER = const(0x1000000)
_RND = const(102)
_RNG = const(0)
_ARCH = const(26)
_G2 = const(18)

# Steps in RR follow Student's t with two degrees of freedom, whose long tails allow for sighs
# and starts. This is the cost of a step, in quarters of the usual one.
_SURPRISE = bytes(3 * (log2_q4(32 + z * z) - log2_q4(32)) // 2 for z in range(128))


class Search:
    """Fill `offset_ticks`, `quality` and `skipped`, call `run`, then read the first hop."""

    def __init__(self) -> None:
        # Index 0 is the last trusted beat, and the beats in view follow it.
        self.offset_ticks = [0] * (AHEAD + 1)
        self.quality = bytearray(AHEAD + 1)
        self.skipped = bytearray(AHEAD + 1)  # ectopic or doubtful beats seen just before this one

        self.beat = 0  # the next beat to trust
        self.intervals = 0  # how many lie between the last one and it
        self.after_ticks = 0  # the interval that follows it; 0 if none is in view

        self._cost = [0] * _STATES
        self._mean = [0] * _STATES  # the mean interval of the hop into this state
        self._spread = [0] * _STATES  # the step to expect after it
        self._from = bytearray(_STATES)
        self._usual = 0
        self._step = 0
        self._wrong = 0

    def run(self, held: int, usual: int, step: int, last: int, last_step: int) -> None:
        """Weigh `held` beats, given the median RR and step, and the latest of each."""
        self._usual, self._step = usual, step
        # A wrong beat could be anywhere, so the steadier the rhythm, the rarer its exact time.
        self._wrong = _WRONG + log2_q4(usual) - log2_q4(20 * step) + 35
        self._enter(0, 0, last, last_step, 1)
        best, least = 0, _NEVER
        for beat in range(1, held + 1):
            unexplained = (self._wrong + _AT_THE_EDGE) * (held - beat)
            for hop in range(1, min(beat, _LONGEST_HOP) + 1):
                cost = self._extend(beat, hop, least)
                if cost + unexplained < least:
                    best, least = beat * _LONGEST_HOP + hop - 1, cost + unexplained

        self.after_ticks = 0
        while self._from[best]:
            self.after_ticks = self._mean[best]
            best = self._from[best]
        self.beat = best // _LONGEST_HOP
        self.intervals = self._count(self.offset_ticks[self.beat])

    def _count(self, span: int) -> int:
        """Intervals in a span. It takes 1.6 medians to make two, as a pause is likelier than haste."""
        usual = self._usual
        return max((span + (usual * _RND >> 8) - min(self._step * _RNG >> 2, usual >> 3)) // usual, 1)

    def _extend(self, beat: int, hop: int, bound: int) -> int:
        """Find the cheapest chain that reaches `beat` by a hop of this length."""
        start = beat - hop
        span = self.offset_ticks[beat] - self.offset_ticks[start]
        intervals = self._count(span)
        mean = span // intervals
        price = self._price(start, beat, intervals, mean) if hop > 1 or intervals > 1 else 0
        costs, means, spreads = self._cost, self._mean, self._spread
        best, least = 0, _NEVER
        first = start * _LONGEST_HOP
        for before in range(first, first + max(min(start, _LONGEST_HOP), 1)):
            cost = costs[before]
            if cost < least:
                size = abs(mean - means[before]) * 4 // spreads[before]
                cost += _SURPRISE[size] if size < 128 else _SURPRISE[127] + 3 * (log2_q4(size) - 112)
                if cost < least:
                    best, least = before, cost
        state = beat * _LONGEST_HOP + hop - 1
        self._from[state] = best
        self._enter(state, least + price, mean, mean - means[best], intervals)
        return least + price

    def _enter(self, state: int, cost: int, mean: int, step: int, intervals: int) -> None:
        """Large steps come in bursts, so one widens the next. A wider guess has its own cost."""
        spread = self._step + (abs(step) * _ARCH >> 8)
        if intervals > 1:
            spread = spread * _G2 >> 4
        self._mean[state] = mean
        self._spread[state] = spread
        self._cost[state] = cost + log2_q4((spread << 4) // self._step) - 64

    def _price(self, start: int, beat: int, intervals: int, mean: int) -> int:
        """The cost of the faults that a hop implies."""
        offsets = self.offset_ticks
        missing = intervals - (beat - start)
        price = 0
        for passed in range(start + 1, beat):
            price += self._wrong - min(max(_SURE_QUALITY - self.quality[passed], 0), 50)
            if not missing:
                slip = abs(offsets[passed] - offsets[start] - mean * (passed - start))
                price += max(_LEAST_SLIP_TICKS - slip, 0) * _SLIP_Q4 >> 4
        for passed in range(start + 1, beat + 1):
            missing -= self.skipped[passed]
        return price + _MISSED * max(missing, 0)

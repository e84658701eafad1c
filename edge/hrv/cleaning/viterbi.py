"""Chooses which of the next few beats to trust, by the likeliest reading of them all.

A reading is a chain of hops from one trusted beat to another. Each hop holds a whole number of
intervals, counted against the running median. Its cost is how surprising its mean interval is
after the one before, plus a price for each beat that it takes as missed, extra or out of place.
Costs are in sixteenths of a bit, and a Viterbi pass finds the cheapest chain.
"""

from edge.compat import const
from edge.fixedpoint import log2_q4

AHEAD = const(6)  # beats in view: a fault, a second one, and good beats after them
_LONGEST_HOP = const(4)
_STATES = const(28)  # one for each beat in view and each length of the hop to it
_NEVER = const(0x1000000)

# Prices. They start from odds of about 1 in 50 for each fault, and were set on spoilt series.
_WRONG = const(104)  # a beat extra or out of place, when the usual step is a twentieth of RR
_MISSED = const(92)
_AT_THE_EDGE = const(23)  # on top, for doubting the last beat, which nothing follows yet
# A beat within 60 ms of its place is more likely natural: each tick nearer costs a unit.
_LEAST_SLIP_TICKS = const(240)
# Each unit of quality below this makes a beat a unit cheaper to doubt, down to a quality of 30.
SURE_QUALITY = const(80)
_MOST_DISCOUNT = const(50)

# Steps in RR follow Student's t with two degrees of freedom, whose long tails allow for sighs
# and starts. This is the cost of a step by its size, in quarters of the one to expect.
_SURPRISE = bytes(3 * (log2_q4(32 + size * size) - log2_q4(32)) // 2 for size in range(128))


class Viterbi:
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
        self._rr = [0] * _STATES  # the interval to expect next
        self._spread = [0] * _STATES  # and how far off that may be
        self._from = bytearray(_STATES)
        self._usual = 0
        self._step = 0
        self._wrong = 0

    def run(self, held: int, usual: int, step: int, last: int, last_step: int) -> None:
        """Weigh `held` beats, given the median RR and step, and the latest of each."""
        self._usual, self._step = usual, step
        # A wrong beat could be anywhere, so the steadier the rhythm, the rarer its exact time.
        # The price also rises where steps are large: a fault adds little power to such a heart's,
        # and a needless repair takes much away.
        self._wrong = _WRONG + abs(log2_q4(usual) - log2_q4(20 * step))
        self._enter(0, 0, last, last_step, 1)
        best, least = 0, _NEVER
        for beat in range(1, held + 1):
            unexplained = (self._wrong + _AT_THE_EDGE) * (held - beat)
            for hop in range(1, min(beat, _LONGEST_HOP) + 1):
                cost = self._extend(beat, hop) + unexplained
                if cost < least:
                    best, least = beat * _LONGEST_HOP + hop - 1, cost

        self.after_ticks = 0
        while self._from[best]:
            self.after_ticks = self._rr[best]
            best = self._from[best]
        self.beat = best // _LONGEST_HOP
        span = self.offset_ticks[self.beat]
        # In deep breathing the median can be far from the intervals on either side of the hop.
        self.intervals = 1 if 4 * span < 3 * (last + self.after_ticks) else self._count(span)

    def _count(self, span: int) -> int:
        """Intervals in a span. Two take 1.6 medians, since a heart can slow abruptly."""
        return max((5 * span + 2 * self._usual) // (5 * self._usual), 1)

    def _extend(self, beat: int, hop: int) -> int:
        """Find the cheapest chain that reaches `beat` by a hop of this length, and its cost."""
        offsets = self.offset_ticks
        costs, expected, spreads = self._cost, self._rr, self._spread
        start = beat - hop
        span = offsets[beat] - offsets[start]
        intervals = self._count(span)
        mean = span // intervals
        best, least = 0, _NEVER
        first = start * _LONGEST_HOP
        for before in range(first, first + max(min(start, _LONGEST_HOP), 1)):
            cost = costs[before]
            if cost < least:
                size = abs(mean - expected[before]) * 4 // spreads[before]
                if size < 128:
                    cost += _SURPRISE[size]
                else:
                    cost += _SURPRISE[127] + 3 * (log2_q4(size) - 112)
                if cost < least:
                    best, least = before, cost

        state = beat * _LONGEST_HOP + hop - 1
        self._from[state] = best
        if hop > 1 or intervals > 1:
            least += self._price(start, beat, intervals)
        self._enter(state, least, mean, mean - expected[best], intervals)
        return least

    def _enter(self, state: int, cost: int, rr: int, step: int, intervals: int) -> None:
        """Large steps come in bursts, so one widens the next. A wider guess has its own cost."""
        spread = self._step + abs(step) // 10
        if intervals > 1:
            spread += spread >> 3
        self._rr[state] = rr
        self._spread[state] = spread
        self._cost[state] = cost + log2_q4((spread << 4) // self._step) - 64

    def _price(self, start: int, beat: int, intervals: int) -> int:
        """The cost of the faults that a hop implies."""
        offsets = self.offset_ticks
        mean = (offsets[beat] - offsets[start]) // intervals
        missing = intervals - (beat - start)
        price, seen = 0, self.skipped[beat]
        for passed in range(start + 1, beat):
            seen += self.skipped[passed]
            price += self._wrong
            if self.quality[passed] < SURE_QUALITY:
                price -= min(SURE_QUALITY - self.quality[passed], _MOST_DISCOUNT)
            if not missing:
                slip = abs(offsets[passed] - offsets[start] - mean * (passed - start))
                if slip < _LEAST_SLIP_TICKS:
                    price += _LEAST_SLIP_TICKS - slip
        return price + _MISSED * max(missing - seen, 0)

"""Picks the chain of candidates that best joins their evidence with the driver's rhythm."""

from edge.compat import const
from edge.ecg.trace import POSITION_MASK
from edge.ecg.vectors import log

REFRACTORY = const(50)  # samples; no two beats come within 200 ms
LONGEST = const(700)  # 2.8 s; the rhythm says nothing about a longer interval
_BINS = const(68)  # a sixteenth of an octave each, from just under REFRACTORY to past LONGEST
_FIRST_BIN = const(87)
_SLOTS = const(32)  # more than the candidates that 2 s can hold
_NEVER = const(-30000)

P = {"base": 40, "gain": 11, "zero": 8*16, "forget": 4, "bias": 0, "short": 75, "shortcost": 2, "long": 40, "drop": -80, "w": 16, "likely": 0}


class Intervals:
    """A fading histogram of recent intervals. It learns bigeminy or fibrillation as they are."""

    def __init__(self) -> None:
        self._counts = [0] * _BINS
        self.typical = 200  # samples

    def add(self, interval: int) -> None:
        if not REFRACTORY <= interval < LONGEST:
            return
        counts = self._counts
        f = P["forget"]
        for i in range(_BINS):
            counts[i] -= (counts[i] + (1 << f) - 1) >> f
        centre = log(interval) - _FIRST_BIN
        for away in range(-3, 4):
            counts[centre + away] += (2048 >> f) >> (away * away + abs(away)) // 3
        self.typical += (interval - self.typical) // 8

    def score(self, interval: int) -> int:
        """Evidence, for or against, from the interval's length alone."""
        base = P["base"]
        if interval >= LONGEST:
            return (log(P["long"]) - P["zero"]) * P["gain"] >> 4
        if 4 * interval > 5 * self.typical:
            base = P["long"]
        score = (log(self._counts[log(interval) - _FIRST_BIN] + base) - P["zero"]) * P["gain"] >> 4
        if interval < P["short"] and 3 * interval < 2 * self.typical:
            score -= (P["short"] - interval) * P["shortcost"]
        return score


class Chain:
    """Undecided candidates in time order, each with the best chain that leads to it."""

    def __init__(self) -> None:
        self.intervals = Intervals()
        self.positions = [0] * _SLOTS
        self.evidence = [0] * _SLOTS
        self._totals = [0] * _SLOTS
        self._firsts = [0] * _SLOTS  # the slot that each chain starts with
        self._count = 0
        self._last_likely = False
        self._last = -1  # position of the last beat; -1 when it is too long ago to matter

    def add(self, position: int, evidence: int) -> None:
        if evidence > P["drop"]:
            self.positions[self._count] = position
            self.evidence[self._count] = evidence
            self._count += 1

    def decide(self, until: int, horizon: int) -> int:
        """Settle the candidates before `until`, with all known up to `horizon`.

        Returns the slot of the first beat among them, to be passed to `accept`, or else -1.
        """
        if self._last >= 0 and (until - self._last) & POSITION_MASK > 2 * LONGEST:
            self._last = -1
        due = 0
        while due < self._count and (self.positions[due] - until) & POSITION_MASK > 9999:
            due += 1
        if due == 0:
            return -1
        first = self._best_chain(horizon)
        if 0 <= first < due:
            return first
        self._drop(due)
        return -1

    def accept(self, slot: int) -> None:
        """Take a candidate as a beat. Only an interval between two likely beats is learned."""
        likely = self.evidence[slot] >= P["likely"]
        if likely and self._last_likely:
            self.intervals.add(self._since_last(self.positions[slot]))
        self._last_likely = likely
        self._last = self.positions[slot]
        self._drop(slot + 1)

    def _drop(self, count: int) -> None:
        self._count -= count
        for slot in range(self._count):
            self.positions[slot] = self.positions[slot + count]
            self.evidence[slot] = self.evidence[slot + count]

    def _since_last(self, position: int) -> int:
        return LONGEST if self._last < 0 else (position - self._last) & POSITION_MASK

    def _best_chain(self, horizon: int) -> int:
        """The slot that the best chain starts with, or -1 if no beat at all is best."""
        positions = self.positions
        totals = self._totals
        intervals = self.intervals
        best = self._ending(self._since_last(horizon))
        best_first = -1
        for slot in range(self._count):
            interval = self._since_last(positions[slot])
            total = intervals.score(interval) if interval >= REFRACTORY else _NEVER
            first = slot
            for before in range(slot):
                interval = (positions[slot] - positions[before]) & POSITION_MASK
                if interval >= REFRACTORY:
                    through = totals[before] + intervals.score(interval)
                    if through > total:
                        total = through
                        first = self._firsts[before]
            totals[slot] = total = total + (self.evidence[slot] * P["w"] >> 4) + P["bias"]
            self._firsts[slot] = first
            total += self._ending((horizon - positions[slot]) & POSITION_MASK)
            if total > best:
                best = total
                best_first = first
        return best_first

    def _ending(self, silence: int) -> int:
        """A chain that ends in a silence longer than an interval has that still to pay for."""
        intervals = self.intervals
        return intervals.score(LONGEST) if 4 * silence > 5 * intervals.typical else 0

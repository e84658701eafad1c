"""One level of the RR series' db4 transform: its coefficients, and how cleaning changes them.

Positions count intervals. Coefficient k of a level whose step is s covers
the intervals up to (k + 1) * s - 1, as in PyWavelets.
"""

from array import array

from edge.compat import const

SERIES_MASK = const(255)  # the longest filter, the delay and a mirrored end fit in this ring
FIRST_POSITION = const(-16)  # a median at level 3 reaches two coefficients before the start

# db4's low-pass in Q14, rounded so that its even and its odd taps have the same sum. With the
# series within +-5800 ticks, coefficients stay under 25,000 and sums of products under 2^30.
_LOW_PASS = (-174, 539, 505, -3064, -458, 10336, 11712, 3774)
# A level's rings hold the 32 coefficients of its scale, and those that a preview adds: 33 at
# level 1, and at most 17 at the others.
_FIRST_LEVEL_MASK = const(127)
_OTHER_LEVELS_MASK = const(63)

# A level's scale is the 40th percentile of its last 32 sizes, which holds while up to 60 % of
# them are spoilt. For Gaussian noise it is 0.52 standard deviations.
_SCALE_SPAN = const(32)
_SCALE_PERCENT = const(40)
# An artefact is a level 1 coefficient over 10 scales (5 deviations) and over 40 ms, which a beat
# 35 ms out of place just reaches. Next to one, 2 scales are enough to be filtered.
_ARTEFACT_SCALES = const(10)
_ARTEFACT_TICKS = const(160)
_NEARBY_SCALES = const(2)


def db4_filter(level: int, detail: bool = True) -> "array[int]":
    """The Q14 filter that gives a level's coefficients straight from the series."""
    taps = list(_LOW_PASS)
    if detail:
        taps = [_LOW_PASS[7 - i] * (1 if i & 1 else -1) for i in range(8)]
    for _ in range(level - 1):
        sums = [1 << 13] * (2 * len(taps) + 6)
        for i in range(len(taps)):
            for j in range(8):
                sums[2 * i + j] += taps[i] * _LOW_PASS[j]
        taps = [total >> 14 for total in sums]
    return array("h", taps)


class Level:
    """A level as published: every coefficient gives way to the median of its neighbours.

    Its methods take whole spans and call little, since on a Pico each call costs time and stack.
    """

    def __init__(self, level: int, width: int, taps: "array[int]") -> None:
        self._shift = level
        self._mask = _FIRST_LEVEL_MASK if level == 1 else _OTHER_LEVELS_MASK
        self._taps = taps
        self._reach = width >> 1
        self._lag = self._reach  # coefficients that must follow before one can be judged
        self._values = array("h", range(self._mask + 1))
        self._votes = self._values  # what each coefficient counts as in a median
        self._changes = array("i", range(self._mask + 1))
        self._last_changed = -1  # no change is due after this one, which saves most of the work
        self._sorted = array("h", range(width))

    def advance(self, series: "array[int]", start: int, stop: int) -> None:
        """The series has become known from `start` to just before `stop`."""
        for k in range(start >> self._shift, stop >> self._shift):
            position, total = ((k + 1) << self._shift) - 1, 1 << 13
            for tap in self._taps:
                total += tap * series[position & SERIES_MASK]
                position -= 1
            self._values[k & self._mask] = total >> 14
            self._inspect(k)
            judged = k - self._lag
            if judged >= 0:
                change = self._cleaned(judged) - self._values[judged & self._mask]
                self._changes[judged & self._mask] = change
                if change:
                    self._last_changed = judged

    def add_corrections(self, sums_q4: "array[int]", start: int, stop: int) -> None:
        """Add the inverse transform of this level's changes, for the intervals of a span."""
        taps, changes, mask = self._taps, self._changes, self._mask
        shift, last = self._shift, self._last_changed
        length, step = len(taps), 1 << shift
        for position in range(start, min(stop, (last + 1) << shift)):
            k, tap, total = position >> shift, ~position & (step - 1), 1 << 9
            while k <= last and tap < length:
                total += taps[tap] * changes[k & mask]
                tap += step
                k += 1
            sums_q4[position - start] += total >> 10

    def _inspect(self, k: int) -> None:
        """Coefficient k is new."""

    def _cleaned(self, k: int) -> int:
        return self._median(k)

    def _median(self, k: int) -> int:
        ordered = self._sorted
        for count in range(len(ordered)):
            value, at = self._votes[(k - self._reach + count) & self._mask], count
            while at and ordered[at - 1] > value:
                ordered[at] = ordered[at - 1]
                at -= 1
            ordered[at] = value
        return ordered[self._reach]


class SelectiveLevel(Level):
    """Filters only coefficients that lie on an artefact and exceed the level's own threshold.

    `artefacts` has a mark for each coefficient of level 1, and level 1 sets them. Those from
    `earliest` to `latest` intervals after a coefficient's end lie under its main lobe.
    """

    def __init__(
        self,
        level: int,
        width: int,
        taps: "array[int]",
        artefacts: bytearray,
        earliest: int,
        latest: int,
    ) -> None:
        super().__init__(level, width, taps)
        self._artefacts = artefacts
        self._earliest, self._latest = earliest, latest
        self._lag += max(latest, 0) >> level
        self._sizes = array("H", range(self._mask + 1))
        self._votes = array("h", range(self._mask + 1))

    def _inspect(self, k: int) -> None:
        self._sizes[k & self._mask] = size = abs(self._values[k & self._mask])
        if self._shift == 1:
            found = size > _ARTEFACT_TICKS and self._exceeds(k, size, _ARTEFACT_SCALES)
            self._artefacts[k & self._mask] = 1 if found else 0
        # One artefact spoils several coefficients in a row, so they get no say in the median.
        k -= self._lag - self._reach
        size = self._sizes[k & self._mask]
        spoilt = self._on_artefact(k) and self._exceeds(k, size, _NEARBY_SCALES)
        self._votes[k & self._mask] = 0 if spoilt else self._values[k & self._mask]

    def _cleaned(self, k: int) -> int:
        value = self._values[k & self._mask]
        return value if value == self._votes[k & self._mask] else self._median(k)

    def _on_artefact(self, k: int) -> bool:
        end = ((k + 1) << self._shift) - 1
        for mark in range(max(end + self._earliest, 0) >> 1, ((end + self._latest) >> 1) + 1):
            if self._artefacts[mark & _FIRST_LEVEL_MASK]:
                return True
        return False

    def _exceeds(self, k: int, size: int, scales: int) -> bool:
        """Whether `size` is over so many times the level's scale up to coefficient k."""
        count = min(_SCALE_SPAN, k - (FIRST_POSITION >> self._shift))
        lead = -_SCALE_PERCENT * count  # 100 for each smaller size, less the share to beat
        while count:
            count -= 1
            if scales * self._sizes[(k - count) & self._mask] < size:
                lead += 100
        return lead > 0


class SelectiveApproximation(SelectiveLevel):
    """All that is slower than level 3. A split or missed beat leaves a dent of its own there."""

    def _inspect(self, k: int) -> None:
        step = self._values[k & self._mask] - self._values[(k - 1) & self._mask]
        self._sizes[k & self._mask] = abs(step)
        self._votes[k & self._mask] = self._values[k & self._mask]

    def _cleaned(self, k: int) -> int:
        value = self._values[k & self._mask]
        if not self._on_artefact(k):
            return value
        median = self._median(k)
        return median if self._exceeds(k, abs(value - median), 1) else value

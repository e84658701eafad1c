"""The cleaned RR series: a ring of the latest intervals, and the part of it in one window."""

from array import array

from edge.compat import const
from edge.timebase import TICKS_MASK, TICKS_PER_S, ticks_diff

WINDOW_S = const(120)
WINDOW_TICKS = const(480000)

# Anything longer than 3 s is a gap: that leaves room for variation around a pulse of 25.
MAX_RR_TICKS = const(12000)
# Two beats within 100 ms are one beat counted twice.
MIN_RR_TICKS = const(400)

# Enough for a window and its delay at a pulse of 240. Above that the oldest seconds are lost.
CAPACITY = const(512)
INDEX_MASK = const(511)

# Flags of an interval.
FOLLOWS = const(1)  # it starts where the one stored before it ends
REPAIRED = const(2)  # it is an estimate, not a measurement


class Series:
    """Intervals fit for the figures, each with the time of the beat that ends it."""

    def __init__(self) -> None:
        self.end_ticks = array("i", range(CAPACITY))
        self.rr_ticks = array("H", range(CAPACITY))
        self.flags = bytearray(CAPACITY)
        self.head = 0  # where the next interval goes
        self.count = 0

    def append(self, end_ticks: int, rr_ticks: int, flags: int) -> None:
        head = self.head
        self.end_ticks[head] = end_ticks
        self.rr_ticks[head] = rr_ticks
        self.flags[head] = flags
        self.head = (head + 1) & INDEX_MASK
        if self.count < CAPACITY:
            self.count += 1

    def forget_until(self, ticks: int) -> None:
        """Drop the intervals that end at or before this time."""
        while self.count:
            if ticks_diff(self.end_ticks[(self.head - self.count) & INDEX_MASK], ticks) > 0:
                break
            self.count -= 1


class Excerpt:
    """The intervals that end within one window, timed from its start."""

    def __init__(self) -> None:
        self.end_ticks = array("i", range(CAPACITY))
        self.rr_ticks = array("H", range(CAPACITY))
        self.flags = bytearray(CAPACITY)
        self.count = 0
        self.total_ticks = 0  # the sum of the intervals
        self.repaired_ticks = 0  # the sum of those that are estimates
        self.shortest_ticks = 0
        self.longest_ticks = 0

    def take(self, series: Series, start_ticks: int, barred: bytearray) -> None:
        """Copy the window's intervals, except those ending in a second that `barred` marks."""
        series.forget_until(start_ticks)
        all_ends, all_rr, all_flags = series.end_ticks, series.rr_ticks, series.flags
        ends, rrs, flags = self.end_ticks, self.rr_ticks, self.flags
        count = total = repaired = longest = 0
        shortest = MAX_RR_TICKS
        keep = REPAIRED  # the flags that the next interval may keep
        for i in range(series.head - series.count, series.head):
            end = (all_ends[i] - start_ticks) & TICKS_MASK
            if end > WINDOW_TICKS:
                break
            if barred[(end - 1) // TICKS_PER_S]:
                keep = REPAIRED
                continue
            ends[count] = end
            rrs[count] = rr = all_rr[i]
            flags[count] = flag = all_flags[i] & keep
            total += rr
            if flag > FOLLOWS:
                repaired += rr
            if rr < shortest:
                shortest = rr
            if rr > longest:
                longest = rr
            keep = REPAIRED | FOLLOWS
            count += 1
        self.count = count
        self.total_ticks = total
        self.repaired_ticks = repaired
        self.shortest_ticks = shortest
        self.longest_ticks = longest

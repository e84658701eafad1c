"""Places a strap's intervals in time, and finds where some were lost.

A packet has no timestamp and no counter. Adding up the intervals gives each beat a time, and the
*age* of a packet is its arrival less the time of its last beat. Ages stay within a band about one
interval wide. A delay lifts them for a moment. A loss lifts them for good, by the time lost.
"""

import math
from collections import deque
from itertools import pairwise
from statistics import median
from typing import NamedTuple

_HISTORY = 120  # packets whose ages are remembered
_RECENT = 32  # packets whose spacing is remembered
_USUAL_PERIOD_S = 1.0
_CLUMP_S = 0.1  # packets closer than this came in one burst
_HOLE = 1.5  # periods of silence in which a packet should have come

_DETECTION_S = 0.45  # a Polar H10 reports a beat up to this much later than it could
_SHORTEST_LOSS = 0.75  # of the usual interval
_SUREST_REPEAT = 0.95  # of an interval: this much time left over shows that a repeat was a beat
_RADIO_S = 0.05  # a punctual packet may wait this long for the link
# Of an interval. Ages that spread wider let false repeats in, which fold them back to about 0.9.
_CLEAR_BAND = 0.8
_STEADY_BAND_S = 0.6  # two punctual packets a second keep within this, whatever the pulse
_BAND_PACKETS = 50  # over which that is measured
_SETTLING = 30  # packets after a fresh start, in which the least age is still being found
_LONGEST_REPEAT_DOUBT_S = 3.0
_MOST_REPEATS = 4  # true ones in a row
_WANDER_S = 0.25  # ages spread further than this if packets follow a clock and not the beats
_WITNESSES = 3  # punctual packets that settle a doubt
_LONGEST_DOUBT_S = 6.0
_LONGEST_JOIN_S = 10.0  # after a longer loss the ages start afresh
_LEAST_GAP_S = 0.25
# Whole in both a strap's units and ticks, so a run that starts on it is rounded as in `replay`.
_GRID_S = 1 / 16
_ROUND_UP = 0.1  # of an interval, when lost beats are counted
_GAP_ERROR = 0.1  # of a gap's length, which is a guess: the ages before it are raised by this

# The two clocks may be this far apart before intervals are stretched to bring them together.
_EARLIEST_S, _LATEST_S = -1.5, 0.5
_STRETCH_PER_S = 0.004
_MOST_STRETCH = 0.002
_MOST_AHEAD_S = 8.0  # intervals that run further ahead of the clock cannot all be true


class Placed(NamedTuple):
    time_s: float
    after_gap: bool


class _Packet(NamedTuple):
    at_s: float
    intervals_s: tuple[float, ...]
    number: int  # among all whole packets, with or without intervals
    hole: tuple[float, int] | None  # the arrival and number of the packet before a silence
    torn: bool  # a torn packet came before this one
    repeats_s: tuple[float, ...]  # came before its intervals, and count only if time is left over


class Timeline:
    """Beats wait in `beats`, in order. Some may lie a little in the future."""

    def __init__(self) -> None:
        self.beats: deque[Placed] = deque()
        self.gaps = 0
        self._end_s = -_LEAST_GAP_S  # the latest beat
        self._joined = False  # the next interval is thought to begin at that beat
        self._waiting: deque[_Packet] = deque()  # the first of these is in doubt
        self._ages_s: deque[float] = deque(maxlen=_HISTORY)
        self._intervals_s: deque[float] = deque(maxlen=_HISTORY // 2)
        self._spacings_s: deque[float] = deque(maxlen=_RECENT)
        self._arrival_s: float | None = None
        self._number = 0
        self._hole: tuple[float, int] | None = None
        self._torn = False
        self._repeats_s: tuple[float, ...] = ()
        self._sends_empty = False  # the strap sends a packet even when it has no beat to report

    def add(
        self, at_s: float, intervals_s: tuple[float, ...], repeats_s: tuple[float, ...] = ()
    ) -> None:
        """Take a packet, which may hold no interval. Its repeats may or may not be beats."""
        if self._arrival_s is not None:
            spacing_s = at_s - self._arrival_s
            if spacing_s > _HOLE * self._period_s() and not self._hole:
                self._hole = (self._arrival_s, self._number)
            if spacing_s > _CLUMP_S:
                self._spacings_s.append(spacing_s)
        self._arrival_s = at_s
        self._number += 1
        self._repeats_s = (*self._repeats_s, *repeats_s)[:_MOST_REPEATS]
        if intervals_s:
            self._waiting.append(
                _Packet(at_s, intervals_s, self._number, self._hole, self._torn, self._repeats_s)
            )
            self._hole = None
            self._torn = False
            self._repeats_s = ()
        elif self._joined:
            self._sends_empty = True
        self.settle(at_s)

    def add_torn(self) -> None:
        """A packet came that cannot be read. It counts as lost."""
        self._torn = True

    def cut(self) -> None:
        """Place what is in doubt, and join nothing that follows to it."""
        self.settle(math.inf)
        self._joined = self._torn = False
        self._arrival_s = self._hole = None
        self._repeats_s = ()

    def take_back(self, now_s: float) -> None:
        """Cut, and drop the beats that have run ahead of the clock."""
        self.cut()
        while self.beats and self.beats[-1].time_s > now_s:
            self.beats.pop()
        self._end_s = min(self._end_s, now_s)

    def settle(self, now_s: float) -> None:
        """Place the waiting packets, as far as it is known by now what came before each."""
        while self._waiting:
            packet = self._waiting[0]
            age_s = packet.at_s - self._end_s - sum(packet.intervals_s)
            if not self._joined:
                self._start_afresh(packet)
            elif age_s < -_MOST_AHEAD_S:
                self._joined = False
            elif packet.repeats_s:
                if (count := self._true_repeats(now_s)) is None:
                    return
                intervals_s = packet.repeats_s[:count] + packet.intervals_s
                self._waiting[0] = packet._replace(intervals_s=intervals_s, repeats_s=())
                continue
            elif (lost_s := self._lost_s(now_s)) is None:
                return
            elif lost_s > _LONGEST_JOIN_S:
                self._start_afresh(packet)
            else:
                if lost_s:
                    self._leave_gap(lost_s)
                self._place(packet.at_s, packet.intervals_s)
            self._waiting.popleft()

    def can_tell_repeats(self) -> bool:
        """Only time tells a repeat from a beat, so the ages must keep to less than an interval."""
        if not self._joined or len(self._ages_s) < _SETTLING + _BAND_PACKETS:
            return True
        ages_s = sorted(list(self._ages_s)[-_BAND_PACKETS:])
        band_s = ages_s[len(ages_s) * 9 // 10] - ages_s[0]  # a few packets may be late
        return band_s < max(_CLEAR_BAND * median(self._intervals_s), _STEADY_BAND_S)

    def _period_s(self) -> float:
        return median(self._spacings_s) if len(self._spacings_s) >= 3 else _USUAL_PERIOD_S

    def _jitter_s(self, period_s: float) -> float:
        """Three quarters of the packets keep to the period more closely than this."""
        errors_s = sorted(abs(spacing_s - period_s) for spacing_s in self._spacings_s)
        return errors_s[len(errors_s) * 3 // 4] if len(errors_s) >= 8 else 0.0

    def _rises_s(self) -> list[float]:
        """How far the age of each waiting packet lies above the least of the earlier ones."""
        floor_s, end_s = min(self._ages_s), self._end_s
        rises_s = []
        for packet in self._waiting:
            end_s += sum(packet.intervals_s)
            rises_s.append(packet.at_s - end_s - floor_s)
        return rises_s

    def _true_repeats(self, now_s: float) -> int | None:
        """How many of the first waiting packet's repeats were beats, or None if not yet known."""
        first, rise_s = self._waiting[0], min(self._rises_s())
        interval_s = first.repeats_s[0]
        # A beat waits up to a period for its packet, so that much of a rise means nothing.
        least_s = max(self._period_s() + _RADIO_S, _SHORTEST_LOSS * interval_s)
        if rise_s < min(least_s, _SUREST_REPEAT * interval_s) or min(self._ages_s) < _EARLIEST_S:
            return 0
        if len(self._waiting) < _WITNESSES and now_s - first.at_s < _LONGEST_REPEAT_DOUBT_S:
            return None
        return max(1, int(rise_s / interval_s + _ROUND_UP))

    def _lost_s(self, now_s: float) -> float | None:
        """The time lost before the first waiting packet: 0 if none, None if not yet known."""
        first = self._waiting[0]
        period_s = self._period_s()
        recent_s = list(self._intervals_s)[-5:]
        usual_s = median([*recent_s, *first.intervals_s])
        longest_s = max(*recent_s, *first.intervals_s)
        wait_s = min(longest_s, max(period_s, _USUAL_PERIOD_S))  # of a last beat for its packet
        band_s = wait_s + _DETECTION_S + 2 * self._jitter_s(period_s)
        rises_s = self._rises_s()

        if min(rises_s) < _SHORTEST_LOSS * usual_s:
            return 0.0
        missing = self._packet_is_missing(period_s, band_s)
        if not missing and min(rises_s) < band_s:
            return 0.0
        if not self._back_in_step(period_s) and now_s - first.at_s < _LONGEST_DOUBT_S:
            return None
        # Whole beats were lost: as many as fit into the rise, and enough to explain every age.
        whole_s = usual_s * max(1, int(min(rises_s) / usual_s + _ROUND_UP))
        return max(whole_s, min(max(rises_s) - wait_s, *rises_s))

    def _back_in_step(self, period_s: float) -> bool:
        """The latest packets came a period apart, so no backlog is on its way."""
        latest = list(self._waiting)[-_WITNESSES:]
        return len(latest) == _WITNESSES and all(
            abs(b.at_s - a.at_s - (b.number - a.number) * period_s) < period_s / 4
            for a, b in pairwise(latest)
        )

    def _packet_is_missing(self, period_s: float, band_s: float) -> bool:
        """Whether a silence before the first waiting packet has no harmless explanation."""
        first = self._waiting[0]
        if not first.hole:
            return False
        since_s, number = first.hole
        caught_up = any(
            packet.at_s - since_s < (packet.number - number + 0.5) * period_s
            for packet in self._waiting
        )
        holds_backlog = sum(first.intervals_s) > period_s + band_s
        erratic = self._jitter_s(period_s) > period_s / 4
        had_nothing_to_send = (
            not (self._sends_empty or first.torn)
            and max(*self._intervals_s, *first.intervals_s) > period_s
            and max(self._ages_s) - min(self._ages_s) > _WANDER_S
        )
        return not (caught_up or holds_backlog or erratic or had_nothing_to_send)

    def _start_afresh(self, packet: _Packet) -> None:
        """The last beat is put at the packet's arrival. What has no room before it is dropped."""
        intervals_s = packet.intervals_s
        while intervals_s and packet.at_s - sum(intervals_s) < self._end_s + _LEAST_GAP_S:
            intervals_s = intervals_s[1:]
        self._joined = False
        if intervals_s:
            self._ages_s.clear()
            self._begin_run(math.ceil((packet.at_s - sum(intervals_s)) / _GRID_S) * _GRID_S)
            self._place(packet.at_s, intervals_s)

    def _leave_gap(self, lost_s: float) -> None:
        """If beats have run ahead of the clock, a shorter gap brings them back."""
        ahead_s = max(_EARLIEST_S - min(self._ages_s), 0)
        gap_s = max(lost_s - ahead_s, _LEAST_GAP_S)
        shift_s = lost_s - gap_s + _GAP_ERROR * lost_s
        self._ages_s = deque((age_s + shift_s for age_s in self._ages_s), _HISTORY)
        self._begin_run(self._end_s + gap_s)

    def _begin_run(self, time_s: float) -> None:
        self.gaps += bool(self._intervals_s)
        self._joined, self._end_s = True, time_s
        self.beats.append(Placed(time_s, True))

    def _place(self, at_s: float, intervals_s: tuple[float, ...]) -> None:
        floor_s = min(self._ages_s, default=0.0)
        apart_s = floor_s - min(max(floor_s, _EARLIEST_S), _LATEST_S)
        stretch = min(max(apart_s * _STRETCH_PER_S, -_MOST_STRETCH), _MOST_STRETCH)
        for interval_s in intervals_s:
            self._end_s += interval_s * (1 + stretch)
            self.beats.append(Placed(self._end_s, False))
        self._intervals_s.extend(intervals_s)
        self._ages_s.append(at_s - self._end_s)

"""A simulated strap with chosen faults, and the radio link that carries its packets."""

import math
import random
from itertools import accumulate
from typing import NamedTuple

from tests.support.strap import as_items, notifications, packet, with_pulse

OF_THE_BEATS = ("dry", "missed")  # the strap finds wrong beats, and reports them faithfully
OF_THE_PACKETS = ("milliseconds", "repeats", "twice", "filler", "half")
FAULTS = OF_THE_BEATS + OF_THE_PACKETS

_STALLS = 0.01  # the share of packets at which a stalling link stops


class Link(NamedTuple):
    period_s: float | None = 1.0  # None for a packet at each beat
    detection_s: float = 0.0  # the most that the strap takes to find a beat
    radio_s: float = 0.0  # the most that a packet usually waits
    stall_s: float = 0.0  # the most that it waits now and then
    share_lost: float = 0.0
    sends_empty: bool = True
    seed: int = 0


class Fault(NamedTuple):
    name: str
    start_s: float = 0.0
    end_s: float = math.inf
    dry_pulse: int = 170
    filler: int = 52  # in 1/1024 s
    copy_error: int = 15  # the scatter of an interval's second copy


def faulty_items(intervals, link, faults=()):
    """What the box receives. The same link delays and loses the same packets under any fault."""
    for fault in faults:
        if fault.name in OF_THE_BEATS:
            intervals = _wrong_beats(intervals, fault)
    sent = _packets(with_pulse(_notified(intervals, link)), faults, random.Random(link.seed))
    return as_items(_carried(sent, link))


def _wrong_beats(intervals, fault):
    ends = list(accumulate(intervals))
    during = [end for end in ends if fault.start_s <= end / 1024 < fault.end_s]
    if fault.name == "missed":
        found = during[::2]
    else:
        scale = 1024 * 60 / fault.dry_pulse * len(intervals) / ends[-1]
        racing = (during[0] + round(scale * end) for end in [*ends, *_repeated(ends)])
        found = [end for end in racing if end < during[-1]]
    ends = sorted(set(ends).difference(during).union(found))
    return [end - start for start, end in zip([0, *ends], ends, strict=False)]


def _repeated(ends):
    """The same beats three times more, which is enough for the slowest heart to race."""
    return [end + turn * ends[-1] for turn in (1, 2, 3) for end in ends]


def _notified(intervals, link):
    ends_s = [end / 1024 for end in accumulate(intervals)]
    delays_s = [_chance(link, "beat", end_s).uniform(0, link.detection_s) for end_s in ends_s]
    if link.period_s:
        return notifications(intervals, link.period_s, iter(delays_s).__next__)
    each = zip(ends_s, delays_s, intervals, strict=True)
    return [(end_s + delay_s, [interval]) for end_s, delay_s, interval in each]


def _chance(link, what, time_s):
    """It depends on the time alone, so that a fault changes nothing after its end."""
    return random.Random(f"{link.seed} {what} {time_s}")


def _packets(sent, faults, chance):
    latest = []
    for time_s, pulse, held in sent:
        active = {fault.name: fault for fault in faults if fault.start_s <= time_s < fault.end_s}
        latest = held or latest[-1:]
        if "repeats" in active:
            held = latest
        if "twice" in active:
            error = active["twice"].copy_error
            held = [copy for one in held for copy in (one, round(abs(chance.gauss(one, error))))]
        if "milliseconds" in active:
            held = [round(one / 1.024) for one in held]
        if "filler" in active and held:
            held = [*held, active["filler"].filler]
        tail = b"\x03" if "half" in active and held else b""
        yield time_s, packet(held, min(pulse, 255)) + tail, bool(held)


def _carried(sent, link):
    arrival_s = 0.0
    for time_s, data, has_intervals in sent:
        chance = _chance(link, "packet", time_s)
        wait_s = chance.uniform(0, link.stall_s if chance.random() < _STALLS else link.radio_s)
        arrival_s = max(arrival_s, time_s + wait_s)
        if chance.random() >= link.share_lost and (has_intervals or link.sends_empty):
            yield arrival_s, data

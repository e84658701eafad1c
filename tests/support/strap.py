"""A strap's packets, and a source that is played a list of items on virtual time."""

import math
import struct
import time
from itertools import accumulate, groupby

from edge.monitor import Monitor
from edge.records import Sink
from edge.settings.table import defaults
from edge.strap.items import CONNECTED, PACKET, Item
from edge.strap.radio import RadioLink
from edge.strap.source import StrapSource
from edge.timebase import TICKS_PER_S

NAME, ADDRESS = "Polar H10 0A1B2C3D", "C0:11:22:33:44:55"


def packet(intervals=(), pulse=75, *, wide=False, energy=None, contact=None):
    """A Heart Rate Measurement. Intervals are in 1/1024 s."""
    flags = wide | (0 if contact is None else 4 | 2 * contact)
    flags |= 8 * (energy is not None) | 16 * bool(intervals)
    head = struct.pack("<BH" if wide else "<BB", flags, pulse)
    words = [*([] if energy is None else [energy]), *intervals]
    return head + struct.pack(f"<{len(words)}H", *words)


def heart(mean_s=0.8):
    """Intervals without end, in 1/1024 s, with a slow wave and a breathing one."""
    time_s = 0.0
    while True:
        waves = 0.04 * math.sin(0.57 * time_s) + 0.03 * math.sin(1.63 * time_s)
        interval = round(1024 * mean_s * (1 + waves))
        time_s += interval / 1024
        yield interval


def notifications(intervals, period_s=1.0, delay_s=lambda: 0):
    """For each period, the time at its end and the intervals that the strap found in it."""
    due, held, time_s = 1, [], 0.0
    for interval in intervals:
        time_s += interval / 1024
        found_s = time_s + delay_s()
        while found_s > due * period_s:
            yield due * period_s, held
            due, held = due + 1, []
        held.append(interval)


def with_pulse(sent):
    """Adds to each (time, intervals) the pulse that the last six intervals give."""
    latest = [800]
    for time_s, held in sent:
        latest = [*latest, *held][-6:]
        yield time_s, round(60 * 1024 * len(latest) / sum(latest)), held


def as_items(sent, start_s=2.0, **fields):
    """The items of a connection over which these (time, intervals or bytes) arrive."""
    yield Item(0, CONNECTED, ADDRESS, NAME)
    for time_s, content in sent:
        data = content if isinstance(content, bytes) else packet(content, **fields)
        yield Item(round(1000 * (start_s + time_s)), PACKET, data.hex())


class Played:
    """A `Link` whose clock moves on by a step at each read."""

    def __init__(self, items, step_ms=1000):
        self.now_ms, self.step_ms = 0, step_ms
        self._items = iter(items)
        self.next = next(self._items, None)

    def read(self):
        self.now_ms += self.step_ms
        found = []
        while self.next and self.next.at_ms < self.now_ms:
            found.append(self.next)
            self.next = next(self._items, None)
        return found, self.now_ms

    def close(self):
        pass


class Listener(RadioLink):
    def __init__(self, wanted=ADDRESS):
        super().__init__(wanted)
        self.items, self._next = [], 0

    def until(self, kind, value=None):
        """The next such item. The limit is only there to end a test that fails."""
        deadline_s = time.monotonic() + 60
        while True:
            while self._next < len(self.items):
                item = self.items[self._next]
                self._next += 1
                if item.kind == kind and value in (None, item.value):
                    return item
            assert time.monotonic() < deadline_s, self.items
            time.sleep(0.02)
            self.items += self.read()[0]


class Heard(Sink):
    """All that a monitor gave out."""

    def __init__(self):
        self.beats, self.conditions, self.windows, self.events, self.sounds = [], [], [], [], []
        self.lateness_s = []

    def on_beat(self, beat):
        self.beats.append((beat.ticks / TICKS_PER_S, beat.after_gap))
        self.lateness_s.append(len(self.conditions) - self.beats[-1][0])

    def on_second(self, time_s, condition):
        self.conditions.append(condition)

    def on_window(self, window):
        self.windows.append(dict(vars(window)))

    def on_event(self, time_s, event, detail, *code):
        self.events.append((time_s, event, detail))

    def on_sound(self, pattern):
        self.sounds.append((len(self.conditions), pattern))

    def intervals(self):
        """In 1/1024 s, with None for each gap."""
        pairs = zip(self.beats, self.beats[1:], strict=False)
        return [None if gap else round(1024 * (end - start)) for (start, _), (end, gap) in pairs]


class _NoChain:
    """Stands where the monitor does, for a long run that needs no windows."""

    def __init__(self, heard):
        self.add_beat = heard.on_beat
        self.end_second = heard.conditions.append
        self.finish = self.withhold = self.say = lambda *_: None
        self.reason = ""


def play(items, seconds=0, step_ms=1000, settings=None, chain=True):
    """Run a source until the items end, and for at least `seconds`. Returns it and its results."""
    heard, link = Heard(), Played(items, step_ms)
    monitor = Monitor(defaults() | (settings or {}), heard) if chain else _NoChain(heard)
    source = StrapSource(NAME, monitor, link)
    while link.next or link.now_ms < 1000 * seconds:
        source.poll()
        monitor.fault = bool(source.fault)  # as the main loop does
        while source.deliver():
            pass
    source.finish()
    heard.end_ms = link.now_ms
    return source, heard


def replayed(intervals, like):
    """The windows that `replay` finds in these intervals, if they start and end as `like` does."""
    import numpy as np  # not at the top: a box's memory is measured without the host's

    from host_tools.recordings.model import BeatRecording
    from host_tools.sim.direct import run_direct

    heard, start_s = Heard(), like.beats[0][0]
    times_s = [start_s + total / 1024 for total in accumulate(intervals, initial=0)]
    gaps = [True] + [False] * len(intervals)
    beats = BeatRecording("", (), np.array(times_s), np.array(gaps), len(like.conditions))
    run_direct(beats, defaults(), heard, lambda *_: None)
    return heard.windows


def h10_packets(path):
    """Rows of arrival_s and rr_ms, put back into the packets that they came in."""
    sent = []
    for line in path.read_text().split()[1:]:
        arrival_s, rr_ms = map(float, line.split(","))
        if not sent or arrival_s - sent[-1][0] > 0.1:
            sent.append((arrival_s, []))
        sent[-1][1].append(round(1.024 * rr_ms))
    return sent


def h7_packets(path):
    """Rows of a time of day and ibi_s. Those of one second are taken to be one packet."""
    rows = [line.split(",") for line in path.read_text().split()[1:]]
    sent = []
    for clock, group in groupby(rows, lambda row: row[0]):
        time_s = sum(int(part) * 60**i for i, part in enumerate(reversed(clock.split(":"))))
        sent.append((time_s, [round(1024 * float(ibi_s)) for _, ibi_s in group]))
    return [(time_s - sent[0][0] + 1, held) for time_s, held in sent]

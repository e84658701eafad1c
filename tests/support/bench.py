"""The main loop on the simulated rig, with everything it does written down."""

from array import array

import numpy as np

from edge.loop import Loop
from edge.records import Sink
from edge.settings.table import defaults
from edge.timebase import SAMPLE_LOST
from host_tools.sim.rig import Rig

COUNTS_PER_MV = 6 * (2**23 - 1) / 2420


def ramp(seconds=60):
    """An input whose sample k comes out as k counts, so that any slip in time shows."""
    return np.arange(250 * seconds) / COUNTS_PER_MV


class Notes(Sink):
    def __init__(self):
        self.samples, self.events, self.sounds, self.pin = array("i"), [], [], []
        self.beats, self.conditions = [], []

    def on_samples(self, samples, count):
        self.samples += samples[:count]

    def on_beat(self, beat):
        self.beats.append((beat.ticks, beat.after_gap))

    def on_second(self, time_s, condition):
        self.conditions.append(condition)

    def on_event(self, time_s, event, detail, cause):
        self.events.append((event, detail))

    def on_sound(self, pattern):
        self.sounds.append(pattern)

    def on_pin(self, time_s, high):
        self.pin.append((time_s, high))

    def named(self, event):
        return [detail.split(":")[0] for name, detail in self.events if name == event]

    def pin_durations_ms(self):
        return np.rint(np.diff([time_s for time_s, _ in self.pin]) * 1000).tolist()

    def slip(self):
        """For the input `ramp`: how far each real sample lies from its place in the stream."""
        samples = np.array(self.samples)
        return (samples - np.arange(len(samples)))[samples != SAMPLE_LOST]


class Bench(Notes):
    def __init__(self, mv=None, changes=(), start_ns=0, prepare=None):
        super().__init__()
        self.settings = defaults() | dict(changes)
        self.rig = Rig([ramp() if mv is None else mv], on_pin=self.on_pin, start_ns=start_ns)
        if prepare:
            prepare(self.rig)
        self.loop = Loop(self.rig.port, self.settings, self)

    def run(self, seconds):
        self.rig.run(self.loop.step, seconds)
        return self

    def stall(self, seconds):
        """Nothing runs, not even acquisition."""
        self.rig.clock.sleep(seconds)

    def fault(self):
        fault = self.loop.status()["fault"]
        return fault and fault["name"]

    def counter(self, name):
        return self.loop.status()["counters"][name]

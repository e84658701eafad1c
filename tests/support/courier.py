"""A made-up courier's day: short drives, red lights, and parcels that raise a real heart's rate."""

import random

import numpy as np

from edge.monitor import Monitor
from edge.records import GOOD, MOVING, STANDING, Beat, Sink
from edge.settings.validate import validated
from edge.timebase import TICKS_MASK, TICKS_PER_S

ROUND_S, DOZE_S = 7200, 300
_LAST_DRIVE_S = 480  # from the last delivery until the doze
_DOZE_FALL = 0.1


def courier_day(seed):
    """For each second the motion, and the share by which the pulse is raised.

    A round of deliveries ends in a drive on which the pulse falls by a tenth within a minute.
    """
    rng, motions, efforts = random.Random(seed), [], []

    def spend(motion, seconds, effort=0.0):
        motions.extend([motion] * seconds)
        efforts.extend([effort] * seconds)

    spend(STANDING, 180, 0.4)  # loading
    while len(motions) < ROUND_S:
        for light in range(rng.randint(1, 5)):
            spend(STANDING, rng.randint(5, 50) if light else 0)
            spend(MOVING, rng.randint(60, 180))
        spend(STANDING, rng.randint(60, 360), rng.uniform(0.15, 0.5))
        spend(STANDING, rng.randint(10, 30))
    spend(MOVING, _LAST_DRIVE_S + DOZE_S)
    raised, level, recovery_s = [], 0.0, rng.uniform(45, 90)
    for effort in efforts:
        level += (effort - level) / (25 if effort > level else recovery_s)
        raised.append(level)
    return motions, np.array(raised)


def beat_times(rr_s, raised):
    """The intervals, played back and forth and hurried by the effort. The day ends in the doze."""
    dozing = np.clip((np.arange(len(raised)) - len(raised) + DOZE_S) / 60, 0, 1)
    speed = (1 + raised) * (1 - _DOZE_FALL * dozing)
    own_s = np.cumsum(np.resize(np.r_[rr_s, rr_s[::-1]], 4 * len(raised)))
    passed_s = np.cumsum(speed)
    return np.interp(own_s[own_s < passed_s[-1]], np.r_[0, passed_s], np.arange(len(speed) + 1))


class Heard(Sink):
    """What a box makes of the day, with a driver who answers every check."""

    def __init__(self, times_s, motions, settings, monitor_class=Monitor):
        self.codes = []
        monitor, beat = monitor_class(validated(settings), self), Beat()
        beats = iter(times_s)
        next_s = next(beats)
        for second, motion in enumerate(motions, 1):
            while next_s <= second:
                beat.ticks = round(TICKS_PER_S * next_s) & TICKS_MASK
                monitor.add_beat(beat)
                next_s = next(beats, np.inf)
            monitor.motion = motion
            monitor.end_second(GOOD)
            if monitor.alerts.calling():
                monitor.alerts.press(1000)
                monitor.alerts.release()
        self._doze_s = len(motions) - DOZE_S

    def on_event(self, time_s, event, detail, cause):
        self.codes.append((time_s, f"{event}.{cause}"))

    def awake(self, code):
        return sum(name == code and time_s < self._doze_s for time_s, name in self.codes)

    def dozing(self, code):
        return any(name == code and time_s >= self._doze_s for time_s, name in self.codes)

"""The three-process model in floating point, as published. Times are local hours."""

import math

import numpy as np


def nights(first_day=-14, last_day=0, bed=23, waking=7):
    """The usual sleeps that end on these days. Day 0 begins at hour 0."""
    length = (waking - bed) % 24
    return [(24 * d + waking - length, 24 * d + waking) for d in range(first_day, last_day + 1)]


def published_kss(sleeps, hour):
    """The rating at an hour after `sleeps`, which are (start, end) in order."""
    reserve, woke = 14.0, sleeps[0][0]
    for start, end in [*sleeps, (hour, hour)]:
        reserve = 2.4 + (reserve - 2.4) * math.exp(-0.0353 * (start - woke))
        linear = float(np.clip((12.2 - reserve) / 0.8009, 0, end - start))
        reserve += 0.8009 * linear
        reserve = 14.3 - (14.3 - reserve) * math.exp(-0.3814 * (end - start - linear))
        woke = end
    circadian = 2.5 * math.cos(2 * math.pi * (hour - 16.8) / 24)
    ultradian = -0.5 + 0.5 * math.cos(2 * math.pi * (hour - 19.8) / 12)
    return 9.68 - 0.46 * (reserve + circadian + ultradian)

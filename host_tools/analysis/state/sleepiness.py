"""Runs the box's sleep model over a recording whose clock time the index gives."""

import math
from typing import Any

from edge.clock.sleep import STATE_SIZE, SleepModel
from edge.clock.wall import DAY_S, WallClock
from host_tools.analysis.study.index import Entry
from host_tools.trip.times_of_day import last_sleep

_ANY_DAY_S = 365 * DAY_S  # the index gives no date, and the model needs a week behind it


def predicted_kss_milli(entry: Entry, settings: dict[str, Any], duration_s: int) -> list[int]:
    """The Karolinska rating in thousandths for each minute begun; empty without a clock.

    The person counts as awake throughout, as a driver would to the box.
    """
    if entry.clock_min is None:
        return []
    clock, start_s = WallClock(), _ANY_DAY_S + 60 * entry.clock_min
    model = SleepModel(settings | {"sleep.model": True}, clock, [0] * STATE_SIZE)
    clock.set(start_s, 0, "host")
    if entry.slept:
        model.tell(*last_sleep(entry.slept, start_s))
    while model.catch_up():
        pass
    ratings = []
    for _ in range(math.ceil((duration_s + 1) / 60)):
        for _ in range(60):
            model.end_second(True)
            clock.end_second()
        ratings.append(model.kss_milli or 0)
    return ratings

from datetime import timedelta

import pytest

from edge.clock.wall import DAY_S, LATEST_S, WallClock, utc_seconds
from edge.timebase import CLOCK_MASK
from host_tools.trip.times_of_day import EPOCH


def reading(clock):
    return clock.utc_s, clock.offset_s, clock.source


def test_every_date_that_fits():
    for time_s in [*range(0, LATEST_S, DAY_S - 7), LATEST_S]:
        assert utc_seconds((EPOCH + timedelta(seconds=time_s)).timetuple()) == time_s
    for year, month in ((2024, 12), (2059, 1), (2030, 0), (2030, 13)):
        assert utc_seconds((year, month, 1, 0, 0, 0)) is None


def test_no_time_is_made_up():
    clock = WallClock()
    clock.end_second()
    clock.pace(1000)
    clock.pace(61000)
    assert reading(clock) == (None, None, "")


@pytest.mark.parametrize(("better", "worse"), [("host", "rtc"), ("synchronised", "host")])
def test_a_better_source_holds_for_a_day(better, worse):
    clock = WallClock()
    clock.set(9000, 0, worse)
    clock.set(5000, 3600, better)
    clock.set(9000, 0, worse)
    assert reading(clock) == (5000, 3600, better)
    for _ in range(DAY_S + 1):
        clock.end_second()
    clock.set(9000, 0, worse)
    assert reading(clock) == (9000, 0, worse)


def test_a_host_that_gives_no_offset_keeps_the_known_one():
    clock = WallClock()
    clock.set(100, -18000, "rtc")
    clock.set(200, None, "host")
    assert reading(clock) == (200, -18000, "host")


@pytest.mark.parametrize("second_ms", [985, 1015])
def test_the_crystal_corrects_the_chip(second_ms):
    clock = WallClock()
    clock.set(0, 0, "host")
    for second in range(36001):
        if second % 60 == 0:
            clock.pace((second * second_ms - 5_000_000) & CLOCK_MASK)
        clock.end_second()
    assert clock.utc_s == 36 * second_ms + 1

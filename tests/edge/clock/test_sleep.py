import random

import numpy as np
import pytest

from edge.clock.sleep import STATE_SIZE, SleepModel
from edge.clock.wall import WallClock
from edge.settings.table import defaults
from tests.support import micropython
from tests.support.sleep import nights, published_kss

MIDNIGHT_S = 700 * 86400


class Box:
    """Times are local hours from the midnight that begins day 0."""

    def __init__(self, hour=None, offset_h=0, **settings):
        self.settings = {**defaults(), **{f"sleep.{k}": v for k, v in settings.items()}}
        self.offset_h = offset_h
        self.state = [0] * STATE_SIZE
        self.power_up(hour)

    def power_up(self, hour=None):
        saved, self.state = self.state, [0] * STATE_SIZE
        self.clock = WallClock()
        self.model = SleepModel(self.settings, self.clock, self.state)
        self.state[:] = saved
        return self if hour is None else self.set_clock(hour)

    def utc(self, hour):
        return MIDNIGHT_S + round((hour - self.offset_h) * 3600)

    def set_clock(self, hour):
        self.clock.set(self.utc(hour), round(self.offset_h * 3600), "host")
        return self

    def tell(self, start, end):
        self.model.tell(self.utc(start), self.utc(end))
        return self

    def drive(self, hours=0, at_wheel=True):
        for _ in range(max(round(hours * 3600), 10)):
            self.clock.end_second()
            self.model.end_second(at_wheel)
        return self

    def park(self, hours):
        return self.drive(hours, False)

    def agrees(self, sleeps, hour, within=0.04):
        assert self.model.kss_milli / 1000 == pytest.approx(published_kss(sleeps, hour), abs=within)


@pytest.mark.parametrize(
    ("slept", "ratings"),
    [
        ((-1, 7), (4.28, 4.01, 5.38, 6.41, 7.20, 7.51)),
        ((3, 6), (5.90, 5.28, 6.37, 7.34, 8.06, 8.29)),
    ],
)
def test_known_ratings(slept, ratings):
    for hour, rating in zip((8, 15, 22, 24, 26, 29), ratings, strict=True):
        assert published_kss([*nights(last_day=-1), slept], hour) == pytest.approx(
            rating, abs=0.006
        )
        kss_milli = Box(hour).tell(*slept).drive().model.kss_milli
        assert kss_milli / 1000 == pytest.approx(rating, abs=0.02)


@pytest.mark.parametrize("offset_h", [0, -12, -3.5, 5.75, 14])
@pytest.mark.parametrize(("bed", "waking"), [(23, 7), (9, 16), (1.5, 4.5), (18, 0)])
def test_usual_hours_in_any_zone(offset_h, bed, waking):
    usual = "-".join(f"{int(h):02}:{int(h % 1 * 60):02}" for h in (bed, waking))
    box = Box(waking + 9, offset_h, usual=usual).drive()
    box.agrees(nights(bed=bed, waking=waking), waking + 9)


def test_a_start_in_the_night_ends_the_sleep_an_hour_before():
    box, sleeps = Box(4).drive(), [*nights(last_day=-1), (-1, 3)]
    box.agrees(sleeps, 4)
    box.drive(1).park(4).drive().agrees([*sleeps, (6, 7)], 9, within=0.06)


def test_driving_late_delays_the_sleep_across_a_power_cut():
    box = Box(-1).drive(2).power_up(9).drive()
    box.agrees([*nights(last_day=-1), (2, 7)], 9)


def test_restarts_and_stops_under_two_hours_give_no_sleep():
    box = Box(-2)
    for hour in (-2, 0, 2, 4, 6):
        box.power_up(hour).drive(0.25)
    box.agrees(nights(last_day=-1), 6.25)


@pytest.mark.parametrize("days", [1, 2, 6, 8, 400])
def test_a_lost_night_fades_while_the_box_is_off(days):
    box = Box(5).tell(-25, -17).drive(1.5).power_up(24 * days + 10).drive()
    box.agrees([*nights(last_day=-1), *nights(1, days)], 24 * days + 10)


def test_driving_before_the_clock_is_known_counts():
    box = Box().drive(2).park(4).drive(1)
    assert box.model.kss_milli is None
    box.set_clock(6).drive().agrees([*nights(last_day=-1), (2, 4)], 6, within=0.06)


def test_time_without_a_zone_gives_no_rating():
    box = Box()
    box.clock.set(MIDNIGHT_S, None, "host")
    assert box.drive().model.kss_milli is None


def test_a_told_sleep_replaces_the_night_and_can_be_corrected():
    box = Box(9).drive(1)
    box.tell(3, 6).drive().agrees([*nights(last_day=-1), (3, 6)], 10)
    box.tell(-3, 4).drive().agrees([*nights(last_day=-1), (-3, 4)], 10)
    box.power_up(34).drive().agrees([*nights(last_day=-1), (-3, 4), (23, 31)], 34)


def test_a_told_sleep_in_the_morning_stands_in_for_the_night():
    Box(20).tell(8, 13).drive().agrees([*nights(last_day=-1), (8, 13)], 20)


def test_an_early_waking_is_not_followed_by_the_rest_of_the_usual_night():
    Box(3).tell(-2, 3).park(0).power_up(10).drive().agrees([*nights(last_day=-1), (-2, 3)], 10)


def test_an_afternoon_nap_keeps_the_night_that_the_box_knows_of():
    box = Box(8).tell(3, 6).drive().power_up(15).drive().tell(13, 14).drive()
    box.agrees([*nights(last_day=-1), (3, 6), (13, 14)], 15)
    box = Box(3).drive().power_up(5).drive(1).power_up(15).tell(13, 14).drive()
    box.agrees([*nights(last_day=-1), (-1, 2), (13, 14)], 15)


def test_summer_time_moves_the_rhythm_but_adds_no_sleep():
    box = Box(-2).drive(4)
    box.offset_h = 1
    box.set_clock(3).drive().agrees([(a + 1, b + 1) for a, b in nights(last_day=-1)], 3)


@pytest.mark.parametrize("jump_h", [-24 * 365, -24 * 3, -7, -0.5, 0.5, 7, 24 * 365])
def test_a_corrected_clock_gives_the_rating_of_the_right_time(jump_h):
    box = Box(15 - jump_h).drive(0.1).set_clock(15).drive()
    box.agrees(nights(), 15)


def test_a_jump_ahead_moves_the_driving_with_it():
    Box(12).drive(3).set_clock(29).drive().agrees([*nights(), (23, 25)], 29, within=0.06)


def test_a_jump_back_into_the_night_grants_no_sleep():
    Box(10).drive(0.1).set_clock(4).drive().agrees(nights(last_day=-1), 4)


def test_driving_by_a_clock_that_was_days_ahead_takes_away_no_later_night():
    box = Box(15 + 72).drive(0.1).drive(0.2, False).set_clock(15).drive(0, False)
    box.power_up(33).drive()
    box.agrees([*nights(), (23, 31)], 33)


def test_settings_apply_at_once():
    box = Box(20).drive()
    box.model.configure({**box.settings, "sleep.usual": "09:00-16:00"})
    box.drive().agrees(nights(bed=9, waking=16), 20)
    box.model.configure({**box.settings, "sleep.model": False})
    assert box.drive().model.kss_milli is None


SCRIPT = """
from edge.clock.sleep import STATE_SIZE, SleepModel
from edge.clock.wall import WallClock
clock, ratings = WallClock(), [0] * 40
model = SleepModel({"sleep.model": True, "sleep.usual": "23:00-07:00"}, clock, [0] * STATE_SIZE)
def run():
    for index in range(40):
        clock.set(1070000000 + index * 31000 - index % 3 * 50000, 50400, "host")
        if index % 7 == 3:
            model.tell(clock.utc_s - 30000, clock.utc_s - 9000)
        for second in range(400):
            clock.end_second()
            clock.pace((1073700000 // 1000 + second) % 1073741 * 1000)
            model.end_second(index % 4 > 0)
        ratings[index] = model.kss_milli
"""


def test_micropython_gives_the_same_ratings_with_the_heap_locked():
    scope = {}
    exec(SCRIPT + "run()", scope)
    locked = "import micropython\nmicropython.heap_lock()\nrun()\nmicropython.heap_unlock()\n"
    printed, _ = micropython.run(SCRIPT + locked + "print(ratings)")
    assert printed.strip() == str(scope["ratings"])
    assert len(set(scope["ratings"])) > 30


@pytest.mark.parametrize("seed", range(3))
def test_random_days_of_driving_follow_the_stated_rule(seed):
    rng, box, hour, driven = random.Random(seed), Box(), 0.0, []
    for _ in range(25):
        hour += rng.choice([0.25, 1, 2.5, 5, 9, 30])
        length = rng.choice([0.25, 0.5, 1])
        box.power_up(hour).drive(length)
        driven.append((hour - 1, hour + length + 1))
        hour += length
        quarters = [
            (at, at + 0.25)
            for at in np.arange(-300, hour, 0.25)
            if not 7 <= at % 24 < 23 and not any(start <= at < end for start, end in driven)
        ]
        box.agrees(quarters, hour)

from datetime import datetime

import pytest

from host_tools.errors import InputError
from host_tools.trip.times_of_day import box_time, last_sleep, parse_clock, parse_slept


def test_times_are_read_as_people_write_them():
    assert [parse_clock(text) for text in ("00:00", "4:05", " 23:59 ")] == [0, 245, 1439]
    assert parse_slept("23:30 \N{EN DASH} 6:00") == (1410, 360)


@pytest.mark.parametrize("text", ["", "4", "24:00", "04:60", "4:5", "4.30", "4:00pm", "٤:٠٠", 400])
def test_a_malformed_time_is_named(text):
    with pytest.raises(InputError, match=r"--clock is .* HH:MM"):
        parse_clock(text)
    with pytest.raises(InputError, match=r"--slept is .* HH:MM-HH:MM"):
        parse_slept(f"22:00-{text}")


@pytest.mark.parametrize(
    ("text", "cause"), [("06:00-6:00", "begins and ends"), ("06:00-02:00", "20 hours")]
)
def test_an_impossible_sleep_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_slept(text)


@pytest.mark.parametrize(("hour", "end_h"), [(7, 7), (20, 7), (6.5, -17)])
def test_the_last_sleep_is_the_latest_that_is_over(hour, end_h):
    start_s, end_s = last_sleep((1380, 420), round((hour - 2) * 3600), 7200)
    assert (start_s / 3600 + 2, end_s / 3600 + 2) == (end_h - 8, end_h)


def test_box_time():
    assert box_time(datetime.fromisoformat("2025-01-02T00:00:00-03:30")) == (99000, -12600)

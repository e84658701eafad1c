from datetime import datetime

import pytest

from host_tools.errors import InputError
from host_tools.trip.times_of_day import (
    box_time,
    last_sleep,
    parse_clock,
    parse_slept,
    sleep_notes,
    span_text,
)


def test_times_are_read_as_people_write_them():
    assert [parse_clock(text) for text in ("00:00", "4:05", " 23:59 ")] == [0, 245, 1439]
    assert parse_slept("23:30 \N{EN DASH} 6:00") == (1410, 360)


@pytest.mark.parametrize(
    ("minute", "forms"),
    [
        (1380, ["23", "23.00", "2300", "23h", "23h00", "23:00:00", "11pm", "11 P.M.", "1100pm"]),
        (450, ["7.30", "730", "0730", "7:30\N{NARROW NO-BREAK SPACE}AM"]),
        (0, ["24:00", "24", "2400", "0", "12am", "Midnight"]),
        (30, ["12:30am", "0030", "030"]),
        (720, ["12", "12pm", "noon"]),
    ],
)
def test_every_form_of_a_time(minute, forms):
    assert [parse_clock(form) for form in forms] == [minute] * len(forms)


@pytest.mark.parametrize(
    ("meant", "forms"),
    [
        ("23:00-07:00", ["11pm-7am", "23.00-07.00", "2300-0700", "23-7", "11-7am", "11pm TO 7"]),
        ("00:00-06:00", ["24:00-6:00", "midnight to 6", "12-6am", "0-6"]),
        ("13:00-15:00", ["1-3pm", "1pm-3", "13-3pm"]),
        ("01:00-07:00", ["1-7", "1-7am"]),
        ("16:00-00:00", ["16:00-24:00"]),
        ("01:00-15:00", ["01:00-3pm", "1am-3pm"]),
    ],
)
def test_every_form_of_a_sleep(meant, forms):
    assert [span_text(parse_slept(form)) for form in forms] == [meant] * len(forms)


def test_the_sleep_is_shown_and_one_over_twelve_hours_is_warned_of():
    understood, warning = sleep_notes(parse_slept("12:30-4:00"), "23:00-07:00")
    assert "12:30-04:00 (15.5 h)" in understood
    assert "over 12 hours" in warning and "00:30-04:00 or 12:30-16:00" in warning
    assert len(sleep_notes(parse_slept("20-8"), "20:00-08:00")) == 1
    assert "The usual sleep, 11:00-07:00 (20 h), is over" in sleep_notes(None, "11:00-07:00")[1]


@pytest.mark.parametrize(
    "text", ["", "25", "24:01", "04:60", "4:5", "7.5", "13pm", "0am", "12345", "٤:٠٠", 4.5]
)
def test_a_malformed_time_is_named(text):
    with pytest.raises(InputError, match=r"--clock is .* HH:MM"):
        parse_clock(text)
    with pytest.raises(InputError, match=r"--slept is .* HH:MM-HH:MM"):
        parse_slept(f"22:00-{text}")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("06:00-6:00", "begins and ends"),
        ("0-24", "begins and ends"),
        ("06:00-02:00", "20 hours"),
        ("11-7", "could be 23:00-07:00 or 11:00-19:00"),
        ("12-4", "could be 00:00-04:00 or 12:00-16:00"),
        ("23-1-7", "two times"),
    ],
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

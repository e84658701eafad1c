import csv

import pytest

from edge.settings.table import defaults
from host_tools.cli.forecast import command
from host_tools.forecast.day import describe, forecast_day
from host_tools.trip.times_of_day import parse_slept
from tests.support.sleep import nights, published_kss


@pytest.mark.parametrize(
    ("slept", "last"),
    [
        (None, [(-1, 7)]),
        ("02:00-06:00", [(2, 6)]),
        ("20:12-03:47", [(-3.8, 3 + 47 / 60)]),
        ("05:03-05:32", [(5.05, 5 + 32 / 60)]),
        ("09:00-15:00", [(9, 15)]),
        ("14:00-16:00", [(-1, 7), (14, 16)]),
        ("18:00-00:00", [(-6, 0)]),
    ],
)
def test_the_day_follows_the_published_model(slept, last):
    day = forecast_day(slept and parse_slept(slept), {**defaults(), "sleep.model": False})
    sleeps = [*nights(last_day=-1), *last]
    expected = [published_kss(sleeps, last[-1][1] + step / 4) for step in range(96)]
    assert day.kss == pytest.approx(expected, abs=0.04)


def test_a_night_worker_is_warned_off_the_same_hours_as_the_ratings_show():
    day = forecast_day((600, 720), {**defaults(), "sleep.usual": "09:00-16:00"})
    [(start, end)] = day.spans(7)
    assert [m for m, kss in zip(day.minutes, day.kss, strict=True) if kss >= 7] == [
        *range(start + 15, end, 15)
    ]
    assert "earlier sleeps of 09:00-16:00" in describe(day)


def test_the_command_writes_the_table_and_the_picture(tmp_path, capsys):
    command("02:00-06:00", tmp_path)
    assert "Do not drive (7 or more): from 23:45 until you have slept." in capsys.readouterr().out
    rows = list(csv.DictReader((tmp_path / "forecast.csv").read_text().splitlines()))
    assert (len(rows), rows[0], rows[-1]["clock"]) == (
        96,
        {"clock": "06:00", "kss": "5.61"},
        "05:45",
    )
    assert (tmp_path / "forecast.png").read_bytes().startswith(b"\x89PNG")

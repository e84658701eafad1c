import time
from datetime import datetime

import pytest

from edge.ports.linux.wall_clock import read_wall_clock
from host_tools.trip.times_of_day import box_time


@pytest.fixture(autouse=True)
def central_europe(monkeypatch):
    monkeypatch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
    yield
    monkeypatch.undo()
    time.tzset()


def put(root, path, text=""):
    (root / path).parent.mkdir(parents=True, exist_ok=True)
    (root / path).write_text(text)


def set_rtc(root, number, moment):
    unix_s = int(datetime.fromisoformat(moment).timestamp())
    put(root, f"sys/class/rtc/rtc{number}/since_epoch", f"{unix_s}\n")


def test_a_saved_time_is_not_trusted(tmp_path):
    put(tmp_path, "etc/fake-hwclock.data", "2030-01-31 08:00:00")
    put(tmp_path, "var/lib/systemd/timesync/clock")
    (tmp_path / "run/systemd/timesync").mkdir(parents=True)
    assert read_wall_clock(tmp_path) is None


@pytest.mark.parametrize(
    "moment", ["1970-01-01T00:00:15Z", "2000-01-01T00:00Z", "2066-01-01T00:00Z"]
)
def test_an_rtc_that_lost_power_is_not_trusted(tmp_path, moment):
    set_rtc(tmp_path, 0, moment)
    assert read_wall_clock(tmp_path) is None


@pytest.mark.parametrize("moment", ["2030-03-31T01:59:00+01:00", "2030-03-31T03:00:00+02:00"])
def test_the_rtc_that_works_gives_local_time_on_both_sides_of_summer_time(tmp_path, moment):
    set_rtc(tmp_path, 0, "1970-01-01T00:00:15Z")
    (tmp_path / "sys/class/rtc/rtc1/since_epoch").mkdir(parents=True)  # reading it fails
    set_rtc(tmp_path, 2, moment)
    assert read_wall_clock(tmp_path) == (*box_time(datetime.fromisoformat(moment)), "rtc")


def test_a_synchronised_clock_comes_before_an_rtc(tmp_path):
    set_rtc(tmp_path, 0, "2025-06-01T00:00Z")
    put(tmp_path, "run/systemd/timesync/synchronized")
    before_s = box_time()[0]
    utc_s, _, source = read_wall_clock(tmp_path)
    assert source == "synchronised"
    assert before_s <= utc_s <= box_time()[0]

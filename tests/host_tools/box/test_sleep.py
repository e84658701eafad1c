"""The clock, the last sleep and the shift, from the box's requests to the words of `status`."""

from datetime import datetime

import pytest

from edge.clock.ds3231 import attach
from host_tools.box.health import read_status, status_rows
from host_tools.box.sleep import tell_sleep
from host_tools.errors import CabpulseError
from host_tools.sim.rig import RigPort
from host_tools.trip.times_of_day import box_time
from tests.support.box import Bench
from tests.support.ds3231 import Chip

UTC, OFFSET_S = "2030-07-01T13:00:00Z", 7200
NOW_S = box_time(datetime.fromisoformat(UTC))[0]


class Box(Bench):
    port = "bench"

    def __init__(self, folder, board="pi"):
        super().__init__(folder, board=board)
        self.hello = self.request("hello")

    def connect(self):
        self.request("clock", utc=UTC, offset_s=OFFSET_S)
        return self

    def rows(self):
        return dict(status_rows(read_status(self)))


def test_a_box_says_what_it_lacks(tmp_path):
    box = Box(tmp_path)
    box.request("clock", utc=UTC)  # all that release 0.2 sends
    assert box.request("status")["clock"]["utc_s"] == NOW_S
    assert "lacks the time of day" in box.rows()["Sleepiness"]
    assert "Fit an RTC" in box.rows()["Clock"]
    assert box.ask("slept", start_s=NOW_S - 9000, end_s=NOW_S)["error"] == "no_clock"
    rows = box.connect().rows()
    assert rows["Sleepiness"].startswith("4.0 of 9 predicted; if the driver slept the usual 23:00")
    assert rows["Clock"].startswith("15:00 (UTC+02:00), from this computer. The box has no clock")
    assert "no working button" in rows["Next check"]
    box.push({"sleep.model": False})
    assert "sleep.model is off" in box.rows()["Sleepiness"]


def test_a_told_sleep_outlasts_the_power(tmp_path):
    box = Box(tmp_path).connect().run(2)
    assert "3 h that ended at 06:00, 9 h ago.\nSleepiness: 5.3 of 9" in tell_sleep(box, (180, 360))
    box.run(0.1).rig.port.disk.close()
    row = Box(tmp_path).connect().rows()["Sleepiness"]
    assert row == "5.3 of 9 predicted; told of a sleep 03:00-06:00, 9 h ago"


def test_the_next_check_follows_the_rating(tmp_path):
    first = Box(tmp_path)
    first.push({"alerts.button": True})
    first.program.close()
    box = Box(tmp_path).connect()
    assert box.rows()["Next check"] == "none until a driver is there"
    assert box.run(20).rows()["Next check"].startswith("in 29 min")
    box.request("clock", utc="2030-07-02T02:00:00Z", offset_s=OFFSET_S)
    tell_sleep(box, (1380, 420))
    rows = box.run(1).rows()
    assert rows["Next check"].startswith("in 9 min")
    assert "last sleep predict" in rows["Next check"]
    assert "do not drive" in rows["Sleepiness"]


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        *(("clock", {"utc": UTC, "offset_s": bad}) for bad in ("+2", 7200.0, True, 86400)),
        *(
            ("slept", {"start_s": NOW_S + start_s, "end_s": NOW_S + end_s})
            for start_s, end_s in ((-100, -200), (-9000, 900), (-200_000, -190_000))
        ),
        ("slept", {}),
    ],
)
def test_bad_arguments_change_nothing(tmp_path, name, arguments):
    box = Box(tmp_path).connect()
    before = box.request("status")
    assert box.ask(name, **arguments)["error"] == "argument"
    after = box.request("status")
    assert (after["clock"], after["sleep"]) == (before["clock"], before["sleep"])


@pytest.mark.parametrize("utc", ["1970-01-01T00:00:00Z", "2099-01-01T00:00:00Z"])
def test_a_date_that_does_not_fit_is_accepted_for_the_journal_alone(tmp_path, utc):
    box = Box(tmp_path)
    assert box.request("clock", utc=utc, offset_s=0) == {}
    with pytest.raises(CabpulseError, match="Check the date"):
        tell_sleep(box, (0, 60))


@pytest.mark.parametrize(
    ("reading", "words"),
    [
        ((NOW_S + 20, OFFSET_S, "rtc"), "The RTC agrees."),
        ((NOW_S, 3600, "rtc"), "The RTC was 1 h behind. To correct it, run `sudo timedatectl"),
        ((NOW_S, -34260, "synchronised"), "03:29 (UTC-09:31), synchronised"),
        ((NOW_S, -34260, "synchronised"), "This computer is on UTC"),
    ],
)
def test_a_pis_own_clock_is_set_beside_the_hosts(tmp_path, monkeypatch, reading, words):
    monkeypatch.setattr(RigPort, "wall_clock", lambda port: reading)
    assert words in Box(tmp_path).connect().rows()["Clock"]


def test_a_host_sets_a_picos_rtc(tmp_path):
    def clock_row(chip):
        box = Box(tmp_path, "pico")
        attach(box.program.loop.monitor.clock, chip)
        return box.connect().rows()["Clock"]

    chip = Chip()
    assert "had no time, and is now set" in clock_row(chip)
    assert "The RTC agrees" in clock_row(chip)
    chip.wired = False
    assert "does not answer" in clock_row(chip)


def test_a_damaged_shift_is_noted(tmp_path):
    (tmp_path / "shift").write_text("torn")
    assert "stored shift was damaged" in Box(tmp_path).rows()["Shift"]


def test_a_burst_is_not_taken_for_an_empty_cab(tmp_path):
    status = read_status(Box(tmp_path).run(20)) | {"button": "unanswered", "alerting": "burst"}
    rows = dict(status_rows(status))
    assert rows["Next check"] == "after this one" and "a burst is sounding" in rows["Checks"]

"""What outlasts a power cut."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from edge import framing
from edge.alerts.patterns import BREAK_REMINDER
from edge.alerts.transitions import ALARM, CHECK
from edge.disk import Disk
from edge.ports.linux.disk import PosixDisk
from edge.records import FLAT, LEAD_OFF
from edge.shift_store import ShiftStore
from tests.support.box import Bench, PowerCut, failing_disk, steady_ecg
from tests.support.cab import BUTTON, Cab


def learnt(cab):
    return cab.monitor.judge.baseline.learnt()


@pytest.mark.parametrize("stop_s", [None, 60])
def test_nine_hours_with_a_restart_every_100_minutes_have_their_break_reminders(stop_s):
    cab = Cab().set_clock(8)
    for _ in range(5):
        cab.run(6000).restart(stop_s)
    assert len(cab.run(2400 - 5 * (stop_s or 0)).times(BREAK_REMINDER)) == 14


def test_restarts_every_25_minutes_do_not_put_off_the_checks():
    cab = Cab(BUTTON)
    for _ in range(4):
        cab.run(1500, answer=True).restart()
    assert np.diff(cab.named("check"), prepend=0) == pytest.approx([1800] * 3, abs=25)


@pytest.mark.parametrize("state", [CHECK, ALARM])
@pytest.mark.parametrize(("stop_s", "wait_s"), [(None, 0), (None, 200), (600, 0), (600, 200)])
def test_an_open_check_or_alarm_is_a_check_once_the_heartbeat_is_back(state, stop_s, wait_s):
    cab = Cab(BUTTON).set_clock(10).until(state).run(2).restart(stop_s)
    assert cab.run(wait_s, condition=LEAD_OFF).run(10).coded("check.resumed") == [cab.time_s]
    assert not cab.press().run(2).restart(stop_s).run(60).coded("check.resumed")[1:]


def test_a_restart_ends_a_nap_with_a_check():
    cab = Cab(BUTTON).run(100)
    cab.alerts.begin_nap()
    assert cab.run(60).restart().run(10).coded("check.resumed")


@pytest.mark.parametrize(("stop_s", "goes_on"), [(870, True), (920, False), (10**7, False)])
def test_a_known_stop_of_a_quarter_hour_is_a_break(stop_s, goes_on):
    cab = Cab(BUTTON).set_clock(10).until(ALARM).run(5).restart(stop_s).run(15)
    assert (cab.alerts.shift.wheel_s > 1700) == learnt(cab) == goes_on
    assert len(cab.named("check")) == 1 + goes_on


@pytest.mark.parametrize(("before_s", "after_s"), [(0, 0), (60, 0), (0, 60)])
def test_an_unknown_stop_is_the_same_stint_only_with_a_heartbeat_on_both_sides(before_s, after_s):
    cab = Cab(BUTTON).run(7500, answer=True).run(before_s, condition=LEAD_OFF).restart()
    cab.run(after_s, condition=LEAD_OFF).run(15)
    same = not (before_s or after_s)
    assert (cab.alerts.shift.wheel_s > 7000) == learnt(cab) == same
    assert cab.until(CHECK).coded("check.routine.long_drive")[-1] <= 7200 + 910


def test_a_box_that_never_sees_a_break_lets_a_concern_run_out():
    cab = Cab(BUTTON | {"alerts.check_often_after_min": 720}).until(ALARM).press().run(10)
    cab.restart().run(60, condition=LEAD_OFF).run(3 * 3600, answer=True)
    assert np.diff(cab.named("check"))[[1, -1]].tolist() == [600, 1800]


def test_a_second_cut_while_the_engine_starts_loses_nothing():
    cab = Cab().run(3000).restart().run(4, condition=LEAD_OFF).restart().run(15)
    assert learnt(cab) and cab.alerts.shift.wheel_s > 2980


@pytest.mark.parametrize(("wait_s", "stop_h", "wheel_s"), [(0, 10, 60), (40, 0.1, 3050)])
def test_a_clock_that_comes_late_puts_the_guess_right(wait_s, stop_h, wheel_s):
    cab = Cab().set_clock(8).run(3000).restart().run(wait_s, condition=LEAD_OFF).run(60)
    cab.set_clock(8 + 3060 / 3600 + stop_h).run(1)
    assert cab.alerts.shift.wheel_s == pytest.approx(wheel_s, abs=20)


def test_a_late_clock_that_shows_a_night_drops_the_last_days_alarm():
    cab = Cab(BUTTON).set_clock(8).until(ALARM).run(2).restart().run(2).set_clock(32)
    assert not cab.run(1500).named("check")[1:]


def test_a_clock_that_comes_after_a_break_does_not_bring_the_old_drive_back():
    cab = Cab().set_clock(8).run(3000).restart().run(600).run(1000, condition=LEAD_OFF).run(60)
    assert cab.set_clock(8 + 4700 / 3600).run(1).alerts.shift.wheel_s < 60


def test_a_late_clock_that_shows_a_break_keeps_what_has_happened_since():
    cab = Cab(BUTTON).set_clock(8).run(100).restart().run(60)
    cab.alerts.mark_sleepy()
    cab.set_clock(20).run(3 * 3600, answer=True)
    assert cab.named("check")[0] == pytest.approx(100 + 900, abs=10)
    assert len(cab.coded("check.routine.sleepy")) == len(cab.named("check"))


def test_an_rtc_that_disagrees_with_the_receiver_makes_no_break():
    cab = Cab().set_clock(8, "gps").run(3000).restart(3600).run(60)
    assert cab.set_clock(8 + 3070 / 3600, "gps").run(1).alerts.shift.wheel_s > 3000


def test_a_press_outlasts_a_cut():
    quiet = {"condition": LEAD_OFF}
    cab = Cab(BUTTON).run(100).run(20, **quiet).press().run(5, **quiet).restart()
    assert cab.until(CHECK, **quiet).time_s < 910


def test_a_nap_begun_just_after_a_restart_runs_its_course():
    cab = Cab(BUTTON).run(100).restart().run(15, condition=LEAD_OFF)
    cab.alerts.begin_nap()
    assert cab.until(CHECK, condition=LEAD_OFF).time_s == 115 + 1200


def test_a_cut_does_not_turn_a_vanished_heartbeat_into_an_empty_cab():
    flat = {"condition": FLAT, "skin": True}
    cab = Cab(BUTTON).run(100, skin=True).until(ALARM, **flat).run(2, **flat).restart()
    assert cab.run(200, **flat).alerts.alarming()


def test_an_alarm_cut_off_with_the_button_still_down_gets_a_burst():
    cab = Cab(BUTTON).until(ALARM).run(2).restart()
    cab.alerts.button_failed()
    assert len(cab.run(600).coded("alert.drowsy.no_answer")) == 2


@pytest.mark.parametrize(("away_s", "stop_s", "wheel_s"), [(0, 1000, 3000), (20, 900, 0)])
def test_a_record_that_may_be_minutes_old_makes_no_break_of_driving(away_s, stop_s, wheel_s):
    cab = Cab().set_clock(8).run(3000).run(away_s, condition=LEAD_OFF)
    later = Cab()
    later.monitor.clock.set(cab.monitor.clock.utc_s + stop_s, 0, "rtc")
    ShiftStore(cab.disk, later.monitor, 300)
    assert later.alerts.shift.wheel_s == pytest.approx(wheel_s, abs=20)


def test_a_clock_that_went_back_leaves_the_stop_unknown():
    cab = Cab().set_clock(10).run(3000).restart(-3600).run(60, condition=LEAD_OFF)
    assert cab.alerts.shift.wheel_s == 0


def test_a_clock_that_went_back_a_little_counts_as_no_stop_at_all():
    cab = Cab(BUTTON).set_clock(10).run(1000).restart(-100)
    assert cab.until(CHECK).time_s == pytest.approx(1800, abs=10)


def test_a_night_at_the_wheel_is_remembered_over_a_break():
    rested = Cab().set_clock(24 + 9).run(20).monitor.sleep.kss_milli
    cab = Cab().set_clock(24 + 1).run(4 * 3600).restart(4 * 3600).run(20)
    assert cab.monitor.sleep.kss_milli > rested + 1000


def loaded(folder):
    cab = Cab(BUTTON)
    return cab.alerts.shift, ShiftStore(Disk(str(folder)), cab.monitor, 10)


def test_version_1_opens_whole(tmp_path):
    shutil.copy(Path(__file__).with_name("version-1.shift"), tmp_path / "shift")
    shift, store = loaded(tmp_path)
    assert not store.problem
    assert (shift.wheel_s, shift.checks_s[0], shift.pending) == (1804, 1799, "resumed")
    assert shift.concerns["routine.missed"] > 86400 and shift.now_s == 1813
    assert store._monitor.sleep_state[0] == 1285240 and store._restart._levels[0] == 181


def test_version_2_opens_whole_and_is_what_the_box_writes(tmp_path):
    stored = Path(__file__).with_name("version-2.shift").read_bytes()
    (tmp_path / "shift").write_bytes(stored)
    shift, store = loaded(tmp_path)
    assert not store.problem
    assert (shift.wheel_s, shift.checks_s[0], shift.pending) == (1804, 1799, "resumed")
    assert shift.concerns["routine.missed"] > 86400 and store._restart._levels[0] == 181
    written = framing.decode(Cab().run(20).disk["shift"])
    assert written["version"] == 2
    assert written["values"].keys() == framing.decode(stored)["values"].keys()


@pytest.mark.parametrize("presence", ["driving", "unseen", "napping", "absent"])
def test_a_check_that_was_open_in_version_1_is_asked_again(presence):
    content = framing.decode(Path(__file__).with_name("version-1.shift").read_bytes())
    content["values"]["presence"] = presence
    cab = Cab(BUTTON)
    cab.disk["shift"] = framing.encode(content)
    cab.restart().run(700, answer=True)
    [asked_s] = cab.coded("check.resumed")
    assert asked_s <= 10 and cab.coded("check.routine.missed") == [asked_s + 600]
    assert framing.decode(cab.disk["shift"])["version"] == 2


def test_a_later_version_is_not_called_damaged(tmp_path):
    content = framing.decode(Cab().run(20).disk["shift"]) | {"version": 3}
    (tmp_path / "shift").write_bytes(framing.encode(content))
    assert "later release" in loaded(tmp_path)[1].problem


def test_the_longest_record_is_read_whole(tmp_path):
    def longest(value):
        if isinstance(value, dict):
            return {name: longest(item) for name, item in value.items()}
        if isinstance(value, list):
            return list(map(longest, value))
        return (
            value if isinstance(value, bool) else "x" * 12 if isinstance(value, str) else -(10**9)
        )

    content = framing.decode(Cab().run(20).disk["shift"])
    (tmp_path / "shift").write_bytes(
        framing.encode(content | {"values": longest(content["values"])})
    )
    assert not loaded(tmp_path)[1].problem


def test_a_cut_at_any_byte_leaves_the_old_record_or_the_new(tmp_path, monkeypatch):
    shift, store = loaded(tmp_path)
    shift.now_s, found = 1, set()
    store.save()
    shift.now_s = 2
    for after in range((tmp_path / "shift").stat().st_size + 1):
        with pytest.raises(PowerCut), failing_disk(monkeypatch, after):
            store.save()
        old, again = loaded(tmp_path)
        found.add((old.now_s, again.problem))
    store.save()
    assert found == {(1, "")} and loaded(tmp_path)[0].now_s == 2


@pytest.mark.parametrize(
    "spoil",
    [
        lambda line: b"",
        lambda line: line.replace(b"1804", b"1805"),
        lambda line: framing.encode([1]),
        lambda line: framing.encode(framing.decode(line) | {"version": 0}),
        lambda line: framing.encode(eval(str(framing.decode(line)).replace("1804", "'x'"))),
    ],
)
def test_a_damaged_record_means_a_fresh_start_and_a_note(tmp_path, spoil):
    line = Path(__file__).with_name("version-1.shift").read_bytes()
    (tmp_path / "shift").write_bytes(spoil(line))
    shift, store = loaded(tmp_path)
    assert "damaged" in store.problem and (shift.wheel_s, shift.pending) == (0, "")


def test_the_program_stores_the_shift_as_it_goes_even_with_no_journal(tmp_path):
    box = Bench(tmp_path)
    box.push({"journal.enabled": False})
    box.run(45).rig.port.disk.close()
    assert Bench(tmp_path).run(15).request("status")["wheel_s"] > 30


def test_a_pico_stores_the_shift_when_a_driver_comes_and_then_only_with_the_journal(tmp_path):
    box = Bench(tmp_path, steady_ecg(60), "pico").run(40)
    box.rig.port.disk.close()
    assert [file.name for file in tmp_path.iterdir()] == ["shift"]
    assert loaded(tmp_path)[0].wheel_s < 5
    box.request("trips", flush=True)
    box.rig.port.disk.close()
    assert loaded(tmp_path)[0].wheel_s > 25


def test_a_failing_disk_is_named_and_stops_nothing(tmp_path):
    cab, disk = Cab(), PosixDisk(tmp_path)
    store = ShiftStore(disk, cab.monitor, 10)
    (tmp_path / "shift.new").mkdir()
    for _ in range(2):
        store.save()
        disk.close()
    assert "disk failed" in store.problem


def test_a_sleep_told_just_after_a_cut_in_mid_drive_is_stored(tmp_path):
    Bench(tmp_path).run(30).program.close()
    box = Bench(tmp_path, np.zeros(2500)).run(2)
    box.request("clock", utc="2026-01-01T08:00:00Z", offset_s=0)
    told = [365 * 86400 + 3 * 3600, 365 * 86400 + 6 * 3600]
    box.request("slept", start_s=told[0], end_s=told[1])
    box.run(1).rig.port.disk.close()
    assert Bench(tmp_path).program.loop.monitor.sleep.told() == told

"""Quiet while the vehicle stands, and never quiet while it moves."""

import numpy as np
import pytest

from edge.alerts.patterns import (
    BATTERY_LOW,
    BREAK_REMINDER,
    DROWSY_BURST,
    FAULT_REMINDER,
    LOST_REMINDER,
    START_CHIRP,
)
from edge.alerts.transitions import ALARM, CHECK, NAP, SLOW_ALARM
from edge.records import FLAT, LEAD_OFF, LOST, MOVING, STANDING, STRAP_QUIET, UNKNOWN
from tests.support.cab import BUTTON, Cab
from tests.support.courier import Heard, beat_times, courier_day
from tests.support.driver import rr_ms

FIXED = {"state.method": "fixed"}


def driving(settings=BUTTON, **options):
    return Cab(settings).go(MOVING).run(100, **options)


@pytest.mark.parametrize("worn_s", [0, 100])
def test_a_moving_vehicle_has_a_driver_who_is_asked_every_quarter_hour(worn_s):
    cab = Cab(BUTTON).go(MOVING).run(worn_s).run(3700, condition=STRAP_QUIET, answer=True)
    assert max(np.diff([0, *cab.named("check")])) == 900 and len(cab.named("check")) == 4
    assert cab.alerts.status()["presence"] == "unseen" and cab.alerts.shift.wheel_s > 3690
    assert cab.times(LOST_REMINDER)[-1] < 400


@pytest.mark.parametrize("then", [MOVING, STANDING, UNKNOWN])
def test_an_unanswered_check_on_the_move_brings_the_whole_alarm_even_after_a_crash(then):
    cab = driving().until(ALARM, condition=STRAP_QUIET).go(then).run(700, condition=STRAP_QUIET)
    assert cab.states.count(ALARM) + cab.states.count(SLOW_ALARM) == 600


def test_without_a_button_the_reminder_repeats_as_long_as_the_vehicle_moves():
    cab = driving({}).run(3000, condition=STRAP_QUIET)
    assert cab.times(LOST_REMINDER) == [110, 140, 200, 320, 1220, 2120, 3020]
    cab.go(STANDING).run(2000, condition=STRAP_QUIET).go(MOVING).run(40, condition=STRAP_QUIET)
    assert cab.times(LOST_REMINDER)[7:] == [5131]


def test_driving_off_ends_a_nap_and_none_begins_on_the_move():
    cab = driving().run(1600).go(STANDING).run(20)
    assert cab.alerts.begin_nap()
    assert cab.run(300).alerts.state == NAP
    cab.go(MOVING).run(1)
    assert cab.coded("nap.ended") == cab.times(START_CHIRP) == [2021]
    assert not cab.alerts.begin_nap()
    assert cab.until(CHECK).time_s == 2051


@pytest.mark.parametrize("after", [MOVING, UNKNOWN])
def test_what_fell_due_at_a_stop_comes_once_under_way(after):
    cab = driving(BUTTON | {"alerts.break_after_min": 28}).run(1570).go(STANDING)
    cab.alerts.battery_low()
    assert not cab.run(800).sounds and cab.alerts.status()["next_check"] is None
    cab.go(after).run(60, answer=True)
    assert cab.named("check") == [2470 + 31]
    assert cab.times(BATTERY_LOW) == [2505] and cab.times(BREAK_REMINDER) == [2509]


@pytest.mark.parametrize("hop_s", [1, 5, 14, 29])
def test_no_jam_puts_a_check_off_for_more_than_a_minute_of_motion(hop_s):
    cab, moved_s = driving().run(1690), 0
    while not cab.named("check"):
        cab.go(STANDING).run(20).go(MOVING).run(hop_s, answer=True)
        moved_s += hop_s
        assert moved_s <= 60


def test_without_a_button_a_burst_waits_too():
    cab = Cab(FIXED).go(STANDING).run(600, 50)
    assert "drowsy" in cab.details("state") and not cab.sounds
    assert cab.go(MOVING).run(40).times(DROWSY_BURST) == [631]


def test_a_courier_who_leaves_the_van_hears_nothing_and_nothing_is_recorded_as_lost():
    cab = driving()
    for _ in range(5):
        cab.go(STANDING).run(10).run(200, condition=STRAP_QUIET).run(10).go(MOVING).run(60)
    assert not cab.sounds and not cab.named("alert")


def test_a_strap_left_off_at_a_stop_is_told_of_once_under_way():
    cab = driving().go(STANDING).run(200, condition=STRAP_QUIET).press()
    cab.go(MOVING).run(40, condition=STRAP_QUIET)
    assert cab.coded("alert.lost.strap_quiet") == cab.times(LOST_REMINDER) == [331]
    assert not cab.named("acknowledged")


@pytest.mark.parametrize("signal", [{}, {"condition": LOST}])
@pytest.mark.parametrize(("stop_s", "wheel_s"), [(899, 100), (900, 0)])
def test_a_quarter_hour_of_standing_is_a_break_whoever_sits_in_the_cab(signal, stop_s, wheel_s):
    cab = driving().go(STANDING).run(400, **signal).press().run(stop_s - 400, **signal)
    assert cab.alerts.shift.wheel_s == wheel_s and len(cab.named("break")) == (stop_s == 900)
    assert cab.alerts.status()["presence"] == "parked"


@pytest.mark.parametrize(("settings", "code"), [(BUTTON, "check"), ({}, "alert.drowsy")])
def test_a_heartbeat_that_vanishes_at_a_stop_is_still_asked_after(settings, code):
    cab = driving(settings, skin=True).go(STANDING).run(1000, skin=True)
    assert cab.run(20, condition=FLAT, skin=True).coded(code + ".no_heartbeat") == [1110]


def test_a_nap_at_a_stop_ends_in_a_check_and_then_the_alarm():
    cab = driving().go(STANDING).run(20)
    cab.alerts.begin_nap()
    assert cab.until(ALARM, condition=LEAD_OFF).coded("check.nap") == [1320]


@pytest.mark.parametrize("condition", [LOST, LEAD_OFF])
def test_faults_sound_at_a_stop(condition):
    cab = driving().go(STANDING).run(60, condition=condition, fault=True)
    assert cab.sounds == [(110, FAULT_REMINDER), (140, FAULT_REMINDER)]


def test_a_receiver_that_comes_and_goes_is_told_of_once_an_hour():
    cab = Cab().go(STANDING)
    for _ in range(80):
        cab.run(60).alerts.receiver_failed()
    assert cab.coded("alert.fault.gps") == cab.times(FAULT_REMINDER) == [61, 3721]


def test_each_change_of_motion_is_an_event():
    cab = driving().go(STANDING).run(5).go(UNKNOWN).run(5)
    events = [event for event in cab.codes if event[1].startswith("motion")]
    assert events == [(1, "motion.moving"), (101, "motion.standing"), (106, "motion.unknown")]


@pytest.mark.parametrize(("stop_s", "learns"), [(59, True), (60, False)])
def test_only_a_long_stop_keeps_the_heart_from_teaching(stop_s, learns):
    cab = driving().run(600).go(STANDING).run(stop_s).go(MOVING)
    baseline = cab.monitor.judge.baseline
    before = baseline.levels()
    cab.run(120, 90)
    assert (baseline.levels() != before) == learns
    assert cab.run(20) and baseline.levels() != before


def test_carrying_parcels_is_not_stress_and_sitting_down_again_is_not_dozing():
    motions, raised = courier_day(0)
    times_s = beat_times(rr_ms(10, lambda time_s: 70) / 1000, raised)
    heard = Heard(times_s, motions, BUTTON)
    assert heard.awake("check.drowsy") <= 1 and not heard.awake("alert.stress")
    assert heard.dozing("check.drowsy")

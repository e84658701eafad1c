"""Scenes from a working day: missed checks, a held button, a lost heartbeat, naps and the night."""

import re
from pathlib import Path

import numpy as np
import pytest

from edge.alertness.rules import Rule
from edge.alerts.patterns import BREAK_REMINDER, CHECK_CALL, DROWSY_BURST, NAP_BEGUN
from edge.alerts.reasons import CAUSE, REASONS, WHEN
from edge.alerts.transitions import ALARM, CHECK, NAP, SLOW_ALARM, WATCHING
from edge.records import CLIPPED, FLAT, LEAD_OFF, LOST, NO_HEART, STRAP_QUIET
from tests.support.cab import BUTTON, Cab


def resting_pulse(cab):
    return cab.monitor.judge.baseline.levels()[4]


def test_the_manual_has_the_schedule_in_its_order():
    page = (Path(__file__).parents[3] / "docs/reference/alerts.md").read_text("utf-8")
    section = page.split("## When the box asks")[1].split("\n## ")[0]
    rows = re.findall(r"^\| `([\w.]+)` \|.*\| (?:(\d+) minutes)?[^|]*\|$", section, re.MULTILINE)
    minutes = {when: str(s // 60) for when, s in Cab().alerts.schedule.intervals_s.items()}
    assert rows == [(row[CAUSE], minutes.get(row[WHEN], "")) for row in REASONS]


def test_after_a_missed_check_they_come_every_ten_minutes_until_a_break():
    cab = Cab(BUTTON).until(ALARM).run(30).press().run(1800, answer=True)
    assert np.diff(cab.named("check")).tolist() == [600] * 3
    assert len(cab.coded("check.routine.missed")) == 3
    assert len(cab.run(910, condition=LEAD_OFF).run(880).named("check")) == 4


@pytest.mark.parametrize(("pulse", "asked"), [(71, True), (73, False)])
def test_signs_far_short_of_an_alert_are_enough_for_a_check(pulse, asked):
    cab = Cab(BUTTON).run(900, 74).run(30, pulse)
    assert bool(cab.coded("check.drowsy")) == asked and "drowsy" not in cab.details("state")


def test_at_low_sensitivity_the_heart_can_still_bring_a_check_forward():
    cab = Cab(BUTTON | {"state.sensitivity": "low"}).run(1810, 75, answer=True).until(CHECK, 60)
    assert cab.coded("check.drowsy") == [1799 + 270]


def test_only_the_answer_to_the_hearts_own_check_teaches_the_resting_level():
    def learns(cab, act):
        before = resting_pulse(cab)
        act(cab)
        return resting_pulse(cab) < before

    def asked():
        return Cab(BUTTON).run(600, 75).until(CHECK, 64)

    assert learns(asked(), Cab.press)
    assert not learns(asked().until(ALARM), Cab.press)
    assert not learns(asked(), lambda cab: (cab.alerts.press(900), cab.alerts.release(True)))
    assert not learns(asked(), lambda cab: (cab.alerts.press(900), cab.alerts.hold()))
    routine = Cab(BUTTON).run(1780, 75).until(CHECK, 74)
    assert routine.coded("check.routine") and not learns(routine, Cab.press)


def test_a_rule_that_gives_no_words_still_sounds():
    class Wordless(Rule):
        def margin(self, window, baseline):
            return 1

    for settings, code in (({}, "alert.drowsy.heart"), (BUTTON, "check.drowsy")):
        cab = Cab(settings)
        cab.monitor.judge._drowsy_rule = cab.monitor.judge._stress_rule = Wordless()
        assert cab.run(400).coded(code) and cab.sounds


def test_a_held_button_raises_the_bounded_alarm_only_with_a_driver_there():
    cab = Cab(BUTTON).run(100)
    cab.alerts.hold()
    assert cab.coded("alert.drowsy.held") == [100]
    assert cab.run(700).states[101:].index(WATCHING) == 599
    empty = Cab(BUTTON).run(100).run(30, condition=LEAD_OFF)
    empty.alerts.hold()
    assert not empty.coded("alert.drowsy")


@pytest.mark.parametrize("condition", [FLAT, CLIPPED, NO_HEART])
@pytest.mark.parametrize("lost_after_s", [3, 10, 120])
def test_a_heartbeat_that_vanishes_on_the_skin_is_no_empty_cab(condition, lost_after_s):
    settings = {"alerts.lost_after_s": lost_after_s}
    cab = Cab(BUTTON | settings).run(100, skin=True).run(3000, condition=condition, skin=True)
    [asked_s] = cab.coded("check.no_heartbeat")
    assert asked_s <= 100 + 75 and cab.states.count(ALARM) + cab.states.count(SLOW_ALARM) == 600
    assert cab.alerts.shift.wheel_s > 3000 and cab.sounds[-1][0] > 3100 - 900
    plain = Cab(settings).run(100, skin=True).run(3000, condition=condition, skin=True)
    assert plain.times(DROWSY_BURST) == plain.coded("alert.drowsy.no_heartbeat") == [asked_s]


def test_a_vanished_heartbeat_is_asked_after_even_when_the_hour_is_full():
    cab = Cab(BUTTON | {"state.method": "fixed"}).run(3000, 50, answer=True, skin=True)
    cab.until(CHECK, skin=True).press()
    assert cab.alerts.schedule.room_s() > cab.time_s + 100
    assert cab.run(20, condition=FLAT, skin=True).coded("check.no_heartbeat")


def test_electrodes_taken_off_and_left_touching_are_an_empty_cab():
    cab = Cab(BUTTON).run(100, skin=True).run(40, condition=LEAD_OFF, skin=True)
    assert not cab.run(3000, condition=FLAT, skin=True).named("check")


@pytest.mark.parametrize(("jolt", "seconds"), [(LEAD_OFF, 6), (LEAD_OFF, 20), (LOST, 15)])
def test_a_jolt_to_the_signal_neither_hides_a_vanished_heartbeat_nor_ends_its_alarm(jolt, seconds):
    cab = Cab(BUTTON).run(100, skin=True).run(seconds, condition=jolt, skin=True)
    assert cab.until(ALARM, condition=FLAT, skin=True).coded("check.no_heartbeat")[0] < 190
    cab.run(150, condition=FLAT, skin=True).run(6, condition=jolt, skin=True)
    assert cab.run(60, condition=FLAT, skin=True).alerts.alarming()


def test_a_slump_that_pulls_an_electrode_off_still_raises_the_alarm():
    cab = Cab(BUTTON).run(100, skin=True).run(2, condition=LEAD_OFF, skin=True)
    cab.alerts.press(0)
    cab.run(10, condition=LEAD_OFF, skin=True).alerts.hold()
    assert cab.alerts.state == ALARM


def test_a_quiet_strap_gets_the_reminder_and_not_the_alarm():
    cab = Cab(BUTTON).run(100).run(3000, condition=STRAP_QUIET)
    assert cab.coded("alert") == cab.coded("alert.lost.strap_quiet") == [110]
    assert len(cab.sounds) == 4


def test_time_in_which_the_box_is_blind_is_no_break():
    cab = Cab().run(3000).run(1000, condition=LOST, fault=True).run(20)
    assert cab.alerts.shift.wheel_s > 3000


@pytest.mark.parametrize("signal", [{"pulse": 52}, {"condition": LEAD_OFF}])
def test_a_nap_is_silent_teaches_nothing_is_a_break_and_ends_in_a_check(signal):
    cab = Cab(BUTTON).run(1000, 75)
    levels = cab.monitor.judge.baseline.levels()[4:]
    cab.alerts.begin_nap()
    cab.until(CHECK, **signal)
    assert cab.sounds == [(1000, NAP_BEGUN), (2200, CHECK_CALL)]
    assert cab.coded("check.nap") == [2200] and cab.alerts.shift.wheel_s == 0
    baseline = cab.press().run(100, 60).monitor.judge.baseline
    assert baseline.levels()[4:] == levels if "pulse" in signal else not baseline.learnt()
    assert len(cab.run(1500, 75).named("check")) == 1


def test_a_press_ends_a_nap_early_and_a_short_one_is_no_break():
    cab = Cab(BUTTON).run(1000)
    cab.alerts.begin_nap()
    assert cab.run(300).alerts.state == NAP
    assert cab.press().alerts.state == WATCHING and cab.coded("nap.ended") == [1300]
    assert cab.alerts.shift.wheel_s == pytest.approx(1000, abs=10)
    assert cab.until(CHECK).time_s == 1799


def test_checks_come_closer_as_the_night_goes_on():
    cab = Cab(BUTTON | {"alerts.check_often_after_min": 720}).set_clock(21)
    asked_s = cab.run(6 * 3600, answer=True).named("check")
    gaps_s = dict(zip(asked_s[1:], np.diff(asked_s), strict=True))
    for cause, every_s in (("time", 1800), ("kss_6", 900), ("kss_7", 600)):
        assert {gaps_s[at] for at in cab.coded(f"check.routine.{cause}")[1:]} == {every_s}


def test_fatigue_shares_its_half_hour_with_the_break_reminder_and_can_be_turned_off():
    settings = {"alerts.break_after_min": 20}
    cab = Cab(settings).set_clock(24.5).run(3 * 3600)
    assert cab.coded("alert.break") and cab.coded("alert.fatigue")
    assert set(np.diff(cab.times(BREAK_REMINDER))) == {1800}
    assert not Cab({"sleep.model": False}).set_clock(24.5).run(7000).sounds


def test_status_foretells_the_next_check():
    cab = Cab(BUTTON).run(500)
    foretold = cab.alerts.status()["next_check"]
    assert cab.until(CHECK).codes[-1] == (500 + foretold["in_s"], "check." + foretold["cause"])
    assert cab.alerts.status()["next_check"] is Cab().run(500).alerts.status()["next_check"] is None

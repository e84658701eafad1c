"""Checks and the alarm with a button, and bursts without one."""

import re
from pathlib import Path

import numpy as np
import pytest

from edge import records
from edge.alerts import patterns
from edge.alerts.patterns import CHECK_CALL, DROWSY_BURST, INSISTENT_CALL, LOST_REMINDER
from edge.alerts.transitions import ALARM, BURST, CHECK, TRANSITIONS, WATCHING
from edge.records import AWAKE, DROWSY, LEAD_OFF, LOST, NO_HEART, NOISY
from tests.support.cab import BUTTON, Cab

ALARMS = [pattern for _, pattern in patterns.ALARM_STAGES]


def alarming(**options):
    return Cab(BUTTON, **options).run(600, 75).until(ALARM, 64)


def test_patterns_are_distinct_and_playable():
    named = [value for name, value in vars(patterns).items() if name.isupper()]
    every = [pattern for pattern in named if pattern and pattern is not patterns.ALARM_STAGES]
    every += ALARMS
    assert len(set(every)) == len(every)
    assert all(len(p) % 2 == 1 and all(ms > 0 and ms % 50 == 0 for ms in p) for p in every)
    assert all(sum(pattern) < 1000 * period_s for period_s, pattern in patterns.ALARM_STAGES)


def test_the_manual_has_the_transition_table():
    page = (Path(__file__).parents[3] / "docs/reference/alerts.md").read_text("utf-8")
    table = {
        state: dict(re.findall(r"`(\w+)` → `(\w+)`", row))
        for state, row in re.findall(r"^\| `(\w+)` \|(.*→.*)$", page, re.MULTILINE)
    }
    assert table == TRANSITIONS


def test_routine_checks_come_every_half_hour_and_twice_as_often_after_two_hours():
    cab = Cab(BUTTON | {"alerts.break_after_min": 0}).run(9100, answer=True)
    assert np.diff(cab.named("check", "routine"), prepend=-1).tolist() == [1800] * 4 + [900] * 2
    assert cab.details("answered") == ["1.2 s"] * 6
    assert not cab.named("alert") and set(dict(cab.sounds).values()) <= {CHECK_CALL, ()}


def test_the_spans_are_settings_that_apply_at_once():
    spans = {"check_every_min": 20, "check_often_min": 10, "check_often_after_min": 40}
    cab = Cab(BUTTON).run(60)
    cab.monitor.configure(cab.settings | {f"alerts.{key}": value for key, value in spans.items()})
    gaps_s = np.diff(cab.run(3640, answer=True).named("check"))
    assert gaps_s.tolist() == [1200, 600, 600]


def test_a_driver_in_fibrillation_is_told_once_and_then_asked_every_quarter_hour():
    cab = Cab(BUTTON).run(3700, reason=records.IRREGULAR, answer=True)
    assert cab.named("check", "routine: the heart cannot") == [899, 1799, 2699, 3599]
    assert len(cab.times(LOST_REMINDER)) == 1


def test_a_check_that_a_loss_makes_due_does_not_swallow_its_reminder():
    cab = Cab(BUTTON).run(1000).run(400, reason=NOISY, answer=True)
    assert cab.times(LOST_REMINDER) == [cab.named("check")[0] + 4]


@pytest.mark.parametrize("condition", [NO_HEART, LOST, LEAD_OFF, records.STRAP_QUIET])
def test_a_press_shows_a_driver_whatever_the_signal(condition):
    cab = Cab(BUTTON).run(100).run(80, condition=condition).press()
    assert len(cab.run(1800, condition=condition, answer=True).named("check")) == 2


def test_an_answer_teaches_the_level_and_a_further_decline_asks_again():
    cab = Cab(BUTTON, beats=True).run(600, 75).run(900, 66, answer=True)
    first, *later = cab.named("check", "drowsy")
    assert first < 700 and later in ([], [first + 270])
    assert cab.windows[-1][1] == AWAKE
    assert cab.until(CHECK, 61).time_s < 1600


def test_no_answer_brings_a_second_call_and_then_the_alarm():
    cab = alarming().run(170)
    [asked_s] = cab.named("check")
    assert cab.sounds[:2] == [(asked_s, CHECK_CALL), (asked_s + 6, INSISTENT_CALL)]
    assert cab.named("alert", "drowsy") == [asked_s + 13] == cab.times(*ALARMS)[:1]
    assert cab.sound_s(asked_s + 13, asked_s + 23) < 5
    assert cab.sound_s(asked_s + 43, asked_s + 143) == 90


@pytest.mark.parametrize("wait_s", [0, 5, 6, 12])
def test_either_call_can_be_answered(wait_s):
    cab = Cab(BUTTON).until(CHECK).run(wait_s).press().run(60)
    assert len(cab.named("answered")) == 1 and not cab.named("alert")


def test_a_press_before_the_check_does_not_answer_it():
    cab = Cab(BUTTON).run(1798).press().run(20)
    assert cab.named("alert", "drowsy") and not cab.named("answered")


@pytest.mark.parametrize(
    "trouble",
    [
        {"pulse": 90},
        {"condition": NO_HEART, "fault": True},
        {"condition": LEAD_OFF, "fault": True},
        {"condition": LOST, "fault": True},
        {"condition": LEAD_OFF},
    ],
)
def test_only_a_press_ends_the_alarm(trouble):
    cab = alarming(beats=True).run(30, fault="fault" in trouble)
    start_s = cab.time_s
    assert cab.run(110, **trouble).sound_s(start_s, start_s + 110) == 99
    assert not cab.named("cleared", "drowsy")
    assert cab.press().sounds[-1] == (cab.time_s, ())
    assert cab.named("acknowledged", DROWSY) == cab.named("cleared", DROWSY) == [cab.time_s]


def test_heavy_noise_does_not_pass_for_waking_up():
    cab = Cab(beats=True).run(600, 75).until(BURST, 60).run(60).run(45, condition=NO_HEART).run(180)
    judged = [(state, score) for time_s, state, score in cab.windows if score and time_s > 700]
    assert len(judged) < (cab.time_s - 700) // 10
    assert all(state == DROWSY and score > 500 for state, score in judged)
    assert not cab.named("cleared", "drowsy")


def test_with_no_heartbeat_the_alarm_gives_way_and_a_returning_driver_is_asked():
    cab = alarming().run(20)
    lost_s = cab.time_s
    cab.run(400, 75, condition=LEAD_OFF)
    assert cab.times(*ALARMS)[-1] == lost_s + 119
    assert [at_s - lost_s for at_s in cab.times(LOST_REMINDER)] == [124, 154, 214, 334]
    assert cab.run(10).named("check", "repeat") == [cab.time_s]
    cab.until(ALARM).run(120, condition=LEAD_OFF).run(10)
    assert cab.named("check", "repeat")[1:] == [cab.time_s]


def test_an_alarm_that_runs_out_is_followed_by_checks_that_end_in_a_burst():
    cab = alarming()
    start_s = cab.time_s
    cab.run(3000, 75)
    assert cab.times(*ALARMS)[-1] == start_s + 179
    assert cab.named("button", "unanswered") == [start_s + 600]

    def since(times_s):
        return [at_s - start_s for at_s in times_s]

    assert since(cab.named("check")) == [-13, 1200, 1800, 2400, 3000]
    assert since(cab.times(DROWSY_BURST)) == [*range(210, 600, 60), 1213, 1813, 2413]
    assert since(cab.times(patterns.FAULT_REMINDER)) == [604, 1229, 1829, 2429]
    assert cab.press().alerts.button == "ready"
    assert cab.until(ALARM).time_s == start_s + 3613


def test_the_heart_brings_no_more_bursts_while_the_button_is_in_doubt():
    cab = Cab(BUTTON | {"state.method": "fixed"}).until(ALARM, 50).run(600 + 3600)
    assert np.diff(cab.times(DROWSY_BURST)[7:]).tolist() == [600] * 4


def test_a_button_that_fails_in_mid_check_gives_one_burst():
    cab = Cab(BUTTON).until(CHECK).run(7)
    cab.alerts.button_failed()
    cab.run(4000)
    assert len(cab.times(DROWSY_BURST)) == len(cab.named("check")) == 1 and not cab.times(*ALARMS)


def test_a_sleepy_mark_is_confirmed_and_brings_checks_closer():
    cab = Cab(BUTTON).run(100)
    cab.alerts.mark_sleepy()
    assert cab.named("sleepy") == cab.times(patterns.SLEEPY_NOTED) == [100]
    assert cab.run(2000, answer=True).named("check") == [899, 1799]
    assert len(cab.run(900, condition=LEAD_OFF).run(880, answer=True).named("check")) == 2


@pytest.mark.parametrize(("sensitivity", "most"), [("low", 6), ("normal", 8), ("high", 12)])
def test_sensitivity_sets_the_checks_in_an_hour(sensitivity, most):
    cab = Cab(BUTTON | {"state.method": "fixed", "state.sensitivity": sensitivity})
    assert len(cab.run(3600, 50, answer=True).named("check")) == most


def test_a_press_that_ends_an_alarm_is_not_met_with_another_check_at_once():
    cab = Cab(BUTTON | {"state.method": "fixed"}).until(ALARM, 50).run(400).press()
    pressed_s = cab.time_s
    assert cab.until(CHECK).time_s == pressed_s + 270


@pytest.mark.parametrize("condition", [LEAD_OFF, LOST])
@pytest.mark.parametrize("away_s", [0, 600])
@pytest.mark.parametrize("settings", [{}, BUTTON])
def test_a_driver_whose_signal_keeps_flickering_is_not_an_empty_cab(condition, away_s, settings):
    cab = Cab(settings).run(600).run(away_s, condition=LEAD_OFF)
    for _ in range(400):
        cab.run(9, reason=records.IRREGULAR, answer=True).run(1, condition=condition, answer=True)
    heard = [time_s for time_s, pattern in cab.sounds if pattern]
    assert max(np.diff([*heard, cab.time_s])) <= 910
    assert len(cab.named("check")) >= 4 * len(settings)


def test_nor_does_a_flicker_hold_back_a_burst():
    cab = Cab(beats=True).run(600, 75)
    for pulse in [75] * 40 + [60] * 20:
        cab.run(9, pulse).run(1, condition=LOST)
    assert cab.named("alert", "lost") and cab.times(DROWSY_BURST)


@pytest.mark.parametrize(("start", "level"), [(75, 66), (110, 50)])
def test_without_a_button_a_new_level_stops_alerting_and_a_further_fall_alerts(start, level):
    cab = Cab(beats=True).run(600, start)
    for step in range(1, 5):  # no heart slows by half in one beat
        cab.run(15, start + (level - start) * step / 4)
    alerts = cab.run(2400).named("alert", "drowsy")
    assert alerts and alerts[-1] < 600 + 1800 and alerts == cab.times(DROWSY_BURST)
    assert len(cab.named("cleared", "drowsy: the signs have passed")) == 1
    assert len(cab.run(200, 0.85 * level).named("alert", "drowsy")) == len(alerts) + 1
    assert not cab.named("check")


def test_a_fault_that_lets_beats_through_does_not_mask_drowsiness():
    assert Cab().run(600, 75, fault=True).run(60, 60, fault=True).times(DROWSY_BURST)


def test_noise_neither_begins_nor_ends_anything():
    cab = Cab(BUTTON).run(600).run(120, 50, condition=NOISY, reason=NOISY)
    assert not cab.sounds and set(cab.states[1:]) == {WATCHING}

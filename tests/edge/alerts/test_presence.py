"""What a press shows, and how long a concern is remembered."""

import numpy as np
import pytest

from edge.alerts import reasons, schedule, shift
from edge.alerts.patterns import DROWSY_BURST
from edge.alerts.transitions import ALARM, BURST, CHECK, SECOND_CALL
from edge.records import LEAD_OFF, LOST, NO_HEART, STRAP_QUIET
from tests.support.cab import BUTTON, Cab

QUIET = {"condition": STRAP_QUIET}
NO_LONG_DRIVE = BUTTON | {"alerts.check_often_after_min": 720}


def test_a_driver_who_presses_through_a_dropout_takes_no_break_and_is_still_asked():
    cab = Cab(BUTTON).until(ALARM).press().run(20)
    for _ in range(16):
        cab.run(60, answer=True, **QUIET).press()
    cab.run(1200, answer=True)
    assert np.diff(cab.coded("check")).tolist() == [600] * 3 and not cab.named("break")
    assert cab.alerts.shift.wheel_s > 3900


def test_answers_alone_keep_the_checks_going_and_are_no_break():
    cab = Cab(BUTTON).run(100).run(20, **QUIET).press().run(7200, answer=True, **QUIET)
    assert np.diff(cab.named("check")).tolist() == [900] * 7 and not cab.named("break")


def test_with_only_a_press_to_show_a_driver_an_unanswered_check_ends_in_one_burst():
    cab = Cab(BUTTON).run(100).run(20, **QUIET).press().run(7200, **QUIET)
    assert cab.named("check") == [899] and cab.times(DROWSY_BURST) == [912]
    assert ALARM not in cab.states and cab.coded("cleared.drowsy.empty_cab") == [924]
    assert cab.named("break") == [120 + 900]


def test_a_driver_whom_that_burst_wakes_is_asked_again_in_ten_minutes():
    cab = Cab(BUTTON).run(100).run(20, **QUIET).press().until(BURST, **QUIET).press()
    assert cab.until(CHECK, **QUIET).coded("check.routine.missed") == [899 + 600]


def test_a_heartbeat_at_any_moment_of_a_check_makes_it_end_in_the_alarm():
    lost = Cab(BUTTON | {"alerts.lost_after_s": 3}).until(CHECK)
    assert lost.run(13, **QUIET).alerts.state == ALARM
    back = Cab(BUTTON).run(100).run(20, **QUIET).press().until(CHECK, **QUIET)
    assert back.run(13).alerts.state == ALARM


def test_a_press_with_a_steady_heartbeat_says_nothing_of_a_later_empty_cab():
    assert not Cab(BUTTON).run(100).press().run(1).run(4000, **QUIET).named("check")


def test_a_button_held_during_a_nap_raises_the_alarm():
    cab = Cab(BUTTON).run(100).run(30, condition=LEAD_OFF)
    cab.alerts.begin_nap()
    cab.run(1, condition=LEAD_OFF).alerts.hold()
    assert cab.alerts.state == ALARM


def test_a_button_held_in_an_open_check_raises_the_alarm_though_the_driver_seems_gone():
    cab = Cab(BUTTON | {"alerts.lost_after_s": 3}).until(CHECK).run(5, condition=LEAD_OFF)
    assert cab.alerts.shift.presence == "absent"
    cab.alerts.press(5000)
    cab.run(10, condition=LEAD_OFF).alerts.hold()
    assert cab.alerts.state == ALARM


@pytest.mark.parametrize(("beating_s", "there"), [(4, True), (2, False)])
def test_a_heartbeat_shows_a_driver_if_it_is_there_over_three_quarters_of_the_time(
    beating_s, there
):
    cab = Cab(BUTTON).run(100).run(100, condition=NO_HEART)
    for _ in range(200):
        cab.run(beating_s).run(1, condition=LOST)
    assert cab.alerts.shift.at_wheel() == there


def tired(how):
    cab = Cab(NO_LONG_DRIVE)
    if how == "missed":
        return cab.until(ALARM).press().run(20)
    cab.run(100).alerts.mark_sleepy()
    return cab.run(20)


@pytest.mark.parametrize("how", ["missed", "marked"])
@pytest.mark.parametrize("rest", ["nap", "break", "switched off"])
def test_sleepiness_keeps_checks_close_for_two_hours_after_a_rest(how, rest):
    cab = tired(how).set_clock(10).run(10)
    if rest == "nap":
        cab.alerts.begin_nap()
        cab.run(1200, answer=True)
    elif rest == "break":
        cab.run(3600, condition=LEAD_OFF)
    else:
        cab.restart(3600)
    back_s = cab.time_s
    asked_s = [at for at in cab.run(11000, answer=True).named("check") if at > back_s]
    gaps_s = np.diff([back_s, *asked_s])
    assert gaps_s[:7] == pytest.approx([900] * 7, abs=1) and gaps_s[8] == 1800


def test_a_second_break_neither_ends_those_two_hours_nor_renews_them():
    cab = tired("marked").run(1000, condition=LEAD_OFF).run(3700, answer=True)
    cab.run(1000, condition=LEAD_OFF).run(7200, answer=True)
    assert len(cab.coded("check.routine.after_rest")) == 7


def test_a_night_of_rest_ends_every_concern():
    cab = tired("missed").set_clock(20).run(10).restart(12 * 3600).run(1700)
    assert len(cab.named("check")) == 1


def test_an_answer_at_the_second_call_brings_the_next_check_closer():
    cab = Cab(BUTTON).until(SECOND_CALL).press().until(SECOND_CALL).press()
    assert np.diff(cab.run(2800, answer=True).named("check")).tolist() == [900, 900, 1800]
    assert len(cab.coded("check.routine.slow_answer")) == 2


@pytest.mark.parametrize(("model", "gaps_s"), [(True, [900] * 8), (False, [1800] * 4)])
def test_a_start_at_four_has_the_night_schedule_until_six(model, gaps_s):
    cab = Cab(NO_LONG_DRIVE | {"sleep.model": model}).set_clock(4).run(7200, answer=True)
    assert np.diff(cab.named("check"), prepend=-1).tolist() == gaps_s


@pytest.mark.parametrize(("hour", "night"), [(0.99, False), (1, True), (5.99, True), (6, False)])
def test_the_night_is_by_local_time(hour, night):
    cab = Cab()
    cab.monitor.clock.set(400 * 86400 + round(3600 * (hour - 9)), 9 * 3600, "rtc")
    assert cab.run(10).alerts.shift.night == night


def test_one_row_is_all_that_a_new_concern_takes(monkeypatch):
    row = ("routine.yawn", reasons.SOON, None, reasons.ENDS, False, "routine: a yawn")
    cab = Cab(NO_LONG_DRIVE).run(100).run(10)  # a shift stored by a release without the row
    for module in (shift, schedule):
        monkeypatch.setattr(module, "REASONS", (row, *reasons.REASONS))
    cab.restart().run(20).alerts.shift.raise_concern("routine.yawn")
    assert cab.run(20).restart().run(1000, answer=True).coded("check.routine.yawn")
    assert not cab.store.problem
    cab.run(1000, condition=LEAD_OFF).run(1700)
    assert len(cab.named("check")) == 1
    cab.alerts.shift.raise_concern("routine.yawn")
    cab.run(20, answer=True).restart().run(60, condition=LEAD_OFF).run(4 * 3600, answer=True)
    assert np.diff(cab.named("check"))[[2, -1]].tolist() == [900, 1800]

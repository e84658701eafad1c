"""Lost monitoring, the stress cue and the break reminder."""

import numpy as np
import pytest

from edge import records
from edge.alerts.patterns import BREAK_REMINDER, FAULT_REMINDER, LOST_REMINDER, STRESS_CUE
from edge.records import LEAD_OFF, LOST, NO_HEART, NOISY
from tests.support.cab import BUTTON, Cab

FIXED = {"state.method": "fixed"}  # stress from a pulse of 90, with nothing to learn
NO_BREAKS = {"alerts.break_after_min": 0}


def driving(settings=None):
    return Cab(settings).run(100)


def test_stress_is_one_cue_for_each_spell_and_rate_limited():
    assert driving(FIXED).run(3600, 100).times(STRESS_CUE) == [219]
    cab = driving(FIXED | {"alerts.stress_every_min": 10})
    for _ in range(10):
        cab.run(180, 100).run(60, 70)
    assert len(cab.times(STRESS_CUE)) == len(cab.named("alert", "stress")) == 4
    assert min(np.diff(cab.times(STRESS_CUE))) >= 600


def test_new_settings_reach_the_judge_and_the_alerts():
    cab = driving()
    cab.monitor.configure(cab.settings | FIXED | {"alerts.stress": False})
    assert cab.run(130, 95).details("alert") == [
        "stress: pulse above the fixed limit of 90 a minute"
    ]
    assert not cab.sounds


def test_the_stress_cue_waits_until_monitoring_is_whole_again():
    cab = driving(FIXED).run(600, 100, fault=True)
    assert records.STRESS in cab.details("state") and not cab.times(STRESS_CUE)
    assert cab.run(20).times(STRESS_CUE)


@pytest.mark.parametrize(
    ("condition", "first_s", "words"),
    [
        (LEAD_OFF, 110, "electrode"),
        (records.FLAT, 110, "flat"),
        (records.CLIPPED, 110, "range"),
        (NO_HEART, 170, "heartbeat"),
    ],
)
@pytest.mark.parametrize("settings", [{}, BUTTON])
def test_an_empty_cab_gets_four_reminders_and_nothing_else(condition, first_s, words, settings):
    cab = driving(settings).run(9000, condition=condition)
    assert cab.sounds == [(first_s + later_s, LOST_REMINDER) for later_s in (0, 30, 90, 210)]
    [detail] = cab.details("alert")
    assert detail.startswith("lost: ") and words in detail


def test_the_wait_for_a_lost_signal_is_a_setting():
    cab = driving({"alerts.lost_after_s": 45}).run(60, condition=LEAD_OFF)
    assert cab.times(LOST_REMINDER) == [145]


def test_a_start_with_nobody_wired_up_gets_one_reminder():
    assert Cab(BUTTON).run(7200, condition=LEAD_OFF).sounds == [(120, LOST_REMINDER)]
    assert not Cab().run(100, condition=LEAD_OFF).run(600).sounds


def test_dangling_leads_do_not_rearm_the_reminder():
    cab = driving(BUTTON).run(600, condition=LEAD_OFF)
    for _ in range(50):
        cab.run(5).run(60, condition=LEAD_OFF)
    assert len(cab.sounds) == 4


@pytest.mark.parametrize(("lead_s", "within_s"), [(100, 200), (0, 130)])
def test_a_flickering_electrode_is_noticed(lead_s, within_s):
    cab = Cab().run(lead_s)
    for _ in range(20):
        cab.run(1, condition=LEAD_OFF).run(8)
    assert cab.times(LOST_REMINDER)[0] < within_s


def test_an_electrode_that_comes_off_in_noise_is_named():
    cab = driving().run(600, condition=NO_HEART).run(10, condition=LEAD_OFF)
    assert cab.named("alert", "lost: an electrode") == cab.times(LOST_REMINDER)[4:] == [710]


def test_reminders_stop_when_the_signal_returns_and_start_again_with_the_next_loss():
    cab = driving().run(38, condition=LEAD_OFF).run(162).run(20, condition=LEAD_OFF)
    assert cab.times(LOST_REMINDER) == [110, 310]
    assert (148, "cleared", "lost: an electrode is off") in cab.events


def test_the_button_ends_the_reminders():
    cab = driving(BUTTON).run(20, condition=LEAD_OFF).press().run(3600, condition=LEAD_OFF)
    assert cab.times(LOST_REMINDER) == [110] and cab.sounds[1] == (120, ())


@pytest.mark.parametrize(("condition", "seconds"), [(NOISY, 150), (NO_HEART, 60), (LEAD_OFF, 5)])
def test_short_bad_stretches_stay_silent(condition, seconds):
    cab = driving()
    for _ in range(5):
        cab.run(seconds, condition=condition, reason=NOISY).run(120, reason=NOISY).run(120)
    assert not cab.sounds and not cab.named("alert")


@pytest.mark.parametrize(
    ("reason", "words"),
    [(records.IRREGULAR, "irregular"), (NOISY, "poor"), (records.NO_VARIABILITY, "vary")],
)
def test_long_unreliable_is_reminded_of_every_quarter_hour(reason, words):
    cab = driving().run(2400, reason=reason)
    assert cab.times(LOST_REMINDER) == [408, 1308, 2208]
    assert words in cab.details("alert")[0]


def test_a_rare_good_window_does_not_hide_long_unreliable():
    cab = driving()
    for _ in range(5):
        cab.run(110, reason=NOISY).run(10)
    assert len(cab.times(LOST_REMINDER)) == 1


def test_missing_samples_are_lost_monitoring_until_the_hardware_is_found_at_fault():
    cab = Cab().run(2100, condition=LOST)
    assert cab.sounds == [(at_s, LOST_REMINDER) for at_s in (10, 40, 100, 220, 1120, 2020)]
    cab.run(20, condition=LOST, fault=True)
    assert cab.times(FAULT_REMINDER) == [2101]
    assert [detail.split(":")[0] for detail in cab.details("alert")] == ["lost", "fault"]


def test_a_lasting_fault_sounds_with_no_driver_and_never_stops():
    cab = Cab().run(2100, condition=LOST, fault=True)
    assert cab.sounds == [(at_s, FAULT_REMINDER) for at_s in (10, 40, 100, 220, 1120, 2020)]
    assert [detail.split(":")[0] for detail in cab.details("alert")] == ["fault"]
    assert cab.run(20).details("cleared") == cab.details("alert")


def test_a_fault_that_is_put_right_at_once_is_silent():
    assert not driving().run(8, condition=LOST, fault=True).run(600).sounds


@pytest.mark.parametrize(
    ("condition", "pattern"), [(LEAD_OFF, LOST_REMINDER), (LOST, FAULT_REMINDER)]
)
def test_a_standing_fault_hides_no_new_loss(condition, pattern):
    cab = Cab(beats=True).run(500, fault=True).run(1200, condition=condition, fault=True)
    assert cab.sounds[4:] == [(at_s, pattern) for at_s in (510, 540, 600, 720, 1620)]
    assert bool(cab.named("alert", "lost: an electrode")) == (condition == LEAD_OFF)


def test_a_break_is_due_after_two_hours_and_then_every_half_hour():
    assert np.diff(Cab().run(11000).times(BREAK_REMINDER), prepend=9).tolist() == [7200, 1800, 1800]
    assert not Cab(NO_BREAKS).run(11000).sounds


@pytest.mark.parametrize(("stop_s", "due_s"), [(880, 600), (900, 3600)])
def test_only_a_quarter_of_an_hour_is_a_break(stop_s, due_s):
    cab = Cab({"alerts.break_after_min": 60}).run(3000).run(stop_s, condition=LEAD_OFF).run(3700)
    assert cab.times(BREAK_REMINDER)[0] - 3000 - stop_s == pytest.approx(due_s, abs=10)
    assert cab.named("alert", "break") == cab.times(BREAK_REMINDER)

"""The box's promise, on the whole program: it is never quiet on a driver, and it never nags.

Set CABPULSE_DAYS to try more days than the few that run by default.
"""

import os
from itertools import pairwise

import pytest

from edge.alerts.patterns import CHECK_CALL, FAULT_REMINDER
from edge.alerts.transitions import ALARM, NAP, SLOW_ALARM
from tests.support.working_day import NOTICED_S, WorkingDay

PULLING_OUT_S = 60
BREAK_S = 900 - NOTICED_S


@pytest.fixture(scope="module", params=range(int(os.environ.get("CABPULSE_DAYS", "8"))))
def day(request, tmp_path_factory):
    return WorkingDay(request.param, tmp_path_factory.mktemp("state"), hours=3)


def test_no_half_hour_with_a_driver_passes_without_a_check_or_the_fault_sound(day):
    """The half hour goes on counting across any stop or gap that is too short for a break."""
    told = {time_s for time_s, pattern in day.sounds if pattern in (CHECK_CALL, FAULT_REMINDER)}
    cuts = dict(day.cuts)
    quiet_s = away_s = 0
    stopped = False
    for time_s, second in enumerate(day.seconds):
        counts = second.shows_driver and not second.standing
        away_s = 0 if counts else away_s + 1
        if time_s in told or second.state == NAP or away_s >= BREAK_S or cuts.get(time_s):
            quiet_s, stopped = 0, False
        stopped |= second.standing
        quiet_s += counts
        assert quiet_s <= 1801 + stopped * PULLING_OUT_S, time_s


def test_nothing_begins_while_the_vehicle_stands(day):
    spared = day.coded(
        *("check.nap", "check.resumed", "check.let_go", "check.no_heartbeat", "alert.fault"),
        *("alert.drowsy.no_answer", "alert.drowsy.held", "alert.drowsy.no_heartbeat"),
    )
    motions = [event for event in day.codes if event[1].startswith("motion")]
    ends_s = [time_s for time_s, _ in motions + day.cuts] + [len(day.seconds)]
    for start_s in day.coded("motion.standing"):
        end_s = min(time_s for time_s in ends_s if time_s > start_s)
        begun = [time_s for time_s in day.coded("check", "alert") if start_s <= time_s < end_s]
        assert set(begun) <= set(spared)


def test_the_bounds_on_checks_and_on_the_alarm_hold(day):
    """A Pico can lose minutes of its record at a cut, so there the hour is counted between cuts."""
    beyond = day.coded("check.resumed", "check.let_go", "check.no_heartbeat")
    checks_s = [time_s for time_s in day.coded("check") if time_s not in beyond]
    ends_s = [time_s for time_s, long in day.cuts if long or day.name == "pico"]
    for start_s, end_s in pairwise([0, *ends_s, len(day.seconds)]):
        inside = [time_s for time_s in checks_s if start_s <= time_s < end_s]
        assert all(ninth - first > 3500 for first, ninth in zip(inside, inside[8:], strict=False))
    alarm_s = 0
    for second in day.seconds:
        alarm_s = alarm_s + 1 if second.state in (ALARM, SLOW_ALARM) else 0
        assert alarm_s <= 600

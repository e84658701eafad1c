"""The bounds of docs/reference/alerts.md hold for any signal, fault, pulse and driver."""

import random
from functools import cache
from itertools import groupby

import numpy as np
import pytest

from edge import records
from edge.alerts.patterns import BREAK_REMINDER, DROWSY_BURST, LOST_REMINDER, STRESS_CUE
from edge.alerts.transitions import ALARM, BURST, NAP, SLOW_ALARM, TRANSITIONS, WATCHING
from edge.records import CLIPPED, FLAT, GOOD, LEAD_OFF, LOST, NO_HEART, NOISY
from tests.support.cab import Cab

SEEDS, DAYS = range(30), range(12)
HEART, UNPLUGGED = (GOOD, NOISY), (LEAD_OFF, FLAT, CLIPPED)


@cache
def drive(seed, button, driver="random"):
    """Three random hours. `log` has the condition, the fault and the button of each second."""
    rng = random.Random(seed)
    method = rng.choice(["baseline", "fixed"])
    cab = Cab({"alerts.button": button, "state.method": method}, beats=seed == 0)
    cab.log, cab.presses = [(LOST, False, None)], []
    trouble = rng.choice([0.1, 0.4, 0.8])
    while cab.time_s < 3 * 3600:
        bad = rng.random() < trouble
        condition = rng.choice([NOISY, NO_HEART, LOST, *UNPLUGGED]) if bad else GOOD
        reason = rng.choice([NOISY, records.IRREGULAR]) if rng.random() < trouble / 2 else ""
        fault, pulse = rng.random() < trouble / 3, rng.uniform(45, 110)
        answers = driver == "attentive" or rng.random() < 0.6
        for _ in range(round(2 ** rng.uniform(0, 10.5))):
            calling = cab.alerts.calling()
            cab.run(1, pulse, condition, reason, fault)
            cab.log.append((condition, fault, cab.alerts.button))
            if button and ((answers and calling) or rng.random() < 0.0005):
                cab.presses.append(cab.press().time_s)
            elif button and driver == "random" and rng.random() < 0.0002:
                cab.alerts.button_failed()
    return cab


@cache
def working_day(seed, button=True):
    """Four hours on a chip that senses the skin, with power cuts, naps, held buttons and clocks."""
    rng = random.Random(seed)
    method = rng.choice(["baseline", "fixed"])
    cab = Cab({"alerts.button": button, "state.method": method}).set_clock(rng.uniform(0, 24))
    cab.log, cab.cuts = [LOST], []
    while cab.time_s < 4 * 3600:
        condition = rng.choice([GOOD] * 12 + [NO_HEART, FLAT, LEAD_OFF, LOST])
        signal = {"pulse": rng.uniform(45, 100), "condition": condition, "skin": True}
        deed = rng.choice(["cut", "nap", "hold", "clock", "press", *["drive"] * 5])
        if deed == "cut":  # a short stop, of known length or not
            known = cab.monitor.clock.utc_s is not None and rng.random() < 0.5
            cab.cuts.append(cab.restart(0 if known else None).time_s)
        elif deed == "clock":
            cab.set_clock(rng.uniform(0, 48))
        elif deed == "nap" and rng.random() < 0.4:
            cab.alerts.begin_nap()
        elif deed == "press" and button:
            cab.press()
        elif deed == "hold" and button:
            for _ in range(rng.choice([0, 600])):  # perhaps onto a check
                if cab.run(1, **signal).alerts.calling():
                    break
            cab.alerts.press(500)
            cab.run(10, **signal).alerts.hold()
            if cab.run(rng.choice([1, 30, 700]), **signal).alerts.idle():
                cab.alerts.button_failed()
            cab.alerts.let_go()
        cab.run(round(2 ** rng.uniform(2, 10)), answer=rng.random() < 0.8, **signal)
        cab.log += [condition] * (len(cab.states) - len(cab.log))
    return cab


def every(button, driver="random"):
    return [drive(seed, button, driver) for seed in SEEDS]


def busiest_hour(times):
    return max((sum(start <= at <= start + 3600 for at in times) for start in times), default=0)


def runs(flags):
    """Start and stop of each stretch in which a flag is set."""
    edges = np.flatnonzero(np.diff(np.r_[0, np.array(flags, int), 0]))
    return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))


def silences(cab, start_s, stop_s):
    """The lengths of time without any sound, between two moments."""
    heard = cab.heard()[20 * start_s : 20 * stop_s]
    return [(stop - start) / 20 for start, stop in runs(~heard)] or [0]


def test_the_drives_reach_every_state():
    cabs = every(True) + [working_day(seed) for seed in DAYS]
    assert {state for cab in cabs for state in cab.states[1:]} == set(TRANSITIONS)


def test_without_a_button_bursts_are_short_and_few():
    counts = []
    for cab in every(False):
        alerts = cab.named("alert", "drowsy")
        assert alerts == cab.times(DROWSY_BURST) and not cab.named("check")
        assert not {ALARM, SLOW_ALARM} & set(cab.states)
        assert all(gap >= 600 for gap in np.diff(alerts))
        assert all(stop - start <= 20 for start, stop in runs(np.array(cab.states) == BURST))
        assert all(cab.sound_s(at, at + 20) <= 10 for at in alerts)
        counts.append(busiest_hour(alerts))
    assert max(counts) == 4


@pytest.mark.parametrize("driver", ["random", "attentive"])
def test_no_hour_has_more_than_eight_checks(driver):
    assert max(busiest_hour(cab.named("check")) for cab in every(True, driver)) == 8


def test_a_driver_who_answers_is_never_alarmed():
    for cab in every(True, "attentive"):
        waiting = cab.alerts.calling()
        assert len(cab.named("answered")) + waiting == len(cab.named("check"))
        assert not cab.named("alert", "drowsy")


def test_a_driver_with_a_heartbeat_is_asked_at_least_every_half_hour():
    for cab in every(True, "attentive"):
        for start, stop in runs([condition in HEART for condition, _, _ in cab.log]):
            inside = [at for at in cab.named("check") if start < at < stop]
            assert max(np.diff([min(start + 11, stop), *inside, stop])) <= 1801


def test_an_empty_cab_is_not_asked():
    for cab in every(True):
        for at in cab.named("check") + cab.named("alert", "drowsy: pulse"):
            seen = [t for t in range(at + 1) if cab.log[t][0] in HEART][-1:] or [0]
            pressed = any(seen[0] - 10 <= t < at for t in cab.presses)
            assert pressed or (cab.log[at][0] not in UNPLUGGED and at - seen[0] <= 80)


def test_an_alarm_lasts_until_one_of_its_three_ends_and_no_longer():
    ends = set()
    for cab in every(True):
        for start, stop in runs([state in (ALARM, SLOW_ALARM) for state in cab.states]):
            assert stop - start <= 600 and cab.states[start:stop].count(ALARM) <= 180
            loud_until = min(stop - 1, start + 180)
            assert loud_until <= start + 30 or max(silences(cab, start + 30, loud_until)) <= 0.1
            assert max(silences(cab, start, stop - 1)) <= 60
            if stop == len(cab.states):
                continue
            no_heartbeat = not any(entry[0] in HEART for entry in cab.log[stop - 119 : stop + 1])
            causes = {
                "press": stop - 1 in cab.presses,
                "ten minutes": stop - start == 600,
                "no heartbeat": stop - start >= 120 and no_heartbeat,
            }
            assert any(causes.values())
            ends |= {name for name, holds in causes.items() if holds}
    assert len(ends) == 3


@pytest.mark.parametrize("button", [False, True])
def test_the_box_is_never_blind_and_silent_for_longer_than_the_manual_says(button):
    for cab in every(button):
        heard = cab.heard()
        steady = [(a + 10, b) for a, b in runs([c in HEART for c, _, _ in cab.log]) if b - a > 20]
        for _, lost_s in steady:  # the first sound after a steady heartbeat ends
            kinds = [c for c, _, _ in cab.log[lost_s : lost_s + 95]]
            span = next(len(list(group)) for _, group in groupby(kinds)) if kinds else 0
            within_s = 82 if kinds[:1] == [NO_HEART] else 22
            if span > within_s and cab.states[lost_s] == WATCHING:
                assert heard[20 * lost_s : 20 * (lost_s + within_s)].any()

        withheld = np.zeros(cab.time_s + 10, bool)
        for time_s, state, _ in cab.windows:
            withheld[time_s : time_s + 10] = state in (records.UNRELIABLE, records.NO_SIGNAL)
        for start, stop in runs(withheld):
            if stop - start >= 400 and cab.states[min(start, cab.time_s)] == WATCHING:
                assert heard[20 * start : 20 * (start + 400)].any()
        # After that, only what may be an empty cab is left in peace.
        present = [c in (*HEART, LOST) or fault for c, fault, _ in cab.log]
        for start, stop in runs(withheld[: len(present)] & present):
            assert max(silences(cab, start, stop)) <= 1215


@pytest.mark.parametrize("button", [False, True])
def test_gentle_sounds_keep_their_distance_and_cut_nothing_short(button):
    for cab in every(button):
        assert all(gap >= 900 for gap in np.diff(cab.times(STRESS_CUE)))
        assert all(gap >= 1800 for gap in np.diff(cab.times(BREAK_REMINDER)))
        assert all(cab.states[at] == WATCHING for at in cab.times(STRESS_CUE))
        for (before_s, before), (at_s, pattern) in zip(cab.sounds, cab.sounds[1:], strict=False):
            if pattern in (STRESS_CUE, BREAK_REMINDER, LOST_REMINDER):
                assert 1000 * (at_s - before_s) > sum(before)


@pytest.mark.parametrize("seed", DAYS)
def test_the_bounds_hold_through_power_cuts_naps_held_buttons_and_clocks(seed):
    cab = working_day(seed)
    urgent = cab.coded("check.no_heartbeat")
    again = cab.coded("check.resumed") + cab.coded("check.let_go")
    own = [at for at in cab.named("check") if at not in again]
    assert busiest_hour(own) <= 9 and busiest_hour([at for at in own if at not in urgent]) <= 8
    assert all(gap >= 1800 for gap in np.diff(cab.times(BREAK_REMINDER)))
    for start, stop in runs([state in (ALARM, SLOW_ALARM) for state in cab.states]):
        assert stop - start <= 600 and cab.states[start:stop].count(ALARM) <= 180
    for start, stop in runs([state == NAP for state in cab.states]):
        assert stop - start <= 1200 and not cab.sound_s(start + 2, max(stop - 1, start + 2))

    ready = np.array([state == WATCHING for state in cab.states]) & (np.array(cab.log) == GOOD)
    for at, event, detail in cab.events:  # a button that has failed asks nobody
        if event == "button":
            ready[at:] = (detail == "ready") & (np.array(cab.states[at:]) == WATCHING)
    for start, stop in runs(ready & (np.array(cab.log) == GOOD)):
        assert stop - start <= 1800 + 20 * (1 + sum(start < at < stop for at in cab.cuts))


@pytest.mark.parametrize("seed", DAYS)
def test_restarts_bring_no_more_bursts(seed):
    bursts = working_day(seed, button=False).times(DROWSY_BURST)
    assert bursts and busiest_hour(bursts) <= 4 and all(gap >= 600 for gap in np.diff(bursts))

"""What knows nothing of drowsiness must score at chance, and what knows it must not."""

from dataclasses import replace

import numpy as np
import pytest

from edge.settings.validate import validated
from host_tools.analysis.state.chance import AFTER, AROUND, CHECK_IN_TIME
from host_tools.analysis.state.evaluation import random_phases
from host_tools.analysis.state.rerun import CHECK, DROWSY_ALERT, HEART, TIME, rerun
from host_tools.analysis.state.tally import tally, total
from host_tools.analysis.state.window_scores import pairs_by_rule, window_scores
from host_tools.analysis.study.labels import Labels
from host_tools.analysis.study.trip_labels import trip_labels
from host_tools.sim.scene import Scene
from host_tools.trip.events import Event
from host_tools.trip.record import WINDOW_COLUMNS, TripRecord, make_table
from tests.support.study import case, dip

OFTEN = validated({"alerts.button": True, "alerts.check_every_min": 10})


@pytest.mark.parametrize("reach", [AROUND, CHECK_IN_TIME])
def test_the_formula_counts_the_shifts_that_catch_an_onset(reach):
    prompts_s = [700, 750, 1100, 2500, 2501, 4000]
    awake = np.ones(5000, bool)
    assert reach.catching_shifts(prompts_s, awake) == reach.hits(prompts_s, range(5000))
    awake[3000:] = False
    assert reach.catching_shifts(prompts_s, awake) == reach.hits(prompts_s[:-1], range(5000))


def test_a_check_counts_for_chance_exactly_if_its_alarm_would_catch_the_onset():
    heard = rerun(case("a", 12, dip(0, 1, 70))[1], OFTEN, Scene())
    [check_s], [alarm_s] = heard.times(CHECK), heard.times(DROWSY_ALERT)
    for onset_s in range(check_s):
        assert CHECK_IN_TIME.hits([check_s], [onset_s]) == AFTER.hits([alarm_s], [onset_s])


@pytest.mark.parametrize(
    ("button", "guide", "expected"),
    [(False, TIME, 2 / 3), (True, TIME, 287 / 900), (True, HEART, 287 / 900)],
    ids=["warnings", "checks", "the box's own checks"],
)
def test_a_timer_scores_its_chance_level_though_onsets_cluster(button, guide, expected):
    """Started with the recording, this timer would catch every onset."""
    changes = {"alerts.button": button, "alerts.check_every_min": 15, "state.method": "fixed"}
    settings = validated(changes)
    cases = [case(f"p{n}", 20, dip(0, 1, 70), 780 + 10 * n) for n in range(10)]
    found = total(
        tally(*each, settings, True, guide, random_phases(each[0].entry, 6)) for each in cases
    )
    assert total(tally(*each, settings, True, guide) for each in cases).caught == 10
    assert found.caught_share == pytest.approx(expected, abs=0.05)
    assert found.chance == pytest.approx(found.caught_share, abs=0.1)


def test_a_rule_that_follows_the_onsets_beats_its_chance_level():
    both = lambda time_s: min(dip(10, 11)(time_s), dip(50, 55)(time_s))  # noqa: E731
    found = tally(*case("a", 55, both, 3000), validated({"state.method": "fixed"}))
    assert (found.caught_share, found.chance) == (1, pytest.approx(10 / 40, abs=0.01))


def careless_trip(number):
    """An hour awake, with a heart rate that dips now and then. One check in four is missed."""
    rng = np.random.default_rng(number)
    dips_s, sway = rng.uniform(300, 3600, 2), rng.uniform(0, 7)

    def hr_bpm(time_s):
        return 70 + np.sin(time_s / 150 + sway) - 9 * any(abs(time_s - dips_s) < 60)

    recording, measured = case(f"p{number}", 60, hr_bpm)
    lapses = tuple((20 * at - 1, 20 * at + 20) for at in np.flatnonzero(rng.random(200) < 0.25))
    heard = rerun(measured, OFTEN, Scene(lapses), HEART, rng.random())
    return recording, measured, heard


@pytest.fixture(scope="module")
def trips():
    return [careless_trip(number) for number in range(60)]


def own_labels(events):
    spans, checks, _ = trip_labels(TripRecord("", 3600, make_table(WINDOW_COLUMNS), events, OFTEN))
    return Labels.of(spans, 3600, checks=checks)


def auroc(scores):
    return pairs_by_rule([[found] for found in scores], "box")["box"].pooled(np.ones(len(scores)))


def scored(labels, measured):
    return window_scores(labels, measured, OFTEN, {"box": "baseline"})


def test_checks_missed_at_random_give_an_auroc_at_chance(trips):
    scores = [scored(own_labels(heard.events), measured) for _, measured, heard in trips]
    assert sum(found.checked[0].sum() for found in scores) > 20
    assert auroc(scores) == pytest.approx(0.5, abs=0.1)

    # Against all awake time, the heart's checks would look like drowsiness whatever the driver did.
    # Routine checks are no random sample either: none comes while the score is high.
    def scores_at(code):
        return [
            measured.windows[(time_s - 1) // 10 - 1].drowsiness_milli
            for _, measured, heard in trips
            for time_s in heard.times(code)
            if time_s > 310
        ]

    high = np.quantile(np.concatenate([found.by_rule["box"] for found in scores]), 0.95)
    assert np.mean(scores_at("check.drowsy") > high) > 0.3
    assert np.mean(scores_at("check.routine.time") > high) < 0.02


def test_routine_checks_missed_at_higher_scores_do_show(trips):
    scores = [scored(own_labels(heard.events), measured) for _, measured, heard in trips]
    median = np.median(np.concatenate([found.by_rule["box"] for found in scores]))
    for at, found in enumerate(scores):
        asked, high = np.logical_or(*found.checked), found.by_rule["box"] > median
        scores[at] = replace(found, checked=(asked & high, asked & ~high))
    assert auroc(scores) == pytest.approx(1)
    assert np.isnan(auroc(scores[:2]))  # too few checks


@pytest.mark.parametrize("button", [False, True])
def test_checks_missed_at_random_are_caught_at_chance(trips, button):
    settings = OFTEN | {"alerts.button": button}
    found = total(
        tally(replace(recording, labels=own_labels(heard.events)), measured, settings, phases=[0.5])
        for recording, measured, heard in trips
    )
    assert found.onsets > 20 and not found.delays_s
    assert found.caught_share == pytest.approx(found.chance, abs=0.1)


def test_marks_made_at_random_give_an_auroc_at_chance(trips):
    rng, scores = np.random.default_rng(0), []
    for _, measured, heard in trips:
        marks = [Event(time_s, "sleepy", "") for time_s in rng.integers(400, 3400, 2)]
        labels = own_labels(sorted([*heard.events, *marks], key=lambda event: event.time_s))
        scores.append(scored(labels, measured))
    assert auroc(scores) == pytest.approx(0.5, abs=0.05)

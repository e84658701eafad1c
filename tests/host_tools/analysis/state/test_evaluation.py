from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import mannwhitneyu

from edge.settings.validate import validated
from host_tools.analysis.state import evaluation_results
from host_tools.analysis.state.auroc import Pairs
from host_tools.analysis.state.evaluation import evaluate
from host_tools.analysis.state.groups import Groups
from host_tools.analysis.state.rerun import SLEEP, TIME, rerun, scene_of
from host_tools.analysis.state.tally import counted_for_rates, tally, total
from host_tools.analysis.study.opening import open_study
from host_tools.recordings.opening import open_recording
from tests.support.command import cabpulse, rows
from tests.support.driver import course, write_rr
from tests.support.study import case, dip, study_of

FIXED = validated({"state.method": "fixed"})
RELEASED_COLUMNS = (
    "rule setting as_set button caught onsets chance awake_h busiest_hour caught_share "
    "caught_share_low caught_share_high prompts_per_h prompts_per_h_low prompts_per_h_high "
    "sound_s_per_h sound_s_per_h_low sound_s_per_h_high"
)


def test_prompts_and_sound_count_while_awake():
    found = tally(*case("a", 65, dip(10, 21)), FIXED)
    assert (found.awake_hours, found.prompts, found.busiest_hour) == (1, 2, 2)
    assert found.sound_s == pytest.approx(2 * 4.5)


@pytest.mark.parametrize(
    ("start", "caught", "early", "with_button"),
    [(10, 0, 1, 0), (15, 1, 0, 0), (21, 1, 0, 1), (25, 0, 0, 0)],
)
def test_an_alert_is_early_on_time_or_late(start, caught, early, with_button):
    sleeper = case("a", 29, dip(start, start + 1), 1200)
    found = tally(*sleeper, FIXED)
    assert (found.onsets, found.caught, found.pre_onset_prompts) == (1, caught, early)
    assert tally(*sleeper, FIXED | {"alerts.button": True}).caught == with_button


@pytest.mark.parametrize(
    ("start", "button", "warned", "delays_s"),
    [(17, False, 1, ()), (22, False, 0, (149,)), (22, True, 0, (162,)), (26, False, 0, ())],
)
def test_a_warning_before_the_onset_is_told_apart_from_a_late_one(start, button, warned, delays_s):
    """Three windows past the limit raise the state, 9 s later. The alarm takes 13 s more."""
    found = tally(*case("a", 29, dip(start, start + 1), 1200), FIXED | {"alerts.button": button})
    assert (found.warned, found.delays_s) == (warned, delays_s)


def test_too_little_awake_time_or_no_prompt_gives_no_rate_or_chance():
    brief = tally(*case("a", 18, dip(6, 7), 780), FIXED)
    assert (brief.awake_hours, brief.prompts) == (pytest.approx(3 / 60), 1)
    assert np.isnan([brief.prompts_per_h, brief.sound_s_per_h, brief.chance]).all()
    quiet = tally(*case("a", 55, dip(50, 55), 3000), FIXED)
    assert (quiet.caught, quiet.prompts_per_h) == (1, 0) and np.isnan(quiet.chance)


def test_a_driver_who_wakes_is_asked_again_and_hears_no_alarm():
    sleeper = case("a", 70, dip(21, 23), 1200)
    found = tally(*sleeper, FIXED | {"alerts.button": True})
    assert (found.caught, found.prompts) == (1, 4) and found.sound_s < 2  # every ten minutes


@pytest.mark.parametrize("button", [False, True])
def test_time_alone_ignores_the_heart(button):
    found = tally(*case("a", 65, dip(10, 21)), FIXED | {"alerts.button": button}, guide=TIME)
    assert found.prompts == 2 and found.busiest_hour == 2


def test_time_before_an_excerpts_onset_gives_the_rates_only_if_there_is_no_other():
    sleeper, waker = case("a", 20, dip(1, 2), 900, "sleep_onset"), case("b", 9, dip(1, 2))
    assert counted_for_rates(study_of([sleeper, waker])) == [False, True]
    assert counted_for_rates(study_of([sleeper])) == [True]


def test_the_auroc_of_a_resample_is_that_of_its_windows():
    rng = np.random.default_rng(0)
    drowsy = [rng.integers(3, 12, size) for size in (5, 0, 9)]
    awake = [rng.integers(0, 9, size) for size in (7, 4, 8)]

    def reference(*chosen):
        x, y = (np.concatenate([side[at] for at in chosen]) for side in (drowsy, awake))
        return mannwhitneyu(x, y).statistic / (len(x) * len(y))

    pairs, weights = Pairs.of(drowsy, awake), np.array([2.0, 3, 1])
    assert pairs.pooled(weights) == pytest.approx(reference(0, 0, 1, 1, 1, 2))
    assert pairs.within(weights) == pytest.approx((2 * reference(0) + reference(2)) / 3)


def test_intervals_come_from_people_and_not_from_their_recordings():
    people = Groups.of(study_of([case(f"{n}-{k}", 3, dip(1, 2)) for n in "abcd" for k in "123"]))
    assert people.counted() == "4 people"
    assert people.estimate(lambda weights: weights @ [0, 0, 1, 1] / 4) == (0.5, 0, 1)
    one_persons = people.estimate(lambda weights: np.where(weights[..., 0], 0.7, np.nan))
    assert one_persons.value == 0.7 and np.isnan(one_persons.low)


def test_the_command_scores_several_folders_under_the_settings_given(tmp_path):
    for name, pulse in (("a", course((13, 72), (14, 56))), ("b", course((0, 70)))):
        (tmp_path / name).mkdir()
        write_rr(tmp_path / name / "rr.txt", 16, pulse)
        (tmp_path / name / "kss.csv").write_text("time_s,label\n0,3\n780,9\n")
        (tmp_path / name / "index.csv").write_text(f"file,labels,person\nrr.txt,kss.csv,={name}")
    out = tmp_path / "out"
    options = "--set", "state.sensitivity=high", "--out", out, "--jobs", "2"
    done = cabpulse("evaluate-state", tmp_path / "a", tmp_path / "b", *options)
    assert done.returncode == 0, done.stderr
    assert "box high (as set)" in done.stdout and "too few to trust" in done.stdout
    alarms = {
        (r["rule"], r["button"]): r for r in rows(out / "state_alarms.csv") if r["as_set"] == "1"
    }
    caught = {rule: alarms[rule, "0"]["caught"] for rule in ("box", "time", "lf-hf", "fixed")}
    assert caught == {"box": "1", "time": "1", "lf-hf": "0", "fixed": "1"}
    box = alarms["box", "0"]
    assert " ".join(box).startswith(RELEASED_COLUMNS)
    assert box["prompts_per_h"] == box["chance"] == "" and box["warned_before_share"] == "0.000"
    assert 0 < int(box["delay_median_s"]) < 120
    assert [box[f"caught_share{end}"] for end in ("_low", "", "_high")] == [
        *("0.000", "0.500", "1.000")
    ]
    a, b = rows(out / "state_people.csv")
    assert (a["person"], a["auroc"], b["caught"]) == ("'=a", "1.00", "0")
    assert {row["rule"]: row["auroc"] for row in rows(out / "state_auroc.csv")}["time"] == "1.000"
    assert (out / "state_alarms.png").read_bytes().startswith(b"\x89PNG")


def test_a_clock_in_the_index_adds_the_sleep_model_and_its_sum_with_the_heart(tmp_path):
    """The heart is the same by day and by night, so only the hour can tell them apart."""
    write_rr(tmp_path / "rr.txt", 40, course((0, 70)))
    index = ["file,kind,onset_s,clock,slept,person", "rr.txt,awake,,10:00,,day"]
    index += ["rr.txt,sleep_onset,420,04:00,03:00-06:00,night", "rr.txt,awake,,,,unknown"]
    (tmp_path / "index.csv").write_text("\n".join(index))
    result = evaluate(open_study([tmp_path], open_recording), validated({}), jobs=1)
    auroc = {rule: pairs.pooled(np.ones(3)) for rule, pairs in result.pairs.items()}
    assert auroc["box"] == pytest.approx(0.5, abs=0.05) and auroc["sleep"] > 0.9
    assert auroc["box"] + 0.2 < auroc["sleep+heart"] < auroc["sleep"]
    found = {(t.rule, t.button): total(each) for t, each in result.tallies.items() if t.as_set}
    assert found["box", False].caught == 0
    assert found["sleep", False].caught == pytest.approx(1 / 3)  # a warning every half hour
    assert found["sleep", True].caught > 0.3 > found["box", True].caught
    assert found["sleep", False].prompts == 0  # by day
    assert "gives no clock" in result.notes[0]
    evaluation_results.save(result, tmp_path / "out")
    assert rows(tmp_path / "out/state_alarms.csv")[-1]["rule"] == "sleep+heart"


@pytest.mark.parametrize(
    ("clock", "slept", "kss"),
    [(15 * 60, None, 4.01), (2 * 60, (1380, 420), 7.20), (22 * 60, (180, 360), 6.37)],
)
def test_the_sleep_model_gives_the_published_models_ratings(clock, slept, kss):
    """Two hours into a recording that starts two hours earlier."""
    recording, measured = case("a", 120, dip(1, 2))
    entry = replace(recording.entry, clock_min=(clock - 120) % 1440, slept=slept)
    rerun(measured, validated({}), scene_of(replace(recording, entry=entry), SLEEP))
    assert measured.windows[-1].kss_milli / 1000 == pytest.approx(kss, abs=0.1)

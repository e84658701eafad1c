import numpy as np
import pytest

import cabpulse
from edge.records import ECTOPIC, IRREGULAR, NO_VARIABILITY, NORMAL
from host_tools.analysis.beat_windows import run_beats
from host_tools.recordings.opening import open_recording
from tests.support.rr import METHODS, percent_errors, quick_breathing, spoilt, swaying, times_of

SINUS_MS = 1000 * np.diff(swaying(duration_s=200, jitter_ms=3))
RANDOM = np.random.default_rng(1).standard_normal(400)
RHYTHMS = {
    "fibrillation": 700 * np.exp(0.15 * RANDOM[:300]),
    "fast fibrillation": 450 * np.exp(0.12 * RANDOM),
    "slow fibrillation": 1100 * np.exp(0.2 * RANDOM[:180]),
    "bigeminy": [550, 1050] * 120,
    "late bigeminy": [740, 860] * 120,
    "trigeminy": [800, 620, 980] * 80,
}


def reasons(run, from_s=120, to_s=np.inf):
    return {window.reason for window in run.windows if from_s <= window.end_s <= to_s}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("rhythm", RHYTHMS)
def test_a_sustained_irregular_rhythm_has_no_measures(rhythm, method):
    run = run_beats(times_of(RHYTHMS[rhythm]), settings={"cleaning.method": method})
    assert reasons(run, 70) == {IRREGULAR}
    assert np.isnan([run.column(name)[6:] for name in ("hr", "lf_hf")]).all()


@pytest.mark.parametrize("rhythm", ["bigeminy", "late bigeminy"])
def test_atrial_bigeminy_is_withheld_despite_its_p_waves(rhythm):
    times = times_of(RHYTHMS[rhythm])
    assert reasons(run_beats(times, pr_ms=[140] * len(times))) == {IRREGULAR}


@pytest.mark.parametrize(
    ("pr_ms", "reason"),
    [
        ([140, 145], ""),
        ([None], IRREGULAR),
        ([140, 140, None], IRREGULAR),
        ([140, 140, 110], IRREGULAR),
    ],
    ids=["steady", "absent", "chance", "another focus"],
)
def test_only_steady_p_waves_show_an_erratic_rhythm_to_be_sinus(pr_ms, reason):
    times = times_of(800 * np.exp(0.12 * RANDOM[:250]))
    assert reasons(run_beats(times, pr_ms=pr_ms * len(times))) == {reason}


def test_frequent_premature_atrial_beats_are_withheld_despite_their_p_waves(data):
    """From 9 to 13 minutes, about a quarter of this record's beats are such."""
    windows = cabpulse.replay(data / "svdb/823.dat", direct=True).windows
    assert set(windows["reason"][64:78]) == {IRREGULAR}


def test_quick_breathing_is_told_from_trigeminy_without_an_ecg():
    assert reasons(run_beats(times_of(quick_breathing()))) == {""}
    assert reasons(run_beats(times_of([950, 750, 1150] * 70))) == {IRREGULAR}


def test_a_young_heart_is_left_alone(data):
    trip = cabpulse.replay(data / "healthy/car1.dat", direct=True)
    assert set(trip.windows["reason"][12:]) == {""}
    assert not trip.intervals["repaired"].any()


def test_morphology_alone_shows_bigeminy():
    times = times_of(SINUS_MS)
    labels = [ECTOPIC if i % 2 else NORMAL for i in range(len(times))]
    assert reasons(run_beats(times, labels=labels)) == {IRREGULAR}


def test_measures_return_after_fibrillation():
    run = run_beats(times_of(np.r_[SINUS_MS, RHYTHMS["fibrillation"], SINUS_MS]))
    assert reasons(run, 120, 200) == reasons(run, 540) == {""}
    assert reasons(run, 240, 480) == {IRREGULAR}


def test_a_rhythm_that_is_half_irregular_stays_withheld_but_does_not_become_so():
    """Half of its steps are large: too few to begin an irregular spell, and enough to go on."""
    half = np.tile([740, 860] * 4 + [825, 815, 805, 795, 785, 775, 765, 755], 16)
    assert reasons(run_beats(times_of(np.r_[SINUS_MS[:80], half]))) == {""}
    after_bigeminy = run_beats(times_of(np.r_[RHYTHMS["late bigeminy"][:80], half]))
    assert reasons(after_bigeminy) == {IRREGULAR}


@pytest.mark.parametrize("burst", [[550, 1150] * 8, [400] * 20])
def test_a_short_burst_is_cut_out(burst):
    run = run_beats(times_of(np.r_[SINUS_MS[:90], burst, SINUS_MS[90:220]]))
    true = run_beats(times_of(SINUS_MS)).column("hf")[11:19]
    assert reasons(run) == {""}
    assert percent_errors(run.column("hf")[11:19], true).max() < 25


def test_scattered_bad_beats_are_no_rhythm():
    assert reasons(run_beats(spoilt(times_of(SINUS_MS), 0.08, seed=0))) == {""}


@pytest.mark.parametrize(
    ("name", "from_s", "reason"),
    [
        ("mitdb/210.atr", 0, IRREGULAR),
        ("mitdb/221.atr", 0, IRREGULAR),
        ("mitdb/119.atr", 0, IRREGULAR),
        ("mitdb/113.atr", 0, ""),
        ("state/fantasia-y2.csv", 3000, ""),
        ("state/fantasia-y4.csv", 3000, ""),
        ("state/gudb18.csv", 0, ""),
    ],
)
def test_real_rhythms(data, name, from_s, reason):
    times = open_recording(data / name).times_s - from_s
    assert reasons(run_beats(times[(times >= 0) & (times < 300)])) == {reason}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("stuck", [[800] * 30, [800, 801, 799] * 70], ids=["brief", "rounded"])
def test_every_window_that_holds_a_repeated_interval_is_withheld(stuck, method):
    start_s, end_s = SINUS_MS.sum() / 1000, (SINUS_MS.sum() + sum(stuck)) / 1000
    times = times_of(np.r_[SINUS_MS, stuck, SINUS_MS])
    run = run_beats(times, settings={"cleaning.method": method})
    assert reasons(run, 120, start_s) == reasons(run, end_s + 122) == {""}
    assert reasons(run, start_s + 13, end_s + 119) == {NO_VARIABILITY}


def test_gaps_do_not_hide_a_repeated_interval():
    run = run_beats(times_of([800] * 250), np.arange(251) % 10 == 0)
    assert reasons(run, 20) == {NO_VARIABILITY}
    assert np.isnan([run.column(name)[1:] for name in ("hr", "recent_hr", "rmssd")]).all()


def test_a_steady_heart_that_still_varies_is_measured():
    assert reasons(run_beats(swaying(550, [(0.1, 3), (0.3, 2)], 200, jitter_ms=1))) == {""}


def test_no_alert_follows_a_stuck_sensor(data):
    trip = cabpulse.replay(data / "inputs/rr_stuck_value.txt", direct=True)
    assert NO_VARIABILITY in trip.windows["reason"]
    assert "drowsy" not in trip.windows["state"]
    assert trip.windows["state"][-1] == "awake"

import numpy as np
import pytest

from edge.records import DOUBTFUL, ECTOPIC, NORMAL
from host_tools.analysis.beat_windows import run_beats
from tests.support.rr import (
    METHODS,
    OFF,
    percent_errors,
    quick_breathing,
    spoilt,
    swaying,
    times_of,
    with_long_intervals,
)

TIMES = swaying(duration_s=200, jitter_ms=3)
AT = 100


def moved(**by_s):
    times = TIMES.copy()
    for beat, shift in by_s.items():
        times[AT + "abcd".index(beat)] += shift
    return times


def labelled(count, label, *beats):
    return [label if beat in beats else NORMAL for beat in range(count)]


FAULTS = {
    "missed": np.delete(TIMES, AT),
    "two missed": np.delete(TIMES, [AT, AT + 1]),
    "extra": np.sort(np.r_[TIMES, TIMES[AT] + 0.3]),
    "two extra": np.sort(np.r_[TIMES, TIMES[AT] + 0.3, TIMES[AT] + 0.55]),
    "counted twice": np.sort(np.r_[TIMES, TIMES[AT], TIMES[AT] + 0.05]),
    "premature": moved(a=-0.25),
    "mistimed": moved(a=0.08),
    "premature, then mistimed": moved(a=-0.25, b=0.1),
    "mistimed, then missed": np.delete(moved(a=-0.1), AT + 1),
    "extra at the start": np.sort(np.r_[TIMES, TIMES[2] + 0.4]),
}


def p_waves(times):
    return [140] * len(times)


@pytest.mark.parametrize("fault", FAULTS)
def test_beats_return_to_their_true_times(fault):
    ends_s, rr_ms, repaired = run_beats(FAULTS[fault]).intervals.T
    assert ends_s == pytest.approx(TIMES[1:], abs=0.03)
    assert rr_ms.sum() == pytest.approx(1000 * TIMES[-1], abs=0.25)
    assert repaired.sum() <= 4


@pytest.mark.parametrize(
    ("mean_ms", "tones"),
    [(900, [(0.25, 150), (0.09, 30)]), (1000, [(0.1, 250)]), (1100, [(0.2, 90), (0.09, 120)])],
)
def test_strong_breathing_arrhythmia_is_left_alone(mean_ms, tones):
    run = run_beats(swaying(mean_ms, tones, 200, jitter_ms=8))
    assert not run.intervals[12:, 2].any()
    assert [window.reason for window in run.windows[11:]] == [""] * 9


def test_quick_breathing_is_left_alone_without_an_ecg():
    assert not run_beats(times_of(quick_breathing())).intervals[24:, 2].any()


@pytest.mark.parametrize("first", [20, 21, 22])
def test_a_long_interval_is_found_in_slow_deep_breathing(first):
    true_ms, spoilt_ms = with_long_intervals(first)
    _, rr_ms, repaired = run_beats(times_of(spoilt_ms)).intervals.T
    assert np.array_equal(repaired, spoilt_ms > true_ms)
    assert rr_ms == pytest.approx(true_ms, abs=80)


@pytest.mark.parametrize(("pr_ms", "kept"), [(140, True), (130, True), (110, False), (None, False)])
def test_the_usual_p_wave_keeps_an_abrupt_slowing(pr_ms, kept):
    rr = quick_breathing(50)
    rr[AT - 1 : AT + 2] = 880, 1480, 950
    times = times_of(rr)
    prs = p_waves(times)
    prs[AT + 1] = pr_ms
    assert (not run_beats(times, pr_ms=prs).intervals[24:, 2].any()) == kept


@pytest.mark.parametrize(
    "times",
    [FAULTS["premature"], FAULTS["missed"], TIMES + 0.4 * (np.arange(len(TIMES)) >= AT)],
    ids=["premature atrial", "blocked", "pause"],
)
def test_a_p_wave_does_not_excuse_a_premature_beat_or_a_pause(times):
    intervals = run_beats(times, pr_ms=p_waves(times)).intervals
    assert intervals[AT - 1, 2]
    assert np.array_equal(intervals, run_beats(times).intervals)


@pytest.mark.parametrize(
    ("before_ms", "after_ms", "reasons"),
    [
        (1000, 600, {""}),
        (800, 950, {""}),
        (900, 450, {"", "implausible_rate"}),
        (650, 950, {"", "rate_step"}),
        (450, 900, {"", "rate_step"}),
    ],
)
def test_a_lasting_change_of_pulse_is_followed(before_ms, after_ms, reasons):
    rr = np.r_[[before_ms] * 150, [after_ms] * 300] + 10 * np.sin(np.arange(450))
    run = run_beats(times_of(rr))
    assert run.intervals[:, 1] == pytest.approx(rr, abs=0.3)
    assert {window.reason for window in run.windows[11:]} == reasons


def test_a_beat_that_restarts_the_rhythm_keeps_its_time_and_adds_no_power():
    times = TIMES - 0.25 * (np.arange(len(TIMES)) >= AT)
    run = run_beats(times)
    assert run.intervals[-1, 0] == pytest.approx(times[-1], abs=0.001)
    assert len(run.intervals) == len(times) - 1
    assert percent_errors(run.column("lf_hf"), run_beats(TIMES).column("lf_hf")).max() < 8


def test_a_pause_adds_no_power():
    times = TIMES + 0.4 * (np.arange(len(TIMES)) >= AT)
    assert percent_errors(run_beats(times).column("hf"), run_beats(TIMES).column("hf")).max() < 8


@pytest.mark.parametrize("label", [ECTOPIC, DOUBTFUL])
def test_the_time_of_a_labelled_beat_is_not_used(label):
    labels = labelled(len(TIMES), label, AT)
    early, late = (run_beats(moved(a=by), labels=labels).intervals for by in (-0.02, 0.02))
    assert np.array_equal(early, late)
    assert np.flatnonzero(early[:, 2]).tolist() == [AT - 1, AT]


@pytest.mark.parametrize("method", METHODS[1:])
def test_other_methods_leave_out_the_intervals_of_a_doubtful_beat(method):
    labels = labelled(len(TIMES), DOUBTFUL, AT)
    run = run_beats(TIMES, settings={"cleaning.method": method}, labels=labels)
    assert run.intervals[:, 0] == pytest.approx(np.delete(TIMES, [0, AT, AT + 1]), abs=0.001)


def test_off_changes_nothing():
    _, rr_ms, repaired = run_beats(FAULTS["premature"], settings=OFF).intervals.T
    assert rr_ms == pytest.approx(1000 * np.diff(FAULTS["premature"]), abs=0.25)
    assert not repaired.any()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("lost", "flagged"), [(1, True), (15, True), (15, False)])
def test_a_gap_is_neither_joined_nor_filled(method, lost, flagged):
    times = np.delete(TIMES, range(AT, AT + lost))
    after_gap = (np.arange(len(times)) == AT) & flagged
    run = run_beats(times, after_gap, {"cleaning.method": method})
    assert run.intervals[:, 0] == pytest.approx(np.delete(times, [0, AT]), abs=0.001)
    if method != "wavelet-classic":
        hole_s = times[AT] - times[AT - 1]
        assert run.column("quality")[13] == pytest.approx(1 - hole_s / 120, abs=0.002)
        assert run.column("hf")[13] == pytest.approx(200, rel=0.12)


def test_spoilt_real_series_keep_their_lf_hf(data):
    errors, harm = [], []
    for seed, path in enumerate(sorted(data.glob("rr-clean/*.txt"))):
        times = times_of(np.loadtxt(path))
        times = times[times < 450]
        true = run_beats(times, settings=OFF).column("lf_hf")
        errors += [*percent_errors(run_beats(spoilt(times, 0.05, seed)).column("lf_hf"), true)]
        harm += [*percent_errors(run_beats(times).column("lf_hf"), true)]
    assert np.median(errors) <= 4
    assert np.percentile(errors, 90) <= 20
    assert np.percentile(harm, 90) <= 3

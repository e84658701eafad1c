"""Abrupt steps in the pulse, from the beats to the driver's state."""

import numpy as np
import pytest

from edge.alertness.judge import Judge
from edge.records import AWAKE, DROWSY, IMPLAUSIBLE_RATE, LEARNING, RATE_STEP
from edge.settings.table import defaults
from host_tools.analysis.beat_windows import run_beats
from tests.support.rr import swaying


def beats(*stretches):
    """Each stretch is a pulse and its seconds. A pulse of 0 is a gap."""
    times = np.zeros(1)
    for bpm, seconds in stretches:
        if bpm:
            tones = ((0.1, 1200 / bpm), (0.23, 800 / bpm))
            times = np.r_[times, times[-1] + swaying(60_000 / bpm, tones, seconds, 3)[1:]]
        else:
            times = np.r_[times, times[-1] + seconds]
    return times


def judged(times):
    windows, judge = run_beats(times).windows, Judge(defaults())
    for window in windows:
        judge.judge(window)
    return {window.end_s: window for window in windows}


def reasons(windows):
    return {window.reason for end_s, window in windows.items() if end_s >= 120}


def shows_drowsiness(windows):
    return any(window.drowsy_signs or window.state == DROWSY for window in windows.values())


@pytest.mark.parametrize(("bpm", "false_bpm"), [(56, 28), (96, 48), (72, 170)])
def test_a_false_rate_is_withheld_and_the_baseline_outlasts_it(bpm, false_bpm):
    windows = judged(beats((bpm, 330), (false_bpm, 100), (bpm, 130)))
    assert windows[420].reason == IMPLAUSIBLE_RATE
    measured = [window.hr_milli / 1000 for window in windows.values() if not window.reason]
    assert np.allclose(measured[:20] + measured[-2:], bpm, rtol=0.01)
    assert windows[550].state == AWAKE
    assert not shows_drowsiness(windows)


@pytest.mark.parametrize(
    "start",
    [[(170, 330)], [(140, 330)], [(98, 330)], [(170, 300), (0, 30)], [(35, 330)]],
    ids=["dry", "doubled", "a large step", "wetted", "halved"],
)
def test_no_baseline_is_kept_from_a_false_start(start):
    windows = judged(beats(*start, (70, 380)))
    assert windows[400].reason == RATE_STEP
    assert (windows[520].state, windows[700].state) == (LEARNING, AWAKE)
    assert abs(windows[700].drowsiness_milli - judged(beats((70, 380)))[370].drowsiness_milli) < 30
    assert not shows_drowsiness(windows)


def test_a_gradual_fall_of_the_same_size_is_still_drowsiness():
    windows = judged(beats((84, 330), *[(bpm, 5) for bpm in range(82, 60, -2)], (60, 60)))
    assert reasons(windows) == {""}
    assert windows[440].state == DROWSY


@pytest.mark.parametrize(
    "stretches",
    [
        [(65, 130), (100, 10), (65, 60)],
        [(100, 130), (0, 8), (70, 60)],
        [(100, 130), (0, 310), (55, 60)],
    ],
    ids=["a brief rise", "calming down unseen", "another driver"],
)
def test_what_a_real_heart_does_is_no_step(stretches):
    assert not reasons(judged(beats(*stretches))) & {RATE_STEP, IMPLAUSIBLE_RATE}


def test_a_rate_that_lasts_half_an_hour_is_the_drivers():
    windows = judged(beats((80, 130), (40, 1960)))
    assert (windows[1900].reason, windows[2080].reason) == (IMPLAUSIBLE_RATE, "")

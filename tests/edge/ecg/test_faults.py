"""Beats are found through every kind of signal fault, and never in a signal with no heart."""

import numpy as np
import pytest

from edge.monitor import Monitor
from edge.records import DOUBTFUL, FLAT, NO_HEART, NORMAL, Sink
from edge.settings.table import defaults
from edge.sources.chip import Detector
from tests.support.data import counts
from tests.support.ecg import Detection, annotated, drawn, noise
from tests.support.ecg_faults import FAULTS, RECOVERY_S, heartless, paced


def assert_survives(clean, fault):
    ecg, excused = FAULTS[fault](clean)
    score = Detection(ecg.mv).score(ecg, (0, RECOVERY_S), *excused)
    assert score.hits > 50
    assert score.f1 >= 99, score


@pytest.mark.parametrize("fault", FAULTS)
def test_drawn_ecg(fault):
    assert_survives(drawn(120), fault)


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("record", ["103", "117"])
def test_real_ecg(data, record, fault):
    assert_survives(annotated(data / "mitdb" / record).cut(0, 120), fault)


@pytest.mark.parametrize("fault", ["flat start", "flat stretch", "stretch at the rail"])
def test_a_dead_stretch_holds_no_beat(fault):
    ecg, [(start_s, stop_s)] = FAULTS[fault](drawn(120))
    times_s = Detection(ecg.mv).times_s
    assert not any((times_s > start_s + 1.2) & (times_s < stop_s - 5.2))


@pytest.mark.parametrize("chip", [False, True])
@pytest.mark.parametrize("size", [0.05, 1])
@pytest.mark.parametrize(("height", "lead_s"), [(3, 0.3), (10, 0.2), (-30, 0.2), (10, 0.05)])
def test_a_pacing_spike_is_no_beat_and_moves_none(height, lead_s, size, chip):
    ecg = drawn(25)
    found = Detection(size * paced(ecg, height, lead_s, chip))
    assert found.times_s == pytest.approx(ecg.beats_s, abs=0.003)
    assert set(found.labels) == {NORMAL}


def test_a_spike_that_starts_a_paced_complex_is_left_to_mark_it(data):
    ecg = annotated(data / "mitdb" / "104").cut(1020, 120)
    found = Detection(ecg.mv)
    assert found.score(ecg).f1 == 100
    assert DOUBTFUL not in found.labels[10:]


class Findings(Sink):
    def __init__(self, mv, detector="shape"):
        self.rates, self.conditions, self.labels = [], [], []
        settings = defaults() | {"ecg.detector": detector}
        Detector(settings, Monitor(settings, self)).feed(counts(mv), len(mv))

    def on_beat(self, beat):
        self.labels.append(beat.label)

    def on_second(self, time_s, condition):
        self.conditions.append(condition)

    def on_window(self, window):
        self.rates += [window.hr_milli, window.recent_hr_milli]

    def assert_no_heart(self):
        assert set(self.rates) == {None}
        assert set(self.conditions[8:]) <= {NO_HEART, FLAT}
        assert sum(label != DOUBTFUL for label in self.labels) <= 3


@pytest.mark.parametrize("size_mv", [0.01, 0.3, 30])
@pytest.mark.parametrize("kind", ["white", "brown", 1.2, 16.7, 49.5, 60.5])
def test_made_up_noise_has_no_heart(kind, size_mv):
    Findings(size_mv * heartless(kind, 60)).assert_no_heart()


@pytest.mark.parametrize("size_mv", [3, 10, 100])
@pytest.mark.parametrize("hz", [49.9, 59.1, 60.3])
def test_pure_mains_has_no_heart(hz, size_mv):
    Findings(size_mv * np.sin(2 * np.pi * hz * np.arange(15000) / 250)).assert_no_heart()


@pytest.mark.parametrize("size_mv", [0.1, 1])
def test_ten_minutes_of_hum_and_faint_noise_have_no_heart(size_mv):
    Findings(size_mv * heartless(49.5, 600)).assert_no_heart()


@pytest.mark.parametrize("factor", [0.1, 10])
@pytest.mark.parametrize("kind", ["em", "ma", "bw"])
def test_recorded_noise_has_no_heart(data, kind, factor):
    Findings(factor * noise(data, kind, held_out=True)[:45000]).assert_no_heart()


def test_the_published_detector_finds_no_heart_in_noise_either():
    Findings(heartless("white", 60), "first-difference").assert_no_heart()


def test_the_heart_is_missed_when_only_motion_remains(data):
    found = Detection(np.r_[drawn(30).mv, noise(data, "em", held_out=True)[:15000]])
    assert set(found.conditions[45:]) == {NO_HEART}

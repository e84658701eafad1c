import numpy as np
import pytest

import cabpulse
from host_tools.analysis.beat_windows import run_beats, run_detected
from host_tools.analysis.reference_hrv import FREQUENCIES_HZ, k_ratio, window_measures
from tests.support.rr import swaying

TIMES = swaying(800, [(0.125, 40), (0.25, 10)], duration_s=150)


def test_spectra_give_the_same_k_as_the_box():
    run = run_beats(TIMES, spectra=True)
    assert np.isnan(run.amplitude[:11]).all()
    for spectra, name, cutoff_hz in (
        (run.amplitude, "amplitude", 0.103),
        (run.phase, "phase", 0.098),
    ):
        expected = pytest.approx(run.column(f"k_{name}"), abs=0.0006, nan_ok=True)
        assert k_ratio(spectra, cutoff_hz) == expected


def test_amplitudes_are_in_milliseconds():
    reference = window_measures(TIMES[1:], 1000 * np.diff(TIMES), 120)
    bins = np.searchsorted(FREQUENCIES_HZ, [0, 0.125, 0.25])
    for amplitude in (reference.amplitude, run_beats(TIMES, spectra=True).amplitude[11]):
        assert amplitude[bins] == pytest.approx([800, 40, 10], rel=0.02)


def test_the_reference_refuses_an_empty_window():
    with pytest.raises(ValueError, match="Fewer than two intervals"):
        window_measures(TIMES[1:], 1000 * np.diff(TIMES), 600)


def test_detected_beats_are_measured_as_the_box_measured_them(data):
    trip = cabpulse.replay(data / "healthy/car1.dat", direct=True)
    run = run_detected(trip.beats)
    assert run.intervals[:, 1] == pytest.approx(trip.intervals["rr_ms"])
    assert run.column("lf_hf")[11:55] == pytest.approx(trip.windows["lf_hf"][11:55])

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.hrv.cleaning.running_median import RunningMedian
from host_tools.analysis.beat_windows import run_beats
from tests.support.rr import K_CUTOFFS, OFF, against_reference, rescaled, swaying, times_of


def assert_agreement(pairs):
    for name, (found, exact) in pairs.items():
        assert len(found) >= 3
        # The second tolerance is the rounding to thousandths.
        assert found == pytest.approx(exact, rel=0.02, abs=0.0006), name


@pytest.mark.parametrize(
    ("mean_ms", "lf", "hf"),
    [
        (1700, (0.07, 60), (0.2, 40)),
        (1300, (0.1, 50), (0.3, 30)),
        (1000, (0.06, 25), (0.36, 25)),
        (750, (0.13, 150), (0.18, 10)),
        (340, (0.1, 1.5), (0.3, 2)),
    ],
)
def test_band_powers_of_known_tones(mean_ms, lf, hf):
    run = run_beats(swaying(mean_ms, [lf], 150))
    assert run.column("lf")[11:] == pytest.approx(lf[1] ** 2 / 2, rel=0.03)
    run = run_beats(swaying(mean_ms, [hf], 150))
    assert run.column("hf")[11:] == pytest.approx(hf[1] ** 2 / 2, rel=0.03)


def test_time_domain_measures_worked_by_hand():
    window = run_beats(times_of([730, 730, 730, 810] * 50), settings=OFF).windows[12]
    assert window.hr_milli == 80_000
    assert window.sdnn_milli == pytest.approx(1000 * math.sqrt(1200 * 160 / 159), abs=5)
    assert window.rmssd_milli == pytest.approx(1000 * 80 / math.sqrt(2), rel=0.005)
    assert window.baevsky_milli == pytest.approx(1000 * 75 / (2 * 0.725 * 0.08), rel=1e-4)
    assert window.quality_milli == 1000


@pytest.mark.parametrize(
    ("pulse_bpm", "sdnn_ms"), [(35, 15), (35, 200), (70, 8), (70, 70), (180, 3), (180, 15)]
)
def test_real_series_agree_with_scipy(data, pulse_bpm, sdnn_ms):
    for name in ("fantasia-y4", "nsr001", "nsr037"):
        rr = np.loadtxt(data / f"rr-clean/{name}.txt")[: 3 * pulse_bpm]
        if pulse_bpm < 100 or name != "fantasia-y4":  # its steps at that pulse are fibrillation's
            assert_agreement(against_reference(rescaled(rr, pulse_bpm, sdnn_ms), OFF))


@pytest.mark.parametrize("cutoffs_mhz", [(103, 98, 77, 53), (10, 400, 125, 250)])
def test_a_series_with_gaps_agrees_with_scipy_at_any_cutoff(cutoffs_mhz):
    times = np.delete(swaying(duration_s=220, jitter_ms=10), [*range(90, 100), *range(150, 158)])
    settings = dict(zip(K_CUTOFFS.values(), cutoffs_mhz, strict=True))
    assert_agreement(against_reference(times, settings))


@pytest.mark.parametrize("pulse_bpm", [25, 250])
def test_the_ends_of_the_pulse_range(pulse_bpm):
    mean_ms = 60_000 / pulse_bpm
    pairs = against_reference(swaying(mean_ms, [(0.08, mean_ms / 30)], 170, mean_ms / 200), {})
    assert pairs["hr"][0] == pytest.approx([pulse_bpm] * 6, rel=0.01)
    assert_agreement(pairs)


@given(st.lists(st.integers(0, 20), max_size=40))
def test_running_median(values):
    running = RunningMedian(7)
    for count, value in enumerate(values, 1):
        running.add(value)
        latest = sorted(values[:count][-7:])
        assert running.median == latest[len(latest) // 2]

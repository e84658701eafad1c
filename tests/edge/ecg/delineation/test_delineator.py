import json

import numpy as np
import pytest
from sleepecg import detect_heartbeats

from edge.ecg.delineation.delineator import Delineator
from edge.timebase import TICKS_MASK
from tests.support import micropython
from tests.support.ecg import Detection, annotated, signal
from tests.support.waves import ON_EITHER_PYTHON, UNITS_PER_MV, measure

SETTLED = slice(20, None)


def rhythm(bpm=70, count=60):
    return 1 + np.arange(count) * 60 / bpm + 0.01 * np.sin(np.arange(count))


def draw(r_s, pr_ms=150, rt_ms=280, p_mv=0.12, t_mv=0.3, t_width_ms=40, extra=(), noise_mv=0.01):
    """Gaussian waves around each R. Any of the intervals and heights may be one for each beat."""
    time_ms = np.arange(round((r_s[-1] + 1) * 250)) * 4.0
    ecg = np.random.default_rng(0).normal(0, noise_mv, len(time_ms))
    qrs = (-25, -0.1, 7), (0, 1.2, 9), (28, -0.3, 9)
    for offset, height, width in ((-pr_ms, p_mv, 20), *qrs, (rt_ms, t_mv, t_width_ms), *extra):
        for centre, mv in np.broadcast(1000 * r_s + offset, height):
            near = slice(max(int(centre / 4) - 80, 0), int(centre / 4) + 80)
            ecg[near] += mv * np.exp(-0.5 * ((time_ms[near] - centre) / width) ** 2)
    return ecg


@pytest.mark.parametrize("p_mv, t_mv", [(0.12, 0.3), (0.12, -0.2), (-0.1, 0.3), (-0.1, -0.3)])
@pytest.mark.parametrize(
    "bpm, pr_ms, rt_ms, t_width_ms",
    [
        (30, 180, 380, 50),
        (45, 340, 320, 45),  # first-degree block
        (55, 150, 480, 55),  # long QT
        (70, 95, 270, 40),  # short PR
        (75, 280, 260, 40),
        (85, 140, 380, 40),
        (120, 130, 200, 30),
        (160, 105, 165, 25),
    ],
)
def test_finds_waves_of_either_sign_at_any_pulse(bpm, pr_ms, rt_ms, t_width_ms, p_mv, t_mv):
    r_s = rhythm(bpm, 40)
    pr, rt, sinus = measure(draw(r_s, pr_ms, rt_ms, p_mv, t_mv, t_width_ms), r_s)
    assert pr[SETTLED] == pytest.approx(pr_ms, abs=12)
    assert rt[SETTLED] == pytest.approx(rt_ms, abs=15)
    assert sinus[SETTLED].all()


@pytest.mark.parametrize(
    "extra",
    [(470, 0.12, 40), (170, -0.12, 35), (380, -0.1, 30), (-105, -0.04, 15)],
    ids=["U wave", "T dips first", "T dips last", "biphasic P"],
)
def test_keeps_to_the_main_lobe(extra):
    r_s = rhythm(60)
    pr, rt, _ = measure(draw(r_s, extra=[extra]), r_s)
    assert pr[SETTLED] == pytest.approx(150, abs=12)
    assert rt[SETTLED] == pytest.approx(280, abs=15)


@pytest.mark.parametrize("size", [0.3, 1, -1, 5])
def test_finds_a_steep_p_close_before_a_low_qrs(size):
    r_s = rhythm(75, 40)
    low_qrs = (-25, 0.1, 7), (0, -0.6, 9), (28, 0.3, 9)
    pr, _, _ = measure(size * draw(r_s, 95, p_mv=0.11, extra=low_qrs, noise_mv=0.003), r_s)
    assert pr[SETTLED] == pytest.approx(95, abs=8)


def test_finds_a_p_that_is_only_a_shoulder_on_the_last_t():
    r_s = rhythm(103)
    pr, _, _ = measure(draw(r_s, 175, 265, 0.05, 0.4, 85, noise_mv=0.002), r_s)
    assert pr[SETTLED] == pytest.approx(175, abs=20)


@pytest.mark.parametrize("record", ["student00", "student01", "student07", "student25"])
def test_a_healthy_heart_has_a_steady_p(data, record):
    pr_ms = Detection(signal(data / "healthy" / record)[:15000]).column("pr_ticks")[SETTLED]
    pr_ms = pr_ms.astype(float) / 4
    assert np.mean(abs(pr_ms - np.nanmedian(pr_ms)) <= 16) > 0.95


@pytest.mark.parametrize("size", [0.1, -1])
@pytest.mark.parametrize("record", ["203", "221"])
def test_recorded_fibrillation_has_no_p_at_any_size(data, record, size):
    ecg = annotated(data / "mitdb" / record).cut(900, 120)
    pr, _, _ = measure(size * ecg.mv, ecg.beats_s, ectopic=np.flatnonzero(ecg.symbols != "N"))
    assert np.isfinite(pr).mean() < 0.1


def test_measures_each_beat_and_not_the_average():
    r_s = rhythm()
    true_pr, true_rt = np.random.default_rng(1).normal([[150], [280]], 6, (2, len(r_s)))
    pr, rt, _ = measure(draw(r_s, true_pr, true_rt, noise_mv=0.002), r_s)
    assert pr[SETTLED] == pytest.approx(true_pr[SETTLED], abs=2)
    assert rt[SETTLED] == pytest.approx(true_rt[SETTLED], abs=2)


@pytest.mark.parametrize("classic", [False, True])
def test_zones_follow_a_drift_far_beyond_their_width(classic):
    r_s = rhythm(60, 300)
    true_pr, true_rt = np.linspace(160, 230, 300), np.linspace(300, 390, 300)
    ecg = draw(r_s, true_pr, true_rt, t_mv=0.6, t_width_ms=65, noise_mv=0.002)
    pr, rt, _ = measure(ecg, r_s, Delineator(classic))
    assert pr[-20:] == pytest.approx(true_pr[-20:], abs=8)
    assert rt[-20:] == pytest.approx(true_rt[-20:], abs=8)


def test_the_setting_chooses_the_published_search_which_misses_an_inverted_t():
    r_s = rhythm(60)
    waves = Delineator()
    waves.configure({"ecg.waves": "classic"})
    pr, rt, sinus = measure(draw(r_s, t_mv=-0.3), r_s, waves)
    assert np.isfinite(pr).mean() > 0.9 and np.isnan(rt).all() and not sinus.any()


def test_offset_and_wander_change_little():
    r_s = rhythm()
    ecg = draw(r_s)
    pr, rt, sinus = measure(ecg + 400 + 0.5 * np.sin(np.arange(len(ecg)) / 130), r_s)
    assert sinus[SETTLED].all()
    assert pr[SETTLED] == pytest.approx(150, abs=10)
    assert rt[SETTLED] == pytest.approx(280, abs=10)


def test_electrodes_that_settle_at_the_start_are_soon_forgotten():
    r_s = rhythm()
    ecg = draw(r_s)
    pr, rt, _ = measure(ecg + 200 * np.exp(-np.arange(len(ecg)) / 150), r_s)
    assert pr[40:] == pytest.approx(150, abs=10)
    assert rt[40:] == pytest.approx(280, abs=10)


@pytest.mark.parametrize("noise_mv", [0.002, 0.02, 0.05])
def test_a_lead_with_no_p_still_gives_t(noise_mv):
    r_s = rhythm(count=200)
    pr, rt, sinus = measure(draw(r_s, p_mv=0, noise_mv=noise_mv), r_s)
    assert np.isnan(pr[SETTLED]).all() and not sinus[SETTLED].any()
    assert np.isfinite(rt[SETTLED]).mean() > 0.9


def test_fibrillation_is_not_sinus_rhythm():
    r_s = 1 + np.cumsum(np.random.default_rng(2).uniform(0.55, 1.05, 200))
    ecg = draw(r_s, p_mv=0)
    _, _, sinus = measure(ecg + 0.06 * np.sin(2 * np.pi * 6.3 * np.arange(len(ecg)) / 250), r_s)
    assert sinus.mean() < 0.05


def test_each_cause_ends_a_stretch_at_its_own_beat():
    r_s = rhythm(count=100)
    r_s[30:] += 0.42  # beyond 3 × 125 ms
    r_s[35:] += 0.3  # within it
    p_mv, t_mv = np.full(100, 0.12), np.full(100, 0.3)
    p_mv[[40, 80]] = t_mv[50] = 0
    ecg = draw(r_s, p_mv=p_mv, t_mv=t_mv, noise_mv=0.004)
    spike = round(r_s[80] * 250) - 38
    ecg[spike - 1 : spike + 2] += 0.4  # tall enough for a P, but it fails the presence test
    _, _, sinus = measure(ecg, r_s, ectopic=[60], after_gap=[70])
    assert (20 + np.flatnonzero(~sinus[SETTLED])).tolist() == [30, 40, 50, 60, 70, 80]


def test_early_ectopic_beats_are_not_taken_for_t():
    r_s = 1 + np.cumsum(np.tile([1.3, 0.5], 40))
    ectopic_mv = np.tile([0, -2], 40)
    ecg = draw(r_s, p_mv=np.tile([0.12, 0], 40), t_mv=0.15, extra=[(0, ectopic_mv, 30)])
    _, rt, _ = measure(ecg, r_s, ectopic=range(1, 80, 2))
    assert rt[20::2] == pytest.approx(280, abs=15)


@pytest.mark.parametrize("pause_s, beats_to_recover", [(0, 50), (12, 8)])
def test_recovers_when_the_leads_are_swapped(pause_s, beats_to_recover):
    r_s = rhythm(count=130)
    r_s[50:] += pause_s
    ecg = draw(r_s)
    ecg[round(r_s[50] * 250) - 90 :] *= -1
    pr, rt, _ = measure(ecg, r_s)
    assert pr[50 + beats_to_recover :] == pytest.approx(150, abs=10)
    assert rt[50 + beats_to_recover :] == pytest.approx(280, abs=10)


def test_the_clock_may_wrap():
    r_s = rhythm()
    ecg = draw(r_s)
    wrapped = measure(ecg, r_s, start_ticks=TICKS_MASK + 1 - 16 * 8000)
    np.testing.assert_array_equal(wrapped, measure(ecg, r_s))


def test_micropython_agrees_and_allocates_nothing_up_to_full_scale(ecg208):
    real = np.round(ecg208[:15000] * UNITS_PER_MV)
    rng = np.random.default_rng(3)
    rails = np.repeat(rng.choice([-1, 1], 4000), rng.integers(1, 30, 4000))[:12000]
    periodic = np.tile(rails[:200], 50)
    samples = np.r_[real, 1_800_000 * np.r_[rails, periodic]].astype("<i4")
    beats = [int(r) for r in detect_heartbeats(real, 250) if r > 250]
    beats += (15000 + np.cumsum(rng.integers(50, 300, 60))).tolist()
    beats += list(range(28500, 36700, 200))
    here = {}
    exec(ON_EITHER_PYTHON, here)
    expected = [here["run"](samples.tolist(), beats, classic, int, int) for classic in (0, 1)]
    printed, _ = micropython.run(
        ON_EITHER_PYTHON
        + f"""
import json
from micropython import heap_lock, heap_unlock
samples = array("i", open("/input/trace", "rb").read())
print(json.dumps([run(samples, {beats}, classic, heap_lock, heap_unlock) for classic in (0, 1)]))
""",
        {"trace": samples.tobytes()},
    )
    assert json.loads(printed) == expected
    assert sum(sinus for _, _, sinus in expected[0]) > 30

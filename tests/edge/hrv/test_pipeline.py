import copy
import json
from pathlib import Path

import numpy as np
import pytest

from edge.records import (
    CLIPPED,
    FILLING,
    FLAT,
    LEAD_OFF,
    LOST,
    NO_HEART,
    NOISY,
    TOO_FEW_BEATS,
    Window,
)
from edge.settings.table import defaults
from tests.support import hrv_script, micropython
from tests.support.rr import METHODS, spoilt, swaying, times_of

TIMES = swaying(duration_s=400, jitter_ms=3)
UNMEASURED = ("drowsiness", "stress", "kss")  # later stages fill these in
MEASURES = [n for n in vars(Window()) if n.endswith("_milli") and not n.startswith(UNMEASURED)]
MEASURED = [name for name in MEASURES if name != "quality_milli"]


def beats_at(times_s, label=0, quality=None):
    return [(round(4000 * time), label, quality, False) for time in times_s]


class Run(hrv_script.Player):
    def __init__(self, **options):
        super().__init__(lambda *interval: self.intervals.append(interval), self._keep, **options)
        self.intervals, self.windows, self.delays_s = [], {}, set()

    def _keep(self, window):
        assert window.end_s not in self.windows
        self.windows[window.end_s] = copy.copy(window)
        self.delays_s.add(self.seconds - window.end_s)

    def measures(self):
        return [[getattr(w, name) for name in MEASURES] for w in self.windows.values()]


def has_measures(window):
    return all(getattr(window, name) is not None for name in MEASURED) and not window.reason


def is_empty(window):
    return all(getattr(window, name) is None for name in MEASURED)


def test_windows_come_on_time_without_any_beat():
    run = Run()
    run.play([], 139)
    assert list(run.windows) == list(range(10, 131, 10))
    assert run.delays_s == {9}
    assert [w.reason for w in run.windows.values()] == [FILLING] * 11 + [TOO_FEW_BEATS] * 2
    assert all(map(is_empty, run.windows.values()))


@pytest.mark.parametrize("last_s", [9, 130, 136, 137, 138, 139])
def test_finish_gives_the_pending_window_once(last_s):
    run, beats = Run(), beats_at(TIMES[last_s >= TIMES])
    run.play(beats, last_s)
    run.pipeline.finish()
    run.pipeline.finish()
    assert list(run.windows) == list(range(10, last_s + 1, 10))
    assert len(run.intervals) == len(beats) - 1
    assert last_s < 120 or has_measures(run.windows[130])


@pytest.mark.parametrize("method", METHODS)
def test_measures_start_at_two_minutes_despite_a_late_first_beat(method):
    run = Run(method=method, late_s=3)
    run.play(beats_at(TIMES[TIMES > 6]), 129)
    assert has_measures(run.windows[120])
    assert (run.windows[110].reason, run.windows[110].lf_milli) == (FILLING, None)
    assert run.windows[40].hr_milli == pytest.approx(70_600, rel=0.01)


def test_recent_pulse_covers_the_last_half_minute():
    run = Run()
    run.play(beats_at(times_of([990, 1010] * 45 + [740, 760] * 30)), 129)
    assert (run.windows[120].hr_milli, run.windows[120].recent_hr_milli) == (65_000, 80_000)


@pytest.mark.parametrize("condition", [LEAD_OFF, FLAT, CLIPPED, LOST, NO_HEART])
def test_an_absent_signal_is_named_at_once_and_measures_resume(condition):
    run, beats = Run(), beats_at(TIMES[(TIMES < 133) | (TIMES > 250)])
    run.play(beats, 133)
    run.play(beats, 250, condition)
    run.play(beats, 359)
    assert has_measures(run.windows[130])
    for end_s in range(140, 251, 10):
        assert run.windows[end_s].reason == condition
        assert is_empty(run.windows[end_s])
    refilling = run.windows[280]
    assert (refilling.reason, refilling.hr_milli) == (TOO_FEW_BEATS, None)
    assert refilling.recent_hr_milli == pytest.approx(70_600, rel=0.01)
    assert has_measures(run.windows[350])
    assert run.windows[350].lf_hf_milli == pytest.approx(2250, rel=0.1)


def test_beats_that_stop_in_a_good_signal_leave_no_stale_measures():
    run = Run()
    run.play(beats_at(TIMES[TIMES < 132]), 159)
    assert run.windows[150].reason == TOO_FEW_BEATS
    assert is_empty(run.windows[150])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("every", [1, 2, 3])
def test_doubtful_beats_give_no_pulse(method, every):
    run = Run(method=method)
    beats = [(t, 0 if i % every else 2, 20, False) for i, (t, *_) in enumerate(beats_at(TIMES))]
    run.play(beats, 159, NOISY)
    assert all(is_empty(w) and w.reason == NOISY for w in run.windows.values())


def test_beats_reported_in_a_signal_with_no_heart_give_no_pulse():
    run = Run()
    run.play(beats_at(TIMES), 60, NO_HEART)
    run.play(beats_at(TIMES), 129)
    assert run.windows[120].hr_milli is None


def test_low_quality_tips_the_balance_against_a_beat():
    def repairs(quality):
        count = 0
        for slip in range(120, 320, 20):
            run, beats = Run(), beats_at(TIMES, quality=95)
            beats[60] = (beats[60][0] + slip, 0, quality, False)
            run.play(beats, 65)
            count += any(repaired for *_, repaired in run.intervals)
        return count

    assert repairs(30) > repairs(95) > 0


@pytest.mark.parametrize(("quality", "repaired"), [(95, False), (70, True), (None, True)])
def test_only_a_sure_beat_is_vouched_for_by_its_p_wave(quality, repaired):
    run = Run()
    run.pr_ticks = 560
    run.play(beats_at(TIMES + 0.12 * (np.arange(len(TIMES)) == 60), quality=quality), 65)
    assert any(end // 4000 == int(TIMES[60]) and flag for end, _, flag in run.intervals) == repaired


@pytest.mark.parametrize("method", METHODS[:2])
@pytest.mark.parametrize("start_s", [134_140, 2**30 - 304])
def test_wrapping_clocks_change_nothing(method, start_s):
    runs = Run(method=method), Run(method=method, start_s=start_s)
    for run in runs:
        run.play(beats_at(spoilt(TIMES, 0.03, seed=0)), 199)
    assert has_measures(runs[1].windows[start_s + 190])
    assert runs[1].measures()[-8:] == runs[0].measures()[-8:]


def test_the_method_can_change_during_a_trip():
    run, beats = Run(), beats_at(TIMES)
    for until_s, method in ((127, "wavelet"), (158, "off"), (183, "median")):
        run.play(beats, until_s)
        run.pipeline.configure({**defaults(), "cleaning.method": method})
    run.play(beats, 209)
    steady = Run()
    steady.play(beats, 209)
    for end_s in range(120, 201, 10):
        expected = steady.windows[end_s].lf_hf_milli
        assert run.windows[end_s].lf_hf_milli == pytest.approx(expected, rel=0.03)
    assert np.all(np.diff([end for end, *_ in run.intervals]) > 0)


def extreme_beats():
    """The widest oscillations, both ends of the pulse range, and then beats at random."""
    rng = np.random.default_rng(0)
    rr_ms = np.r_[
        1000 * np.diff(spoilt(TIMES[:160], 0.08, seed=1)),
        1000 * np.diff(swaying(1600, [(0.045, 1350)], 130)),
        np.resize([2950] * 9 + [110] + [2950] * 4 + [260] * 3, 70),
        2400 + rng.integers(2, size=55) / 4 + 10 * (np.arange(55) % 20 == 0),
        np.resize([230, 230.25] * 10 + [231.5], 620),
        np.linspace(300, 2990, 80),
        [2990] * 26,
        rng.choice([0, 60, 101, 400, 800, 2999, 3500, 14000], 60),
    ]
    beats = beats_at(times_of(rr_ms))
    beats[80:200] = beats_at(times_of(rr_ms)[80:200], quality=95)
    for i in range(len(beats) - 60, len(beats)):
        beats[i] = (beats[i][0], int(rng.integers(3)), int(rng.integers(101)), i % 17 == 0)
    return beats


LOGGING = """
values, count = [None] * 12000, 0
def put(value):
    global count
    values[count] = value
    count += 1
def on_interval(end_ticks, rr_ticks, repaired):
    put(end_ticks)
    put(rr_ticks)
def on_window(window):
    put(window.reason)
    for i in range(len(MEASURES)):
        put(getattr(window, MEASURES[i]))
player = Player(on_interval, on_window, METHOD, start_s=134_000, late_s=3)
player.pr_ticks = 560
lock()
player.play(BEATS, BEATS[-1][0] // 4000 + 5)
player.pipeline.finish()
unlock()
"""


@pytest.mark.parametrize("method", METHODS)
def test_micropython_gives_the_same_without_allocating(method):
    given = {"BEATS": extreme_beats(), "MEASURES": MEASURES, "METHOD": method}
    here = {**given, "Player": hrv_script.Player, "lock": int, "unlock": int}
    exec(LOGGING, here)
    printed, _ = micropython.run(
        "import json\n"
        "from micropython import heap_lock as lock, heap_unlock as unlock\n"
        "from hrv_script import Player\n"
        "globals().update(json.load(open('/input/given')))\n"
        f"{LOGGING}print(json.dumps(values[:count]))",
        {
            "given": json.dumps(given).encode(),
            "hrv_script.py": Path(hrv_script.__file__).read_bytes(),
        },
    )
    assert json.loads(printed) == here["values"][: here["count"]]
    assert here["values"].count("") > 25

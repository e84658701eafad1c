"""The pipeline's promises: times, order, delay, gaps, conditions and changes of settings."""

from array import array

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edge.records import CLIPPED, FLAT, GOOD, LEAD_OFF, LOST, NORMAL
from edge.settings.table import defaults
from edge.timebase import SAMPLE_LEAD_OFF, SAMPLE_LOST, SAMPLE_MAX, SAMPLE_MIN, TICKS_MASK
from tests.support import micropython
from tests.support.data import counts
from tests.support.ecg import FS, Detection, drawn, t_waves
from tests.support.ecg_faults import FAULTS, heartless

DETECTORS = ("shape", "first-difference")


def everything(found):
    return [vars(beat) for beat in found.beats], found.conditions


def with_marks(stream, mark, start_s, stop_s):
    start, stop = round(start_s * FS), round(stop_s * FS)
    return stream[:start] + array("i", [mark]) * (stop - start) + stream[stop:]


@pytest.mark.parametrize("detector", DETECTORS)
def test_every_beat_from_first_to_last_is_timed_finer_than_a_sample(detector):
    ecg = drawn(41)
    found = Detection(ecg.mv, {"ecg.detector": detector})
    errors_ms = 1000 * (found.times_s - ecg.beats_s)
    assert abs(errors_ms).max() < 1.5
    assert errors_ms.std() < 0.3
    assert set(found.labels) == {NORMAL}
    assert set(found.conditions) == {GOOD}
    assert found.column("after_gap").tolist() == [True] + [False] * (len(ecg.beats_s) - 1)


def test_polarity_does_not_move_a_beat(ecg208):
    upright, inverted = Detection(ecg208[:5000]), Detection(-ecg208[:5000])
    assert np.median(abs(upright.times_s - inverted.times_s)) <= 0.00025
    assert abs(upright.times_s - inverted.times_s).max() < 0.002


def test_swapped_leads_keep_the_point_and_the_label():
    ecg, _ = FAULTS["leads swapped"](drawn(90))
    found = Detection(ecg.mv)
    assert np.ptp(found.times_s - ecg.beats_s) < 0.002
    assert set(found.labels) == {NORMAL}


def test_the_point_stays_when_r_and_s_take_turns_to_be_the_larger():
    ecg = drawn(60)
    s_waves = t_waves(ecg, -1, 0.032, 0.011) * (0.85 + 0.2 * np.sin(1.5 * ecg.times_s))
    found = Detection(ecg.mv + s_waves)
    assert np.ptp(found.times_s - ecg.beats_s) < 0.008  # R and S are 32 ms apart


@pytest.mark.parametrize("block", [1, 7, 64])
def test_block_size_changes_nothing(ecg208, block):
    stream = with_marks(counts(ecg208[:5100]), SAMPLE_LOST, 7.9, 8.3)
    stream[777] = SAMPLE_MAX
    assert everything(Detection(stream, block=block)) == everything(Detection(stream))


@pytest.mark.parametrize("detector", DETECTORS)
def test_beats_come_in_order_within_three_seconds(ecg208, detector):
    slow, _ = FAULTS["pulse of 30"](drawn(20))
    found = Detection(np.r_[ecg208[:15000], slow.mv], {"ecg.detector": detector}, block=25)
    assert len(found.beats) > 50
    assert np.diff(found.times_s).min() > 0
    assert found.delays_s.max() < 3


@pytest.mark.parametrize("detector", DETECTORS)
def test_the_wrap_of_the_ticks_changes_nothing(ecg208, detector):
    start = TICKS_MASK + 1 - 16 * 2501
    plain, wrapped = (
        Detection(ecg208[:7500], {"ecg.detector": detector}, start_ticks=at) for at in (0, start)
    )
    assert wrapped.beats[-1].ticks < wrapped.beats[0].ticks
    for beat in wrapped.beats:
        beat.ticks = (beat.ticks - start) & TICKS_MASK
    assert everything(wrapped) == everything(plain)


@pytest.mark.parametrize("mark", [SAMPLE_LOST, SAMPLE_LEAD_OFF, SAMPLE_MAX, SAMPLE_MIN, 5_000_000])
def test_a_lone_bad_sample_on_the_r_wave_costs_nothing(mark):
    ecg = drawn(30)
    stream = counts(ecg.mv)
    for number, r_s in enumerate(ecg.beats_s[5::3]):
        stream[round(r_s * FS) + number % 7 - 3] = mark
    found = Detection(stream)
    assert abs(found.times_s - ecg.beats_s).max() < 0.002
    assert set(found.labels) == {NORMAL}
    assert set(found.conditions) == {GOOD}
    assert not found.column("after_gap")[1:].any()


@pytest.mark.parametrize(
    ("mark", "condition", "noticed_s"),
    [
        (SAMPLE_LOST, LOST, 0),
        (SAMPLE_LEAD_OFF, LEAD_OFF, 0),
        (SAMPLE_MIN, CLIPPED, 0),
        (0, FLAT, 2),
    ],
)
def test_a_dead_signal_is_named_and_recovered_from(mark, condition, noticed_s):
    found = Detection(with_marks(counts(drawn(50).mv), mark, 20, 30))
    assert set(found.conditions[:20]) == {GOOD}
    assert set(found.conditions[20 + noticed_s : 30]) == {condition}
    assert set(found.conditions[37:]) == {GOOD}
    [_, resumed_s] = found.times_s[found.column("after_gap")]
    assert 30 < resumed_s < 31.5


def test_clipping_lowers_a_beats_quality():
    ecg = drawn(20)
    clipped, _ = FAULTS["clipped at the rail"](ecg)
    assert np.median(Detection(clipped.mv).column("quality")) <= 80
    assert np.median(Detection(ecg.mv).column("quality")) > 95


def test_strong_mains_is_not_taken_for_spikes():
    ecg = drawn(30)
    found = Detection(FAULTS["60 Hz mains, clock 1.5 % off"](ecg)[0].mv)
    assert np.median(found.column("quality")) > 95
    assert abs(found.times_s - ecg.beats_s).max() < 0.0015


def test_a_hole_that_could_hide_a_beat_is_a_gap():
    ecg = drawn(30)
    r_s = ecg.beats_s[20]
    found = Detection(with_marks(counts(ecg.mv), SAMPLE_LOST, r_s - 0.05, r_s + 0.05))
    gaps_s = found.times_s[found.column("after_gap")]
    assert gaps_s == pytest.approx(ecg.beats_s[[0, 21]], abs=0.002)


@pytest.mark.parametrize("gain", [1, 12])
def test_gain_does_not_matter(gain):
    ecg = drawn(20)
    assert Detection(ecg.mv, {"ecg.gain": gain}).times_s == pytest.approx(ecg.beats_s, abs=0.0015)


@pytest.mark.parametrize(
    ("before", "after", "factor"),
    [
        ({}, {"ecg.gain": 12}, 2),
        ({}, {"ecg.channel": 1}, -0.4),
        ({}, {"ecg.detector": "first-difference"}, 1),
        ({"ecg.detector": "first-difference"}, {}, 1),
    ],
)
def test_new_settings_leave_one_short_gap(before, after, factor):
    def change(pipeline, time_s):
        if time_s == 20:
            pipeline.configure(defaults() | after)

    ecg = drawn(40)
    mv = (ecg.mv + 30) * np.where(ecg.times_s < 20, 1, factor)
    found = Detection(mv, before, each_second=change)
    score = found.score(ecg)
    assert score.false == 0 and score.missed <= 4
    assert np.diff(found.times_s).min() > 0.5
    assert found.column("after_gap")[1:][np.diff(found.times_s) > 1.2].all()
    assert set(found.labels[found.times_s > 24]) == {NORMAL}


def test_unchanged_settings_change_nothing(ecg208):
    again = Detection(ecg208[:5000], each_second=lambda pipeline, _: pipeline.configure(defaults()))
    assert everything(again) == everything(Detection(ecg208[:5000]))


SAMPLES = st.integers(SAMPLE_MIN, SAMPLE_MAX) | st.sampled_from([SAMPLE_LOST, SAMPLE_LEAD_OFF])


@settings(max_examples=25)
@given(st.lists(st.tuples(SAMPLES, st.integers(1, 90)), max_size=30), st.sampled_from(DETECTORS))
def test_any_stream_gives_ordered_beats_within_it(runs, detector):
    stream = array("i", [sample for sample, length in runs for _ in range(length)]) * 4
    found = Detection(stream, {"ecg.detector": detector})
    assert (np.diff(found.times_s) > 0).all()
    assert all(0 <= time_s < len(stream) / FS for time_s in found.times_s)
    assert all(0 <= beat.quality <= 100 for beat in found.beats)


ON_MICROPYTHON = """
import micropython
from array import array
from edge.ecg.pipeline import EcgPipeline
from edge.settings.table import defaults
stream = array("i", open("/input/stream", "rb").read())
ticks, count = [0] * 500, 0
def keep(beat):
    global count
    ticks[count] = beat.ticks
    count += 1
def run(pipeline):
    micropython.heap_lock()
    for start in range(0, len(stream), 250):
        pipeline.feed(stream, start, start + 250)
        pipeline.end_second()
    pipeline.finish()
    micropython.heap_unlock()
settings = defaults()
settings.update({changes})
run(EcgPipeline(settings, keep, {start}))
print(*ticks[:count])
"""


@pytest.mark.parametrize("detector", DETECTORS)
def test_micropython_agrees_without_allocating_even_at_full_scale(ecg208, detector):
    square = 2400 * np.sign(heartless(9, 4))
    mv = np.r_[ecg208[:2500], 1900 * drawn(10).mv, square, 1500 * heartless("white", 4)]
    changes, start = {"ecg.detector": detector, "ecg.gain": 1}, TICKS_MASK + 1 - 60000
    source = ON_MICROPYTHON.format(changes=changes, start=start)
    printed, _ = micropython.run(source, {"stream": counts(mv, 1).tobytes()})
    expected = Detection(mv, changes, start_ticks=start).column("ticks").tolist()
    assert len(expected) > 15
    assert list(map(int, printed.split())) == expected

from array import array

from hypothesis import given
from hypothesis import strategies as st

from edge.tap import INDEX_MASK, Tap
from edge.timebase import SAMPLE_LEAD_OFF, SAMPLE_LOST, SAMPLE_MAX, SAMPLE_MIN
from host_tools.box.samples import unpack

SAMPLES = st.integers(SAMPLE_MIN, SAMPLE_MAX) | st.sampled_from(
    [SAMPLE_MIN, SAMPLE_MAX, SAMPLE_LOST, SAMPLE_LEAD_OFF]
)


@given(st.lists(SAMPLES, max_size=64))
def test_samples_come_back_exactly_across_the_wrap(values):
    tap = Tap(64)
    tap.next_sample = start = INDEX_MASK - 9
    tap.start()
    tap.add_samples(array("i", values), len(values))
    first, count, packed = tap.samples(start, 64)
    assert (first, count, unpack(packed).tolist()) == (start, len(values), values)


def test_a_late_reader_gets_the_oldest_that_is_held():
    tap = Tap(64)
    tap.add_samples(array("i", range(10)), 10)
    tap.start()
    assert tap.samples(0, 8) == (10, 0, "")
    tap.add_samples(array("i", range(10, 100)), 90)
    first, _, packed = tap.samples(0, 3)
    assert (first, unpack(packed).tolist()) == (36, [36, 37, 38])


def test_beats_across_the_wrap():
    tap = Tap(128)
    tap.next_beat = INDEX_MASK - 2
    tap.start()
    for ticks in range(6):
        tap.add_beat(ticks)
    assert tap.beats(INDEX_MASK - 2, 3) == (2, [2, 3, 4])
    assert tap.beats(2, 3) == (3, [5])

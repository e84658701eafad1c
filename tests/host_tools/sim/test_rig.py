import numpy as np
import pytest

from edge.alerts.patterns import LOST_REMINDER
from edge.monitor import Monitor
from edge.settings.table import defaults
from edge.sources.chip import Detector
from edge.timebase import SAMPLE_LEAD_OFF, SAMPLE_LOST
from host_tools.errors import InputError
from host_tools.sim.rig import run_ecg
from tests.support.bench import COUNTS_PER_MV, Notes


def replayed(chunks, changes=()):
    notes = Notes()
    run_ecg(chunks, defaults() | dict(changes), notes, notes.on_pin)
    return notes


@pytest.mark.parametrize("library", ["gpiod", "rpi-gpio"])
def test_sample_k_of_the_input_is_sample_k_of_the_stream(ecg208, library):
    mv = ecg208[:12_003].copy()
    mv[[0, 700, -1]] = mv[1000:4000] = np.nan
    mv[5000:6000] = np.inf
    notes = replayed(np.split(mv, [1, 1, 4500]), {"pi.gpio": library})
    marks = [SAMPLE_LOST, SAMPLE_LEAD_OFF]
    expected = np.select([np.isnan(mv), np.isinf(mv)], marks, np.rint(mv * COUNTS_PER_MV))
    assert np.array_equal(notes.samples, expected)
    assert not notes.named("fault") and notes.named("alert") == ["lost"]

    direct = Notes()
    detector = Detector(defaults(), Monitor(defaults(), direct))
    detector.feed(notes.samples, len(notes.samples))
    detector.finish()
    assert notes.beats == direct.beats and len(notes.beats) > 20


@pytest.mark.parametrize("length", range(40))
def test_it_ends_with_the_last_sample_and_the_pin_low(length):
    notes = replayed([np.zeros(length)])
    assert len(notes.samples) == length
    assert [high for _, high in notes.pin] in ([], [True, False])
    assert all(0 <= time_s <= length / 250 + 0.001 for time_s, _ in notes.pin)


def test_the_pin_does_not_depend_on_the_chunks(ecg208):
    mv = np.r_[ecg208[:7500], np.full(5000, np.inf)]
    whole = replayed([mv])
    assert whole.pin == replayed(np.array_split(mv, 97)).pin
    assert whole.pin_durations_ms()[2:] == list(LOST_REMINDER)


def test_settings_that_no_box_could_start_with_are_refused():
    with pytest.raises(InputError, match="GPIO 8"):
        replayed([np.zeros(10)], {"pi.drdy_pin": 8})

"""Resampling to the chip's rate."""

import numpy as np
import pytest

from host_tools.recordings import resample
from host_tools.recordings.model import EcgRecording


def at_chip_rate(values, fs):
    recording = EcgRecording(
        "x", (), "ECG", fs, len(values), lambda start, stop: values[start:stop]
    )
    result = np.concatenate(list(recording.chunks()))
    assert len(result) == np.ceil(round(len(values) * 250 / fs, 6))
    return result


def tones(t):
    return np.sin(2 * np.pi * 1.3 * t) + 0.5 * np.cos(2 * np.pi * 21 * t)


@pytest.mark.parametrize("fs", [100, 128, 130.017, 249.9, 360, 480, 1000, 2048])
def test_no_delay_and_no_drift_at_any_rate(fs):
    result = at_chip_rate(tones(np.arange(round(70 * fs)) / fs), fs)
    assert len(result) == pytest.approx(70 * 250, abs=1)
    np.testing.assert_allclose(
        result[30:-30], tones(np.arange(len(result)) / 250)[30:-30], atol=2e-3
    )


def test_250_hz_is_untouched(ecg208):
    np.testing.assert_array_equal(at_chip_rate(ecg208, 250), ecg208)


def test_what_250_hz_cannot_hold_is_filtered_out():
    assert abs(at_chip_rate(np.sin(2 * np.pi * 0.23 * np.arange(4000)), 1000)[20:-20]).max() < 2e-3


@pytest.mark.parametrize("fs", [128, 360, 1000])
def test_an_offset_leaves_no_ripple_at_the_ends_or_around_a_gap(fs):
    values = np.repeat([300.0, np.nan, -100.0], 2 * fs)
    result = at_chip_rate(values, fs)
    assert np.isnan(result).sum() == pytest.approx(500, abs=1)
    np.testing.assert_allclose(result[:499], 300, atol=1e-9)
    np.testing.assert_allclose(result[1001:], -100, atol=1e-9)


def test_one_missing_sample_stays_one_gap():
    values = np.zeros(4000)
    values[2001] = np.nan
    assert np.flatnonzero(np.isnan(at_chip_rate(values, 1000))).tolist() == [500]


def test_the_chunk_size_does_not_show(ecg208, monkeypatch):
    values = ecg208[:5000].copy()
    for start, length in [(0, 9), (130, 20), (700, 1), (1000, 600), (4990, 10)]:
        values[start : start + length] = np.nan
    whole = at_chip_rate(values, 360)
    monkeypatch.setattr(resample, "_CHUNK", 97)
    np.testing.assert_allclose(at_chip_rate(values, 360), whole, atol=1e-12)

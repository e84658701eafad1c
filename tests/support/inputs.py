"""A made-up heart, as intervals and as signals, for the tests of the readers to write out."""

import re
from functools import cache

import numpy as np

from host_tools.recordings.opening import open_recording
from host_tools.sim.synthetic import synthetic_beats, synthetic_ecg

RR = np.round(1000 * np.diff(synthetic_beats(330))).astype(int)
ENDS = np.cumsum(RR) / 1000
BEATS = np.append(0, ENDS)


@cache
def ecg_mv(fs=250, seconds=10):
    at_250 = synthetic_ecg(BEATS[1:][seconds > ENDS], seconds)
    return np.interp(np.arange(seconds * fs) / fs, np.arange(len(at_250)) / 250, at_250).round(3)


def ecg_counts(fs=250, seconds=10):
    return np.round(400 + 200 * ecg_mv(fs, seconds)).astype(int)


def pulse_counts(fs=100, seconds=30):
    """A quick rise and a slow fall after each beat."""
    since_s = (np.arange(seconds * fs) / fs - BEATS[: 2 * seconds, None]).clip(0) / 0.08
    return np.round(430 + 400 * (since_s**2 * np.exp(-since_s)).sum(axis=0)).astype(int)


def lines(*columns, between=","):
    return "".join(between.join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


def opened(folder, content, name="input.txt", **flags):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return open_recording(folder / name, **flags)


def advised(message):
    """Each set of flags that a refusal suggests, with the values that it gives or likely ones."""
    for sentence in message.split(". "):
        if re.search("to a file|the true", sentence):
            continue  # for another file, or a correction that only the user can make
        flags = {k: v for k, v in (("fs", 250), ("channel", "0")) if f"--{k}" in sentence}
        units = [{"unit": unit} for unit in re.findall(r"--unit (samples|ms|mV|s)\b", sentence)]
        if ", or --unit" in sentence:
            yield from [flags, *units]
        else:
            yield from filter(None, [flags | unit for unit in units] or [flags])


def samples(recording):
    return recording.read(0, recording.length)


def assert_same_signal(recording, expected, fs):
    """Apart from scale and offset, as counts are."""
    found, known = samples(recording), ~np.isnan(expected)
    assert recording.fs == fs
    np.testing.assert_array_equal(np.isnan(found), ~known)
    assert np.corrcoef(found[known], expected[known])[0, 1] > 0.9999


def assert_same_beats(recording, expected=BEATS):
    np.testing.assert_allclose(recording.times_s, expected, atol=1e-6)
    assert not recording.after_gap[1:].any()

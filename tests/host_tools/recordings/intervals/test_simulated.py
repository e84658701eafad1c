"""Made-up lists are read, however smooth they are."""

import numpy as np
import pytest

from tests.support.inputs import assert_same_beats, lines, opened

PULSES = {
    "constant": np.full(400, 86.0),
    "fast": np.full(100, 175.0),
    "slowing": np.linspace(180, 36, 1000),
    "slowing steeply": 60000 / np.linspace(330, 2000, 200),
    "up and down": np.interp(np.arange(600), [0, 200, 400, 600], [60, 170, 50, 90]),
    "steps": np.repeat([60.0, 120, 35, 180, 70], 600),
    "sharp turns": 60 + 30 * abs(np.arange(1500) / 75 % 2 - 1),
    "sawtooth": 60 + np.arange(1500) % 150 / 5,
    "stairs": 90 - np.arange(1500) // 125 * 3.0,
    "short steps": np.repeat(np.random.default_rng(0).uniform(50, 110, 40), 25),
    "many steps": np.repeat(np.tile([60.0, 90], 15), 100),
}
SINES = {"none": {}, "one": {0.1: 40}, "three": {0.1: 60, 0.25: 50, 0.04: 40}}


@pytest.mark.parametrize("sines", SINES)
@pytest.mark.parametrize("pulse", PULSES)
def test_a_trend_with_sines_is_read(tmp_path, pulse, sines):
    rr, time_s = [], 0
    for mean in 60000 / PULSES[pulse]:
        rr.append(
            mean + sum(ms * np.sin(2 * np.pi * hz * time_s) for hz, ms in SINES[sines].items())
        )
        time_s += rr[-1] / 1000
    for header, values in (("rr_ms\n", np.round(rr, 3)), ("", np.round(rr))):
        recording = opened(tmp_path, header + lines(values))
        assert_same_beats(recording, np.append(0, np.cumsum(values)) / 1000)

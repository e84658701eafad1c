"""The tone, and the real sound library on an ALSA device that writes to a file."""

import ctypes.util
import subprocess
import sys

import numpy as np
import pytest

from edge.alerts.patterns import CHECK_CALL
from host_tools.laptop.speaker import RATE_HZ, Tone
from tests.support.laptop import laptop  # noqa: F401

BEEP = """
import time
from host_tools.laptop.speaker import Speaker
speaker = Speaker(2700, lambda: print("bell"))
speaker._tried.wait()
speaker.set(True, 0)
speaker.set(False, 300)
while speaker.works and speaker._tone.played < 48_000 * 20:
    time.sleep(0.001)
speaker.close()
"""


def rhythm_ms(samples):
    """The lengths of the beeps and of the pauses between them."""
    per_ms = RATE_HZ // 1000
    loud = np.abs(samples[: len(samples) // per_ms * per_ms]).reshape(-1, per_ms).max(1) > 13_000
    return np.diff(np.flatnonzero(np.diff(loud, prepend=False, append=False)))


@pytest.mark.parametrize("period_ms", [10, 30, 50, 80])
def test_the_rhythm_does_not_depend_on_the_devices_period(period_ms):
    tone, pieces = Tone(2700), []
    edges = list(zip(np.cumsum((1000, *CHECK_CALL)).tolist(), [True, False] * 3, strict=True))
    for now_ms in range(0, 2000, period_ms):
        while edges and edges[0][0] <= now_ms:
            time_ms, on = edges.pop(0)
            tone.set(on, time_ms)
        pieces.append(tone.take(period_ms * RATE_HZ // 1000))
    samples = np.concatenate(pieces)
    assert rhythm_ms(samples) == pytest.approx(CHECK_CALL, abs=1)
    assert np.argmax(abs(np.fft.rfft(samples, 2 * RATE_HZ))) / 2 == pytest.approx(2700, abs=2)


def test_a_beep_whose_end_never_comes_stops_by_itself():
    tone = Tone(2700)
    tone.set(True, 0)
    samples = np.concatenate([tone.take(1440) for _ in range(200)])
    assert rhythm_ms(samples) == pytest.approx([3000], abs=40)


def beep():
    command = [sys.executable, "-c", BEEP]
    return subprocess.run(command, capture_output=True, text=True, timeout=60, check=True)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems' sound cannot be taken away")
def test_with_no_device_the_bell_rings_and_alsa_prints_nothing(laptop):  # noqa: F811
    done = beep()
    assert (done.stdout, done.stderr) == ("bell\n", "")


@pytest.mark.skipif(not ctypes.util.find_library("asound"), reason="needs ALSA's library")
def test_a_device_gets_the_beep(laptop):  # noqa: F811
    (laptop / "alsa.conf").write_text(
        f'pcm.default {{ type file slave.pcm {{ type null }} file "{laptop}/sound" format raw }}'
    )
    assert beep().stdout == ""
    assert rhythm_ms(np.fromfile(laptop / "sound", np.int16))[0] >= 299

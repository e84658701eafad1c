"""A flag beats what the file states, and that beats a guess."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from host_tools.errors import InputError
from host_tools.recordings.model import EcgRecording
from tests.support.inputs import (
    BEATS,
    ENDS,
    RR,
    advised,
    assert_same_beats,
    assert_same_signal,
    ecg_counts,
    ecg_mv,
    lines,
    opened,
    pulse_counts,
)

N = np.arange(len(RR))
COUNTS, MV = ecg_counts(100, 30), ecg_mv(100, 30)
TIMES = np.arange(len(MV)) / 100
IN_256THS = np.diff(np.rint(BEATS * 256)).astype(int)
RESTLESS = RR + np.random.default_rng(0).normal(0, 15, len(RR))
TACHOGRAM = CubicSpline(ENDS, RESTLESS)(np.arange(1, 320, 0.25)).round()
WILD = np.random.default_rng(0).choice([300, 500, 1100, 2400, 3500], 300, p=[0.2] * 5) + N[:300]
ECG = {"fs": 100, "channel": "0", "unit": "mV"}

# A file that is refused at first, the flags that are true of it, and the intervals in it.
DOUBTED = {
    "bare counts": (lines(COUNTS), ECG, None),
    "bare millivolts": (lines(MV), ECG, None),
    "an ECG called RR": ("RR\n" + lines(COUNTS), ECG, None),
    "millivolts called RR": ("RR\n" + lines(MV), ECG, None),
    "an odd name": ("probe\n" + lines(COUNTS), ECG, None),
    "sample numbers for times": ("time,value\n" + lines(range(3000), MV), ECG, None),
    "times in ticks": ("time [ticks],ecg\n" + lines(np.arange(3000) * 328, MV), ECG, None),
    "very smooth": (lines(TACHOGRAM), {"unit": "ms"}, TACHOGRAM),
    "very smooth, and named": ("rr_ms\n" + lines(TACHOGRAM), {"unit": "ms"}, TACHOGRAM),
    "no rhythm": (lines(WILD), {"unit": "ms"}, WILD),
    "wrong unit": ("rr_ms\n" + lines(RR / 1000), {"unit": "s"}, RR),
    "unknown unit": ("rr [jiffies]\n" + lines(RR / 1000), {"unit": "s"}, RR),
    "ticks": ("rr (ticks)\n" + lines(IN_256THS), {"fs": 256}, IN_256THS / 0.256),
    "oddly named": ("gap\n" + lines(RR), {"channel": "0", "unit": "ms"}, RR),
    "summaries beside": ("ibi,sdnn\n" + lines(RR, WILD[N % 300]), {"channel": "0"}, RR),
    "beat times in ms": (lines(np.cumsum(RR)), {"unit": "ms"}, RR[1:]),
    "a paced heart": ("time\n" + lines(N * 0.8), {"unit": "s"}, RR[1:] * 0 + 800),
}


def following_advice(folder, text, truth):
    """As a user would, who knows the file and gives the first true flag that a message names."""
    flags = {}
    while True:
        try:
            return opened(folder, text, **flags), flags
        except InputError as error:
            true = [
                advice
                for advice in advised(str(error))
                if advice.keys() <= truth.keys() - flags.keys()
                and advice.get("unit") in (None, truth.get("unit"))
            ]
            if not true:
                raise
            flags |= {name: truth[name] for name in true[0]}


@pytest.mark.parametrize("kind", DOUBTED)
def test_the_advice_of_a_refusal_leads_to_the_right_reading(tmp_path, kind):
    text, truth, rr_ms = DOUBTED[kind]
    recording, flags = following_advice(tmp_path, text, truth)
    assert flags
    if rr_ms is None:
        assert_same_signal(
            recording, COUNTS if COUNTS[0] == float(text.split()[-3000].split(",")[-1]) else MV, 100
        )
    else:
        np.testing.assert_allclose(np.diff(recording.times_s) * 1000, rr_ms)


@pytest.mark.parametrize(
    ("text", "truth"),
    [
        (lines(pulse_counts()), {"fs": 100}),
        (lines(TACHOGRAM), {"fs": 4}),
        (lines(60000 // RR), {"fs": 1}),
        ("time_s,hr_bpm\n" + lines(N, 60000 // RR), {"fs": 1}),
    ],
    ids=["pulse wave", "tachogram", "heart rates", "timed heart rates"],
)
def test_no_true_flag_makes_other_numbers_a_recording(tmp_path, text, truth):
    with pytest.raises(InputError):
        following_advice(tmp_path, text, truth)


def test_heart_rates_are_named(tmp_path):
    timed = "time_s,hr_bpm\n" + lines(N, 60000 // RR)
    for text, flags in ((timed, {}), (timed, {"channel": 0}), (lines(60000 // RR), {})):
        with pytest.raises(InputError, match=r"Heart rates are averages.*export RR intervals"):
            opened(tmp_path, text, **flags)


def test_the_unit_flag_beats_a_name_and_chooses_the_column(tmp_path):
    assert_same_beats(opened(tmp_path, "ecg\n" + lines(RR), unit="ms"))
    assert_same_beats(opened(tmp_path, "ecg,rr\n" + lines(MV[N], RR), unit="ms"))
    assert_same_signal(opened(tmp_path, "time,rr\n" + lines(TIMES, MV), unit="mV"), MV, 100)
    pulse = opened(tmp_path, "time,value\n" + lines(TIMES, pulse_counts()), unit="uV")
    assert isinstance(pulse, EcgRecording) and not pulse.presumed


@pytest.mark.parametrize(
    ("header", "flags"),
    [
        ("RR_interval [s/256]", {}),
        ("RR_interval [s/256](/api/datatype/18/)", {}),
        ("RR (1/256 s)", {}),
        ("RR\ns/256", {}),
        ("rr_ms", {"unit": "s/256"}),
    ],
)
def test_a_part_of_a_second_is_a_unit(tmp_path, header, flags):
    assert_same_beats(
        opened(tmp_path, f"{header}\n" + lines(IN_256THS), **flags), np.rint(BEATS * 256) / 256
    )


def test_times_may_be_in_parts_of_a_second_too(tmp_path):
    text = "time [s/256],RR_interval [s/256]\n" + lines(np.cumsum(IN_256THS), IN_256THS)
    assert_same_beats(opened(tmp_path, text), np.rint(BEATS * 256) / 256)
    assert opened(tmp_path, "time [s/256],ecg\n" + lines(2 * np.arange(3000), MV)).fs == 128


def test_an_unknown_unit_is_never_dropped(tmp_path):
    for header in ("t,rr [cs]", "t,RR (0.1 ms)", "t,rr\ns,jiffies"):
        with pytest.raises(InputError, match="whose length is not known"):
            opened(tmp_path, f"{header}\n" + lines(ENDS, RR))
    for header in (
        "RR (raw)",
        "RR (chest)",
        "RR (Sample 1)",
        "RR [corrected] (ms)",
        "RR (milisegundos)",
    ):
        assert_same_beats(opened(tmp_path, f"{header}\n" + lines(RR)))
    assert "'adu'" in opened(tmp_path, "time,ecg [adu]\n" + lines(TIMES, COUNTS)).notes[0]


@pytest.mark.parametrize(("burst", "inner_s"), [(120, 1.1e-4), (15, 0), (400, 1e-3)])
def test_a_stated_rate_beats_times_of_arrival(tmp_path, burst, inner_s):
    mv, n = ecg_mv(250, 20), np.arange(5000)
    arrived = (1.6e9 + n // burst * burst / 250 + n % burst * inner_s).round(3)
    text = "Sample Index, EXG Channel 0, Timestamp\n" + lines(n % 256, mv, arrived)
    stated = "%OpenBCI Raw EXG Data\n%Sample Rate = 250 Hz\n"
    assert_same_signal(opened(tmp_path, stated + text, channel=0), mv, 250)
    if burst < 200:  # with no stated rate, the bursts still give it roughly
        assert opened(tmp_path, text, channel=0).fs == pytest.approx(250, rel=0.03)

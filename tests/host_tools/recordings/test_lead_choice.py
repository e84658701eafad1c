"""Which channel is taken for the ECG, at which scale and rate, and how that is told."""

import edfio
import numpy as np
import pytest

from edge import records
from host_tools.errors import InputError
from host_tools.recordings.lead_choice import judge_replay
from host_tools.recordings.opening import open_recording
from host_tools.replay.player import replay
from host_tools.trip.summary import describe
from tests.support.inputs import (
    BEATS,
    RR,
    assert_same_signal,
    ecg_mv,
    lines,
    opened,
    pulse_counts,
    samples,
)

MV = ecg_mv()
TIMES = np.arange(len(MV)) / 250
NOISE = np.random.default_rng(1).normal(0, 0.2, len(MV)).round(3)
PULSE = pulse_counts(250, 10)


def test_a_likely_channel_without_heartbeats_gives_way(tmp_path):
    text = "time,I,II,III,aVF\n" + lines(TIMES, MV * 0, NOISE, PULSE, MV)
    recording = opened(tmp_path, text)
    assert recording.channel == "aVF" and "channel 0 'I', so channel 3" in recording.notes[-1]
    assert opened(tmp_path, text, channel="II").channel == "II"
    with pytest.raises(InputError, match=r"No heartbeat.*0 'V1', 1 'V2', 2 'other'.*--channel"):
        opened(tmp_path, "time,V1,V2,other\n" + lines(TIMES, NOISE, PULSE, MV))


def test_a_pulse_wave_is_no_ecg_even_with_a_rate(tmp_path):
    with pytest.raises(InputError, match="No heartbeat"):
        opened(tmp_path, lines(PULSE), fs=250)


def test_the_only_unnamed_measure_is_tried(tmp_path):
    assert opened(tmp_path, "time,bpm,value\n" + lines(TIMES, PULSE, MV)).channel == "value"
    with pytest.raises(InputError, match="No heartbeat"):
        opened(tmp_path, "time,bpm,mV\n" + lines(TIMES, PULSE, NOISE))


def test_a_respiratory_rate_called_rr_does_not_hide_the_lead(tmp_path):
    assert opened(tmp_path, "time,RR,II\n" + lines(TIMES, TIMES // 5 + 14, MV)).channel == "II"


def test_d1_is_a_lead_among_leads_but_not_on_a_cap(tmp_path):
    def edf(*labels):
        edfio.Edf([edfio.EdfSignal(MV, 250, label=name) for name in labels]).write(tmp_path / "x")
        return open_recording(tmp_path / "x")

    assert edf("D1", "D2", "aVR").channel == "D1"
    with pytest.raises(InputError, match="0 'A1', 1 'D1', 2 'EXG1'"):
        edf("A1", "D1", "EXG1")


def test_amplified_volts_are_scaled(tmp_path):
    for flags, name in (({}, "voltage(V)"), ({"unit": "V"}, "value")):
        recording = opened(tmp_path, f"time,{name}\n" + lines(TIMES, 1.65 + 1.1 * MV), **flags)
        assert 0.8 < np.ptp(samples(recording)) < 1.5 and abs(samples(recording).mean()) < 0.1
        assert "amplified" in recording.notes[0]


def test_a_rising_column_of_any_name_gives_the_rate(tmp_path):
    text = "Var1,Var2\n" + lines(TIMES, MV)
    for flags in ({"channel": "Var2"}, {"channel": 1, "fs": 250}):
        assert_same_signal(opened(tmp_path, text, **flags), MV, 250)


def test_a_stated_rate_is_used_or_mentioned(tmp_path):
    numbered = "Sample rate: 0.25 kHz\ntime,ecg_mv\n" + lines(range(len(MV)), MV)
    assert opened(tmp_path, numbered).fs == 250
    timed = opened(tmp_path, "Fs = 500\ntime_s,ecg_mv\n" + lines(TIMES, MV))
    assert timed.fs == 250 and "states 500 Hz" in timed.notes[0]
    assert timed.description == "Read as a table: ECG in channel 0 'ecg_mv', in mV, at 250 Hz"


@pytest.mark.parametrize("jitter_s", [0.03, 0.15])
def test_packets_stamped_on_arrival_make_no_gaps_but_a_lost_stretch_does(tmp_path, jitter_s):
    mv, n = ecg_mv(130, 60), np.arange(7800)
    times = n / 130 + np.random.default_rng(2).uniform(0, jitter_s, 107)[n // 73]
    recording = opened(tmp_path, "time_s,ecg_mv\n" + lines(times.round(6), mv))
    assert_same_signal(recording, mv, 130)
    kept = (n // 73 < 50) | (n // 73 > 52)
    lossy = opened(tmp_path, "time_s,ecg_mv\n" + lines(times[kept].round(6), mv[kept]))
    assert np.isnan(samples(lossy)).sum() == pytest.approx(3 * 73, abs=130 * jitter_s + 2)


def test_an_ecg_whose_clock_is_set_back_stays_whole(tmp_path):
    times = TIMES - 2 * (TIMES >= 5) + 1 * (TIMES >= 8)
    recording = opened(tmp_path, "time_s,ecg_mv\n" + lines(times.round(3), MV))
    assert_same_signal(recording, np.insert(MV, 2000, np.full(250, np.nan)), 250)
    assert "Steps back of the clock (1)" in recording.notes[1]


def test_a_replay_says_what_it_took_the_file_for(tmp_path):
    trip = replay(opened(tmp_path, "hr,RR\n" + lines([70] * 20, RR[:20] // 4), fs=250))
    line = "Read as a table: RR intervals in channel 1 'RR', in samples at 250 Hz"
    assert line in describe(trip).splitlines()


def test_a_steep_pulse_wave_is_refused_before_it_is_replayed(tmp_path):
    since_s = (np.arange(1560) / 52 - BEATS[:40, None]).clip(0) / 0.05
    steep = (since_s**2 * np.exp(-since_s)).sum(axis=0).round(3)
    with pytest.raises(InputError, match=r"No heartbeat.*--channel"):
        opened(tmp_path, "time,amplitude\n" + lines((np.arange(1560) / 52).round(4), steep))


def test_a_guessed_channel_with_almost_no_usable_ecg_is_refused_after_it(tmp_path):
    text, labels = "time,value\n" + lines(TIMES, MV), [records.NORMAL] * 5
    guessed, chosen = opened(tmp_path, text), opened(tmp_path, text, channel=0)
    seconds = [records.GOOD] * 5 + [records.NO_HEART] * 95
    with pytest.raises(InputError, match=r"Almost no usable ECG.*'value'.*--channel"):
        judge_replay(guessed, labels, seconds)
    assert "Almost no usable ECG" in judge_replay(chosen, labels, seconds)[0]
    assert not judge_replay(guessed, labels, [records.GOOD] * 5 + [records.LEAD_OFF] * 95)

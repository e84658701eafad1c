"""The main job, through the installed command and the Python API."""

import json

import numpy as np
import pytest
import wfdb

import cabpulse
from cabpulse.analysis import analyse_sinus
from host_tools.recordings.arrays import rr_recording
from host_tools.sim.synthetic import synthetic_beats, synthetic_ecg
from tests.support.command import cabpulse as run
from tests.support.command import rows

WINDOW_HEADER = (
    "end_s,hr_bpm,sdnn_ms,rmssd_ms,lf_ms2,hf_ms2,lf_hf,baevsky,k_amplitude,k_phase,quality,"
    "drowsiness,stress,state,reason"
    ",kss,next_check_in_s,next_check_cause"
)


def write_rr(path):
    np.savetxt(path, 1000 * np.diff(synthetic_beats(200)), "%.2f")
    return path


def test_real_ecg_in_a_text_file_gives_the_documented_files(tmp_path, ecg208):
    source, out = tmp_path / "208.csv", tmp_path / "out"
    table = np.c_[np.arange(len(ecg208)) / 250, ecg208]
    np.savetxt(source, table, "%.4f", ",", header="time_s,ecg_mv", comments="")
    done = run("replay", source, "--out", out)
    assert done.returncode == 0, done.stderr
    assert {path.name for path in out.iterdir()} == {
        *("beats.csv", "windows.csv", "events.csv", "summary.json", "report.html")
    }
    beats, windows = rows(out / "beats.csv"), rows(out / "windows.csv")
    assert ",".join(beats[0]) == "time_s,rr_ms,label,p_s,t_s,sinus,quality"
    assert ",".join(windows[0]) == WINDOW_HEADER
    assert [row["end_s"] for row in windows] == [str(end) for end in range(10, 301, 10)]
    assert windows[0]["lf_hf"] == beats[0]["rr_ms"] == ""
    assert 480 < len(beats) < 530
    assert [row["event"] for row in rows(out / "events.csv")].count("buzzer_on") >= 1
    assert json.loads((out / "summary.json").read_text())["beats"] == len(beats)
    assert f"{len(beats)} beats" in done.stdout


@pytest.mark.parametrize("fs", [250, 500])
def test_times_are_those_of_the_input_also_after_a_gap(fs):
    truth = synthetic_beats(90)
    ecg = synthetic_ecg(truth, 90)
    ecg = np.interp(np.arange(90 * fs) / fs, np.arange(len(ecg)) / 250, ecg)
    ecg[40 * fs : 50 * fs] = np.nan
    beats = cabpulse.replay_ecg(ecg, fs).beats
    found = beats["time_s"]
    assert not ((found > 40.1) & (found < 50)).any()
    assert np.isnan(beats["rr_ms"][np.searchsorted(found, 50)])
    for r_s in truth[(truth > 5) & (truth < 38) | (truth > 55) & (truth < 88)]:
        assert np.abs(found - r_s).min() < 0.006


def test_beat_times_come_back_unwrapped_after_the_tick_counter_wraps():
    from edge.records import GOOD, Beat
    from edge.timebase import TICKS_MASK
    from host_tools.trip.recorder import Recorder

    recorder, beat = Recorder(), Beat()
    for time_s in (134_217, 134_218):  # 2^29 ticks are 134,217.7 s
        recorder.on_second(time_s + 2, GOOD)
        beat.ticks = time_s * 4000 & TICKS_MASK
        recorder.on_beat(beat)
    assert [row[:2] for row in recorder.beats] == [(134_217, None), (134_218, 1000)]


def test_the_api_and_the_command_agree_and_take_settings(tmp_path):
    source = write_rr(tmp_path / "rr.txt")
    done = run("replay", source, "--out", tmp_path, "--no-report", "--set", "cleaning.method=off")
    assert done.returncode == 0, done.stderr
    assert not (tmp_path / "report.html").exists()
    settings = {"cleaning.method": "off"}
    trip = cabpulse.replay(source, settings=settings)
    assert trip.summary() == json.loads((tmp_path / "summary.json").read_text())
    assert trip.summary()["settings"]["cleaning.method"] == "off"
    ratio = cabpulse.replay_rr(np.loadtxt(source), settings=settings).windows["lf_hf"][-1]
    assert ratio == float(rows(tmp_path / "windows.csv")[-1]["lf_hf"])


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: cabpulse.replay_rr([0.8, 0.9]), "milliseconds"),
        (lambda: cabpulse.replay_rr([800, -1]), r"rr_ms\[1\]"),
        (lambda: cabpulse.replay_rr(["a"]), "numbers"),
        (lambda: cabpulse.replay_ecg([[1, 2]], 250), "shape"),
        (lambda: cabpulse.replay_ecg([1, 2], 0), "Hz"),
        (lambda: cabpulse.replay_rr([800], settings={"ecg.gian": 6}), "ecg.gain"),
        (lambda: analyse_sinus(rr_recording([800])), "open_ecg"),
    ],
)
def test_the_api_names_what_is_wrong(call, cause):
    with pytest.raises(cabpulse.InputError, match=cause):
        call()


@pytest.mark.parametrize(
    "content", [None, b"", b"\x89PNG\r\n\x1a\n" + bytes(99), b"Dear Sir,\nNo.\n"]
)
def test_bad_input_exits_2_with_a_sentence(tmp_path, content):
    source = tmp_path / "input.csv"
    if content is not None:
        source.write_bytes(content)
    done = run("replay", source, "--out", tmp_path / "out")
    assert done.returncode == 2
    assert "input.csv" in done.stderr
    assert len(done.stderr.splitlines()) == 1
    assert not (tmp_path / "out").exists()


def test_a_signal_with_no_heart_is_refused_unless_it_is_said_to_be_an_ecg(tmp_path):
    source = tmp_path / "hum.csv"
    table = np.c_[np.arange(2500) / 250, np.random.default_rng(0).normal(0, 0.2, 2500)]
    np.savetxt(source, table, "%.4f", ",", header="time,value", comments="")
    with pytest.raises(cabpulse.InputError, match="does not seem to be an ECG"):
        cabpulse.replay(source)
    facts = cabpulse.replay(source, channel="value").summary()
    assert "No heartbeat" in facts["notes"][-1]
    assert facts["usable_share"] == 0


def test_the_api_takes_what_a_notebook_holds(tmp_path, monkeypatch, ecg208):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
    column_uv = 1000 * ecg208[:1000, None]
    trip = cabpulse.replay_ecg(column_uv, 250, settings={"ecg.gain": np.int64(2)})
    assert "mV tall" in trip.notes[0]
    trip.save("~/trip", report=False)
    facts = json.loads((tmp_path / "home/trip/summary.json").read_text())
    assert facts["settings"]["ecg.gain"] == 2


def test_output_never_replaces_the_input(tmp_path):
    source = write_rr(tmp_path / "beats.csv")
    before = source.read_bytes()
    done = run("replay", source, "--out", tmp_path)
    assert (done.returncode, "overwrite" in done.stderr) == (2, True)
    assert source.read_bytes() == before


def test_an_interrupted_save_leaves_the_earlier_results(tmp_path, monkeypatch):
    cabpulse.replay_rr([800] * 20).save(tmp_path, report=False)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}

    def interrupt(trip):
        raise KeyboardInterrupt

    monkeypatch.setattr("host_tools.report.page.render", interrupt)
    with pytest.raises(KeyboardInterrupt):
        cabpulse.replay_rr([900] * 40).save(tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_evaluate_counts_missed_and_false_beats(tmp_path):
    truth = synthetic_beats(60)
    signal = synthetic_ecg(truth, 60)[:, None]
    wrong = np.sort(np.r_[np.delete(truth, [30, 40]), truth[50] + 0.4])
    for name, times in (("right", truth), ("wrong", wrong)):
        wfdb.wrsamp(name, 250, ["mV"], ["ECG"], signal, fmt=["16"], write_dir=tmp_path)
        marks = np.round(times * 250).astype(int)
        wfdb.wrann(name, "atr", marks, ["N"] * len(marks), write_dir=tmp_path)
    done = run("evaluate", *sorted(tmp_path.iterdir()))  # as a shell's * names them
    assert done.returncode == 0, done.stderr
    right, wrong, total = (line.split() for line in done.stdout.splitlines()[1:])
    assert right[2:7] == ["0", "0", "100.00", "100.00", "100.00"]
    assert wrong[2:4] == total[2:4] == ["1", "2"]

    (tmp_path / "wrong.atr").unlink()
    done = run("evaluate", tmp_path / "right", tmp_path / "wrong")
    assert (done.returncode, "wrong.atr" in done.stderr) == (2, True)


def test_a_real_drive_keeps_its_own_rate(data):
    facts = cabpulse.replay(data / "drivedb" / "drive17a").summary()
    assert facts["fs_hz"] == 480
    assert 2050 < facts["beats"] < 2200
    assert 70 < facts["median_hr_bpm"] < 78

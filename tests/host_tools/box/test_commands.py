"""Every command for a box, through real pyserial, against `cabpulse simulate`."""

import contextlib
import csv
import io
import json
import os
import select
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
import serial
import wfdb
from typer.testing import CliRunner

from edge import framing
from host_tools.box.client import connect
from host_tools.cli.main import build
from host_tools.errors import CabpulseError, InputError
from host_tools.recordings.opening import open_recording
from host_tools.recordings.wfdb_writer import WfdbWriter
from host_tools.replay.player import replay
from tests.support.box import steady_ecg
from tests.support.command import CABPULSE


def until(condition):
    deadline_s = time.monotonic() + 120
    while not (result := condition()):
        assert time.monotonic() < deadline_s
        time.sleep(0.05)
    return result


def run(*arguments):
    """In this process, which saves a start-up for each. Errors come out as exceptions."""
    arguments = list(map(str, arguments))
    result = CliRunner().invoke(build(arguments[0]), arguments, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


@contextlib.contextmanager
def simulator(folder, ecg, *flags):
    link, source = folder / "box", folder / "ecg"
    with WfdbWriter(folder, "ecg", 250) as writer:
        writer.write(ecg)
    command = [CABPULSE, "simulate", source, "--link", link]
    command += ["--state-dir", folder / "state", *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert str(link) in process.stdout.readline()
            yield SimpleNamespace(
                link=str(link),
                process=process,
                run=lambda *arguments: run(*arguments, "--port", link),
                status=lambda: json.loads(run("status", "--json", "--port", link)),
            )
        finally:
            process.terminate()


def test_a_working_day_with_a_box(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with simulator(tmp_path, steady_ecg(140), "--speed", "1000", "--fault", "no_drdy@135") as box:
        assert any("input has ended" in line for line in box.process.stdout)
        check_status(box)
        check_config(box, tmp_path / "cabpulse.toml")
        check_abuse(box)
        check_journal(box, tmp_path / "cabpulse-out")
    assert box.process.returncode == 0 and not os.path.lexists(box.link)


def check_status(box):
    status = box.status()
    assert (status["board"], status["fault"]["name"]) == ("sim", "no_drdy")
    assert status["fault"]["remedy"] in box.run("status")
    with pytest.raises(InputError, match="exists already"):
        run("simulate", "ecg", "--link", box.link, "--state-dir", "other")
    with pytest.raises(InputError, match="Another simulator"):
        run("simulate", "ecg", "--link", "other", "--state-dir", "state")


def check_config(box, file):
    run("config", "init")
    assert "nothing" in run("config", "check")
    assert box.run("config", "pull") == file.read_text()
    edited = file.read_text().replace("gain = 6", "gain = 12").replace('= "active"', '= "passive"')
    file.write_text(edited)
    with pytest.raises(InputError, match="--force"):
        box.run("config", "pull", file)
    assert "ecg.gain: 6 -> 12" in box.run("config", "push", "--dry-run")
    pushed = box.run("config", "push")
    assert "ecg.gain: 6 -> 12" in pushed and "Restart the box to apply buzzer.type" in pushed
    file.write_text("[ecg]\ngain = 12\n")
    assert "has these settings" in box.run("config", "push")
    box.run("config", "pull", file, "--force")
    assert file.read_text() == edited
    file.write_text("[ecg]\ngian = 12\n")
    with pytest.raises(InputError, match=r"Did you mean ecg\.gain"):
        box.run("config", "push")


def check_abuse(box):
    """A modem probe, a host that asks much and reads nothing, half a message, then a replug."""
    with serial.Serial(box.link, write_timeout=60) as port:
        port.write(
            b"AT\r\n~\x00x\xf0~" + framing.encode({"v": 1, "do": "settings"}) * 200 + b'${"v"'
        )

    def ask_often(_):
        counts = []
        for _ in range(20):  # each opening must leave the other client's reply alone
            with connect(box.link) as client:
                counts.append(client.request("status")["counters"]["samples"])
        return counts

    with ThreadPoolExecutor(2) as pool:
        assert all(counts == sorted(counts) for counts in pool.map(ask_often, range(2)))


def check_journal(box, out):
    listed = box.run("journal", "list")
    assert "1 (now)" in listed and "unknown" not in listed
    box.run("journal", "download", "--no-report")
    box.run("journal", "download", 1)
    (folder,) = out.iterdir()
    with (folder / "windows.csv").open() as file:
        assert float(list(csv.DictReader(file))[12]["hr_bpm"]) == pytest.approx(75, abs=0.5)
    assert "no_drdy" in (folder / "events.csv").read_text()
    assert json.loads((folder / "summary.json").read_text())["started"]
    assert (folder / "report.html").stat().st_size
    for arguments, words in ((["1"], "--yes"), (["--yes"], "--all"), (["7", "--yes"], "no trip 7")):
        with pytest.raises(InputError, match=words):
            box.run("journal", "erase", *arguments)
    box.run("journal", "erase", "--all", "--yes")
    assert "\n1 " not in box.run("journal", "list")


def test_record_selftest_and_live(tmp_path, ecg208):
    with simulator(tmp_path, np.tile(ecg208, 24), "--speed", "15") as box:
        until(lambda: box.status()["time_s"] > 10)
        assert "no gaps" in box.run("record", tmp_path / "drive", "--seconds", 40)
        with pytest.raises(InputError, match="exists already"):
            box.run("record", tmp_path / "drive.hea")
        assert box.run("selftest").count("pass") == 5
        check_live(box)
        check_a_broken_link_keeps_the_recording(box, tmp_path / "cut")
    recording = open_recording(str(tmp_path / "drive"))
    mv = recording.read(0, recording.length)
    windows = np.lib.stride_tricks.sliding_window_view(ecg208, 50)
    start = np.abs(windows - mv[:50]).max(axis=1).argmin()
    assert np.abs(mv - np.roll(ecg208, -start)[:10_000]).max() < 0.001
    on_box_s = wfdb.rdann(str(tmp_path / "drive"), "qrs").sample / 250
    replayed_s = replay(recording).beats["time_s"]
    on_box_s, replayed_s = (s[(s > 10) & (s < 39)] for s in (on_box_s, replayed_s))
    apart_s = np.abs(on_box_s[:, None] - replayed_s)
    # The box had learned the driver's beat before the recording began, and the replay has not.
    nearest_s = np.r_[apart_s.min(0), apart_s.min(1)]
    assert np.mean(nearest_s < 0.15) > 0.94 and np.median(nearest_s) < 0.004


def check_live(box):
    screen, terminal = os.openpty()
    command, shown = [CABPULSE, "live", "--port", box.link], io.BytesIO()

    def shows_a_pulse():
        if select.select([screen], [], [], 0)[0]:
            shown.write(os.read(screen, 2**16))
        return b"mV, pulse" in shown.getvalue() and b"Journal" in shown.getvalue()

    environment = {**os.environ, "TERM": "xterm", "PYTHONUTF8": "1"}
    with subprocess.Popen(command, stdout=terminal, env=environment) as process:
        try:
            until(shows_a_pulse)
        finally:
            process.terminate()
            until(lambda: shows_a_pulse() is not None and process.poll() is not None)
    assert process.returncode == 0
    assert any("\u2800" < c <= "\u28ff" for c in shown.getvalue().decode(errors="ignore"))
    os.close(screen)
    os.close(terminal)


def check_a_broken_link_keeps_the_recording(box, path):
    def cut_the_power():
        try:
            until(lambda: any(f.stat().st_size for f in path.parent.glob(".*/cut.dat")))
        finally:
            box.process.send_signal(signal.SIGKILL)

    with ThreadPoolExecutor(1) as pool, pytest.raises(CabpulseError, match="ended early"):
        pool.submit(cut_the_power)
        box.run("record", path)
    assert wfdb.rdrecord(str(path)).sig_len > 0


def test_a_simulated_clock_outranks_the_host_and_goes_on_over_midnight(tmp_path):
    presses = ("--press", "15", "--press", "15.5", "--press", "16")
    with simulator(tmp_path, steady_ecg(20), "--clock", "23:55", "--slept", "03:00-06:00") as box:
        until(lambda: box.status()["time_s"])  # a box that has not run stores no shift
        first = box.status()
        (tmp_path / "button.toml").write_text("[alerts]\nbutton = true\n[sleep]\nmodel = false\n")
        box.run("config", "push", tmp_path / "button.toml")
    assert first["sleep"]["kss_milli"] == pytest.approx(7300, abs=60)
    with simulator(tmp_path, steady_ecg(20), "--clock", "00:05", "--speed", "999", *presses) as box:
        assert any("input has ended" in line for line in box.process.stdout)
        second = box.status()
        assert "3 h that ended at 06:00, 18 h" in box.run("slept", "03:00-06:00")
    started_s = [status["clock"]["utc_s"] - status["time_s"] for status in (first, second)]
    assert started_s[1] - started_s[0] == pytest.approx(600, abs=1)
    assert (second["presence"], second["sleep"]["told"]) == ("napping", first["sleep"]["told"])

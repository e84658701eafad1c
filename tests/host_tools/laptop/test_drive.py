"""`cabpulse drive` as a user runs it. Bluetooth is the real bleak on a private bus."""

# ruff: noqa: F811
import json
import os
import signal
import subprocess
import sys
import termios
from datetime import datetime

import pytest

import cabpulse as api
from edge.settings.table import defaults
from host_tools.cli.drive import command
from host_tools.laptop import drive, storage
from host_tools.recordings.arrays import rr_recording
from tests.support.bluez import Strap, bluez  # noqa: F401
from tests.support.command import cabpulse, rows
from tests.support.laptop import laptop  # noqa: F401
from tests.support.receiver import POSITION_TEXTS, PtyReceiver
from tests.support.strap import NAME
from tests.support.terminal import InTerminal

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's stand-ins")
FILES = {"beats.csv", "windows.csv", "events.csv", "summary.json", "report.html"}


@pytest.fixture
def rr(laptop):
    (laptop / "rr.txt").write_text("".join(f"{780 + n * 37 % 60}\n" for n in range(400)))
    return "rr.txt"


def log_in(out):
    (log,) = out.glob("drive-*.jsonl")
    return log


def saved(out):
    return {path.name for path in out.iterdir()} == {*FILES, log_in(out).name}


def events(out):
    return [row["event"] for row in rows(out / "events.csv")]


def test_a_drive_with_the_only_strap_in_range(laptop, bluez):
    name = "[red]H10\x1b]0;x\a"
    strap, out = bluez.add(Strap(name=name)), laptop / "cabpulse-out"
    with InTerminal("--slept", "01:00-05:00") as terminal:
        terminal.see("a minute")
        terminal.type("\x13\x1a")  # Ctrl-S and Ctrl-Z
        terminal.type("s")
        terminal.see("Noted: you feel sleepy")
        terminal.until(lambda: b'"sleepy"' in log_in(out).read_bytes())
        terminal.type("\x03")
        assert terminal.wait() == 0
        assert termios.tcgetattr(terminal.slave) == terminal.mode_before
    assert "cabpulse: [red]H10?]0;x?" in terminal.text and "\x1b]" not in terminal.raw
    assert "80 %" in terminal.text and "There is no sound device" in terminal.text
    assert "\a" in terminal.raw
    assert saved(out) and "sleepy" in events(out)
    assert strap.sent[0].hex() in log_in(out).read_text()
    assert (laptop / "state/cabpulse/shift").exists()

    api.replay(log_in(out)).save("again", report=False)
    for file in FILES - {"report.html"}:
        assert (laptop / "again" / file).read_text() == (out / file).read_text()


def test_a_receiver_may_be_plugged_in_late_and_again_and_leaves_no_position(laptop, bluez):
    bluez.add()
    with PtyReceiver(laptop / "gps") as receiver, InTerminal("--gps", "gps") as terminal:
        for _ in range(2):
            terminal.see("not there)")
            receiver.plug()
            terminal.see("moving; the receiver has a fix")
            receiver.unplug()
        terminal.type("\x03")
        assert terminal.wait() == 0
    assert receiver.heard == b""
    (log,) = (laptop / "cabpulse-out").glob("*.jsonl")
    files = [path for path in laptop.glob("*/**/*") if path.is_file()]
    assert {"shift", "report.html", "events.csv", log.name} <= {path.name for path in files}
    for text in (terminal.text, *(path.read_text(errors="replace") for path in files)):
        assert not [part for part in (*POSITION_TEXTS, "RMC,", "GGA") if part in text]

    api.replay(log).save("again", report=False)
    events = (laptop / "cabpulse-out/events.csv").read_text()
    assert "motion.moving" in events and (laptop / "again/events.csv").read_text() == events


def test_several_straps_are_listed_and_none_is_used(laptop, bluez):
    straps = bluez.add(), bluez.add(Strap(name="Other", address="C0:00:00:00:00:02", rssi=-30))
    done = cabpulse("drive", stdin=subprocess.DEVNULL)
    assert done.returncode == 2
    assert all(strap.name in done.stderr and not strap.connections for strap in straps)


@pytest.mark.parametrize("named", [(), ("--strap", NAME)])
def test_a_missing_adapter_is_explained(laptop, bluez, named):
    bluez.set_adapter(present=False)
    with InTerminal(*named) as terminal:
        terminal.see("no Bluetooth Low Energy adapter")
        if named:  # it waits for the adapter
            terminal.type("\x03")
        assert terminal.wait() == 1


def test_without_a_terminal_there_is_no_button_and_a_recording_needs_no_bleak(laptop, rr):
    environment = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    done = cabpulse("drive", "--play", rr, "--seconds", 1.5, input=" ", env=environment)
    assert done.returncode == 0
    assert "no terminal, so there is no button" in done.stdout
    assert "\a" in done.stdout and "\x1b" not in done.stdout
    summary = json.loads((laptop / "cabpulse-out/summary.json").read_text())
    assert (summary["duration_s"], summary["settings"]["alerts.button"]) == (1.5, False)
    assert not (laptop / "state").exists()
    again = cabpulse("replay", log_in(laptop / "cabpulse-out"), "--no-report", env=environment)
    assert again.returncode == 0
    for imports in (done.stderr, again.stderr):
        assert "logged_box" in imports and "bleak" not in imports


@pytest.mark.parametrize("ending", ["SIGTERM", "closed terminal"])
def test_any_ending_leaves_the_files(laptop, rr, ending):
    with InTerminal("--play", rr) as terminal:
        terminal.see("a minute")
        terminal.process.terminate() if ending == "SIGTERM" else terminal.hang_up()
        assert terminal.wait() == 0
    assert saved(laptop / "cabpulse-out")


def test_a_stop_is_noticed_and_a_kill_leaves_a_log_to_replay(laptop, rr):
    out = laptop / "cabpulse-out"
    with InTerminal("--play", rr) as terminal:
        terminal.see("a minute")
        terminal.process.send_signal(signal.SIGSTOP)
        with pytest.raises(subprocess.TimeoutExpired):
            terminal.process.wait(3.2)
        terminal.process.send_signal(signal.SIGCONT)
        terminal.see("The laptop slept")
        terminal.until(lambda: b"slept or stood" in log_in(out).read_bytes())
    assert storage.killed_drive(out) == log_in(out)
    trip = api.replay(log_in(out))
    assert len(trip.beats["time_s"]) >= 2 and "breaks off" in trip.notes[-1]
    with InTerminal("--play", rr, "--slept", "12:30-4:00") as terminal:
        terminal.see("An earlier drive was cut off")
        terminal.until(lambda: "is over 12 hours" in terminal.text)
        assert terminal.process.poll() is None
    assert "The last sleep is taken to be 12:30-04:00 (15.5 h)." in terminal.text


def test_an_error_sounds_and_leaves_the_files(laptop, monkeypatch, capfd):
    def broken(*_):
        raise RuntimeError

    monkeypatch.setattr(drive, "view", broken)
    monkeypatch.setattr(drive, "_CRASH_BEEP_MS", 0)
    plan = drive.Plan(defaults(), laptop / "out", rr_recording([800, 820] * 50))
    plan.out.mkdir()
    with pytest.raises(RuntimeError):
        drive.drive(plan)
    assert saved(plan.out)
    said = capfd.readouterr().out
    assert "An error ended the drive" in said and "\a" in said


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ({"seconds": float("nan")}, "above 0"),
        ({"play": "demo", "strap": "x"}, "leave out --strap"),
        ({"fs": 250}, "need --play"),
        ({"strap": " "}, "empty"),
        ({"gps": " "}, "--gps is empty"),
        ({"slept": "late"}, "HH:MM"),
    ],
)
def test_bad_flags_are_refused_before_anything_starts(laptop, flags, words):
    with pytest.raises(api.InputError, match=words):
        command(**flags)
    assert not (laptop / "cabpulse-out").exists()


def test_no_log_takes_the_place_of_another(tmp_path):
    for line in (b"first\n", b"second\n"):
        writer = storage.Storage(tmp_path, datetime(2026, 3, 2), tmp_path)
        writer.add_line(line)
        writer.close()
    assert {log.read_bytes() for log in tmp_path.iterdir()} == {b"first\n", b"second\n"}


def test_a_full_disk_is_reported_and_loses_nothing_once_there_is_room(tmp_path):
    script = """
import resource, signal, sys, time
from datetime import datetime
from pathlib import Path
from host_tools.laptop.storage import Storage
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (4, 100))
writer = Storage(Path(sys.argv[1]), datetime.now(), Path(sys.argv[1]))
writer.add_line(b"a whole line")
while not writer.log_problem:
    time.sleep(0.01)
resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
writer.close()
"""
    subprocess.run([sys.executable, "-B", "-c", script, tmp_path], check=True, timeout=60)
    assert log_in(tmp_path).read_bytes() == b"a whole line"

"""On the real clock, so these wait for what they expect and never assert how long it took."""

import contextlib
import os
import signal
import socket
import subprocess
import sys
import time
from array import array
from dataclasses import replace

import numpy as np
import pytest

from edge.alerts.patterns import FAULT_REMINDER, START_CHIRP
from edge.faults import REMEDIES
from edge.loop import Loop
from edge.ports.linux.disk import PosixDisk
from edge.ports.linux.main import main
from edge.ports.linux.port import LinuxPort
from edge.ports.linux.process_sampler import ProcessSampler
from edge.settings.store import SettingsStore
from edge.settings.table import defaults
from edge.timebase import SAMPLE_LOST
from host_tools.sim.rig import Rig
from host_tools.sim.standins import simulated_system
from tests.support import live_box
from tests.support.bench import Notes

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the Linux port")


def wait_until(condition, meanwhile=lambda: None):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        meanwhile()
        time.sleep(0.02)


class Reader:
    def __init__(self, system):
        self.sampler = ProcessSampler(system, defaults())
        self.samples, self.block = array("i"), array("i", [0] * 512)

    def step(self):
        self.samples += self.block[: self.sampler.read(self.block)]

    def until(self, condition):
        wait_until(condition, self.step)

    def until_signal(self):
        start = len(self.samples)
        self.until(lambda: sum(sample != SAMPLE_LOST for sample in self.samples[start:]) > 60)

    def close(self):
        self.sampler.close()


@pytest.mark.parametrize(("blow", "detail"), [("SIGKILL", "it ended"), ("SIGSTOP", "it hung")])
def test_a_dead_acquisition_process_is_replaced_and_time_kept(blow, detail):
    with contextlib.closing(Reader(live_box.live_system())) as reader:
        sampler = reader.sampler
        reader.until_signal()
        first = sampler.process
        first.send_signal(getattr(signal, blow))
        reader.until(lambda: sampler.fault == "acquisition_died")
        assert sampler.status()["detail"] == detail
        reader.until(lambda: sampler.fault != "acquisition_died")
        reader.until_signal()
        status = sampler.status()
    assert first.poll() is not None and sampler.process.poll() is not None
    assert status["counters"]["process_restarts"] >= 1
    samples = np.array(reader.samples)
    assert status["counters"]["lost"] == np.sum(samples == SAMPLE_LOST) > 250
    slip = ((samples - np.arange(len(samples))) % live_box.RAMP)[samples != SAMPLE_LOST]
    assert np.ptp(slip) <= 2 * status["counters"]["process_restarts"]


def test_settings_and_the_self_test_reach_the_process():
    with contextlib.closing(Reader(live_box.live_system())) as reader:
        reader.sampler.configure(defaults() | {"ecg.channel": 1})  # which is not wired
        for _ in range(10):  # on a loaded machine, late reads can spoil a run
            reader.sampler.start_test()
            reader.until(lambda: reader.sampler.status()["test"] is not None)
            results = reader.sampler.status()["test"]
            if "loose" in results:
                break
    # With both inputs open, nothing sources the current that would show RL's contact.
    assert results["loose"] == ["positive", "negative", "reference"]
    assert results["signal_uv"] == pytest.approx(1008, abs=3)


@pytest.mark.parametrize("worker", [("sleep", "600"), ("true",), ("/no/such/python",)])
def test_a_process_that_never_works_is_a_fault_with_time_passing(worker):
    rig = Rig()
    with contextlib.closing(Reader(simulated_system(rig.board, worker=worker))) as reader:
        while not reader.sampler.fault:
            assert rig.time_s < 16
            rig.clock.sleep(0.05)
            time.sleep(0.002 if worker[0] == "sleep" else 0.05)
            reader.step()
        for _ in range(40):
            rig.clock.sleep(0.05)
            reader.step()
    assert reader.sampler.fault == "acquisition_died"
    assert set(reader.samples) == {SAMPLE_LOST} and 487 <= len(reader.samples) <= 500


def test_a_process_that_falls_silent_is_noticed_within_two_seconds():
    report = '{"samples": [1], "end_us": 0, "test": 0, "status": %s}'
    report %= '{"fault": "", "detail": "", "test": null}'
    worker = (sys.executable, "-c", f"import os, time; os.write(0, b'{report}'); time.sleep(600)")
    rig = Rig()
    with contextlib.closing(Reader(simulated_system(rig.board, worker=worker))) as reader:
        reader.until(lambda: reader.samples)
        for _ in range(30):
            rig.clock.sleep(0.05)
            reader.step()
        assert reader.sampler.fault == "acquisition_died"
        assert len(reader.samples) == 1 + 30 * 50 // 4


def test_a_process_that_dies_for_good_is_named_and_reaches_the_buzzer(tmp_path):
    report = '{"samples": [1], "end_us": 0, "test": 0, "status": %s}'
    report %= '{"fault": "", "detail": "", "test": null}'
    worker = tmp_path / "worker"
    worker.write_text(f"#!/bin/sh\nprintf '{report}' >&0\nexec sleep 600\n")
    worker.chmod(0o700)
    notes = Notes()
    rig = Rig(on_pin=notes.on_pin)
    port = LinuxPort(simulated_system(rig.board, worker=(str(worker),)), None, None)

    def run_until(time_s):
        while rig.time_s < time_s:
            port.idle(loop.step())

    with contextlib.closing(Loop(port, defaults(), notes)) as loop:
        wait_until(lambda: notes.samples, loop.step)
        worker.unlink()
        loop.source.sampler.process.kill()
        loop.source.sampler.process.wait()
        run_until(2)
        assert loop.status()["fault"]["remedy"] == REMEDIES["acquisition_died"]
        run_until(14)
    chirp, _, *reminder = notes.pin_durations_ms()
    assert (chirp, *reminder) == START_CHIRP + FAULT_REMINDER
    assert notes.named("fault") == ["acquisition_died"] and not rig.buzzer_high


def test_the_service_reports_to_systemd_and_stops_cleanly(tmp_path):
    pin, name = tmp_path / "pin", f"cabpulse-test-{os.getpid()}"
    variables = {"NOTIFY_SOCKET": "@" + name, "WATCHDOG_USEC": "4000000", "LIVE_BOX_PIN": str(pin)}
    command = [*live_box.COMMAND, "--state-dir", tmp_path / "state", "--link", tmp_path / "absent"]
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind("\0" + name)
        systemd.settimeout(90)
        with subprocess.Popen(command, env=os.environ | variables, stderr=subprocess.PIPE) as box:
            try:
                heard = [systemd.recv(99) for _ in range(3)]
                wait_until(pin.exists)
            finally:
                box.terminate()
            errors = box.stderr.read()  # ends only when the acquisition process has gone too
    assert heard == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]
    assert box.returncode == 0 and b"Traceback" not in errors
    assert pin.read_text().startswith("1") and pin.read_text().endswith("0")


def test_a_crash_in_mid_beep_leaves_the_buzzer_off(tmp_path, monkeypatch):
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    rig = Rig()

    def sleep(seconds):
        if rig.buzzer_high:
            raise ZeroDivisionError
        rig.clock.sleep(seconds)

    system = replace(simulated_system(rig.board, worker=("/no/such/python",)), sleep=sleep)
    with pytest.raises(ZeroDivisionError):
        main(["--state-dir", str(tmp_path), "--link", str(tmp_path / "absent")], system)
    assert not rig.buzzer_high

    # After a kill the pin stays high, and the stored settings may already name another.
    SettingsStore(PosixDisk(tmp_path)).save(defaults() | {"pi.buzzer_pin": 12}, defaults())
    rig.board.drive(18, True)
    assert main(["--state-dir", str(tmp_path), "--buzzer-off"], system) == 0
    assert not rig.buzzer_high


@pytest.mark.parametrize("broken", ["__init__", "step"])
def test_a_crash_before_the_chirp_is_not_silent(tmp_path, monkeypatch, broken):
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    monkeypatch.setattr(f"edge.program.Program.{broken}", lambda *_: 1 / 0)
    notes = Notes()
    rig = Rig(on_pin=notes.on_pin)
    system = simulated_system(rig.board, worker=("/no/such/python",))
    with pytest.raises(ZeroDivisionError):
        main(["--state-dir", str(tmp_path), "--link", str(tmp_path / "absent")], system)
    assert notes.pin_durations_ms() == [1500] and not rig.buzzer_high


def test_buzzer_off_works_with_no_state_and_says_when_it_cannot(tmp_path, capsys):
    rig, arguments = Rig(), ["--state-dir", str(tmp_path / "absent"), "--buzzer-off"]
    rig.board.drive(18, True)
    assert main(arguments, simulated_system(rig.board)) == 0
    assert not rig.buzzer_high
    rig.board.claim(18)
    assert main(arguments, simulated_system(rig.board)) == 1
    assert "GPIO 18" in capsys.readouterr().err


def test_the_box_needs_only_the_standard_library():
    code = "import edge.ports.linux.main, edge.ports.linux.process_sampler, edge.program"
    root = os.path.dirname(os.path.dirname(sys.modules["edge"].__file__))
    subprocess.run([sys.executable, "-S", "-c", code], cwd=root, check=True)


def test_the_acquisition_process_does_not_outlive_a_killed_service(tmp_path):
    pin = tmp_path / "pin"
    command = [*live_box.COMMAND, "--state-dir", tmp_path / "state", "--link", tmp_path / "absent"]
    environment = os.environ | {"LIVE_BOX_PIN": str(pin)}
    with subprocess.Popen(command, env=environment, stderr=subprocess.PIPE) as box:
        try:
            wait_until(pin.exists)
        finally:
            box.kill()
        _, errors = box.communicate(timeout=90)  # both processes hold that pipe
    assert b"Traceback" not in errors

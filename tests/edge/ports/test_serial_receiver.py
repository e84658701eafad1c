"""A pseudo-terminal as the receiver. These wait for what they expect, on the real clock."""

import os
import subprocess
import sys
import threading
import time
from contextlib import closing

import pytest
import serial

from edge.ports import serial_receiver
from edge.ports.serial_receiver import SerialReceiver
from host_tools.box.client import Box
from host_tools.errors import CabpulseError
from tests.support.receiver import NOON, POSITION_TEXTS, PtyReceiver, box_seconds

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="they use Linux's terminals")


@pytest.fixture
def device(tmp_path, monkeypatch):
    monkeypatch.setattr(serial_receiver, "_LISTEN_S", 0.3)
    monkeypatch.setattr(serial_receiver, "_RETRY_S", 0.05)
    with PtyReceiver(tmp_path / "gps") as device:
        yield device


def wait_until(condition):
    deadline_s = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline_s
        time.sleep(0.02)


def test_a_late_plug_an_unknown_rate_and_a_replug_with_nothing_ever_sent_back(device):
    with closing(SerialReceiver(lambda: [str(device.path)])) as receiver:
        wait_until(lambda: receiver.detail.endswith("is not there"))
        for device.baud, device.kmh in ((115200, 50), (4800, 0)):
            device.plug()
            wait_until(lambda: receiver.poll() and receiver.speed_kmh == device.kmh)
            assert receiver.detail == f"{device.path} at {device.baud} baud"
            assert 0 <= receiver.utc_s - box_seconds(NOON) < 1200
            device.unplug()
            wait_until(lambda: receiver.detail.endswith("is not there"))
    assert device.heard == b""


def test_ports_that_are_no_receiver_are_passed_over(device, tmp_path):
    (tmp_path / "file").write_text("")
    master, silent = os.openpty()
    names = [str(tmp_path / "file"), os.ttyname(silent), str(device.path)]
    device.plug()
    with closing(SerialReceiver(lambda: names)) as receiver:
        wait_until(receiver.poll)
    os.close(master)
    os.close(silent)


def test_a_port_that_hangs_as_it_opens_holds_nothing_up(monkeypatch):
    opening, released = threading.Event(), threading.Event()

    def hang(*arguments, **options):
        opening.set()
        released.wait(60)
        raise serial.SerialException(
            "could not open port 'COM5': FileNotFoundError(2, '', None, 2)"
        )

    monkeypatch.setattr(serial, "Serial", hang)
    receiver = SerialReceiver(lambda: ["COM5"])
    assert opening.wait(60) and not receiver.poll()
    receiver.close()
    assert receiver.detail == ""
    released.set()
    wait_until(lambda: receiver.detail == "COM5 is not there")


def test_a_pi_without_pyserial_says_so(monkeypatch):
    monkeypatch.setitem(sys.modules, "serial", None)
    with closing(SerialReceiver(lambda: ["port"])) as receiver:
        wait_until(lambda: receiver.detail == "port cannot be read without pyserial")


def test_a_command_for_a_box_cannot_take_a_receiver_that_is_in_use(device):
    device.plug()
    with closing(SerialReceiver(lambda: [str(device.path)])) as receiver:
        wait_until(receiver.poll)
        with pytest.raises(CabpulseError, match="Another program is using"):
            Box(str(device.path), 0.1)
        wait_until(receiver.poll)
    assert device.heard == b""


def test_the_offset_is_that_of_the_systems_zone_at_the_fix(monkeypatch):
    with closing(SerialReceiver(list)) as receiver, monkeypatch.context() as patch:
        patch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
        offsets_s = [receiver.offset_s(box_seconds(NOON.replace(month=m))) for m in (1, 6)]
    time.tzset()
    assert offsets_s == [3600, 7200]


def test_the_pis_program_reads_a_receiver_and_keeps_no_position(device, tmp_path):
    from tests.support import live_box

    device.plug()
    state = tmp_path / "state"
    command = [*live_box.COMMAND, "--state-dir", state, "--link", os.devnull, "--gps", device.path]

    def written():
        return "".join(path.read_text() for path in state.glob("*.cpj"))

    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as box:
        try:
            wait_until(lambda: "motion.moving" in written())
        finally:
            box.terminate()
        log = box.stderr.read()
    assert box.returncode == 0 and device.heard == b""
    kept = log + "".join(path.read_text() for path in state.iterdir())
    assert not [text for text in POSITION_TEXTS if text in kept]

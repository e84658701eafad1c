"""`cabpulse-edge` with a strap, and the commands that talk to it, all on the real clock."""

# ruff: noqa: F811
import io
import json
import os
import select
import subprocess
import sys
import threading
import time
from contextlib import contextmanager

import pytest
from rich.console import Console

from edge.ports.linux.disk import PosixDisk
from edge.settings.store import SettingsStore
from edge.settings.table import defaults
from host_tools.box import live
from host_tools.box.client import Refused, connect
from host_tools.box.health import check_line, run_selftest
from tests.support import live_box
from tests.support.bluez import Strap, bluez  # noqa: F401
from tests.support.box import Bench
from tests.support.command import cabpulse, rows
from tests.support.strap import ADDRESS

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the Linux port")
HOSTILE = "=1+[/b]<img>\x1b[2J"
SHOWN = "=1+[/b]<img>?[2J"


@contextmanager
def running_pi(folder):
    """Yields the host's end of the USB cable, which is two terminals back to back."""
    import tty

    settings = defaults() | {"source.type": "strap", "source.strap": ADDRESS}
    SettingsStore(PosixDisk(folder)).save(settings | {"journal.raw_ecg": True}, defaults())
    (box, box_end), (host, host_end) = os.openpty(), os.openpty()
    for end in (box_end, host_end):
        tty.setraw(end)
    options = ("--state-dir", folder, "--link", os.ttyname(box_end))
    process = subprocess.Popen([*live_box.COMMAND, *options])

    def carry():
        while process.poll() is None:
            for ready in select.select([box, host], [], [], 0.1)[0]:
                os.write(box + host - ready, os.read(ready, 4096))

    cable = threading.Thread(target=carry)
    cable.start()
    try:
        yield os.ttyname(host_end)
    finally:
        process.terminate()
        cable.join()
        for descriptor in (box, box_end, host, host_end):
            os.close(descriptor)
    assert process.returncode == 0


def first_frame(box, monkeypatch, **terminal):
    def interrupt(_seconds):
        raise KeyboardInterrupt

    console = Console(file=io.StringIO(), width=120, **terminal)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(live.time, "sleep", interrupt)
        live.watch(box, console)
    return console.file.getvalue()


def test_every_command_for_a_box_works_with_a_strap(bluez, tmp_path, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    strap = bluez.add(Strap(name=HOSTILE, battery=9))
    stranger = bluez.add(Strap(name="TICKR 1234", address="D0:00:00:00:00:01", rssi=-30))
    with running_pi(tmp_path) as port:
        with connect(port) as box:
            deadline_s = time.monotonic() + 60
            while (status := box.request("status"))["signal"] != "good" or not status["alert"]:
                assert time.monotonic() < deadline_s, status
                time.sleep(0.1)
            checks = run_selftest(box)
            assert [check["ok"] for check in checks] == [True, True, True, False, None]
            assert "9 %" in check_line(checks[3])
            assert SHOWN in first_frame(box, monkeypatch)
            screen = first_frame(box, monkeypatch, force_terminal=True)
            assert SHOWN in screen and "Pulse 75" in screen

        said = cabpulse("status", "--port", port).stdout
        assert f"{SHOWN}, pulse 75, battery 9 %" in said and "Chip" not in said
        said = cabpulse("straps", "--port", port).stdout.splitlines()
        assert said[1].split() == [SHOWN, ADDRESS, "connected"] and "-30 dBm" in said[2]
        done = cabpulse("record", tmp_path / "drive", "--port", port)
        assert (done.returncode, "no ECG" in done.stderr) == (1, True)
        done = cabpulse("journal", "download", "--no-report", "--out", tmp_path, "--port", port)
        assert done.returncode == 0, done.stderr
    (events,) = tmp_path.glob("*/events.csv")
    assert any("battery" in row["detail"] for row in rows(events))
    assert json.loads(events.with_name("summary.json").read_text())["duration_s"] > 0
    assert (strap.connections, strap.connected, stranger.connections) == (1, False, 0)


def test_a_pi_with_the_chip_scans_and_a_simulator_does_not(bluez, tmp_path):
    bluez.set_adapter(powered=False)
    pi = Bench(tmp_path / "pi", board="pi")
    while (reply := pi.request("straps", scan=1))["straps"] is None:
        time.sleep(0.05)
    assert reply["fault"]["name"] == "bluetooth_off" and pi.request("straps", scan=1) == reply
    with pytest.raises(Refused, match="Only a Raspberry Pi"):
        Bench(tmp_path / "sim").request("straps", scan=1)


def test_straps_on_a_laptop_lists_them_or_says_what_to_do(bluez):
    bluez.add(Strap(name=HOSTILE))
    assert cabpulse("straps").stdout.splitlines()[1].split() == [SHOWN, ADDRESS, "-60", "dBm"]
    bluez.set_adapter(present=False)
    done = cabpulse("straps")
    assert (done.returncode, "plug one in" in done.stderr) == (1, True)


def test_only_the_bluetooth_process_imports_bleak():
    program = (
        "import sys, edge.program, edge.ports.linux.main, edge.strap.source, edge.strap.radio\n"
        "from host_tools.cli.main import build; build()\n"
        "sys.exit(bool({'bleak', 'dbus_fast'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0

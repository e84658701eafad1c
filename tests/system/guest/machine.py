"""What the checks can see and do in the guest, which is both the box and its laptop."""

import json
import re
import subprocess
import sys
import time
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path

PORT = "/dev/ttyACM0"
INSTALL = "bash hardware/install.sh"
_BUTTON = Path("/sys/module/board/parameters/button")


def shell(command):
    done = subprocess.run(command, shell=True, capture_output=True, text=True)
    assert done.returncode == 0, f"{command}: {done.stdout}{done.stderr}"
    return done.stdout.strip()


def cabpulse(*arguments, exits=0):
    """What the command prints."""
    command = [sys.executable, "-c", "from host_tools.cli.main import main; main()", *arguments]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == exits, done
    return done.stdout + done.stderr


def status():
    return json.loads(cabpulse("status", "--json"))


def service(name, unit="cabpulse"):
    """A property of the unit."""
    return shell(f"systemctl show --value --property {name} {unit}")


def wait_for(condition, seconds):
    """The condition's first true value."""
    deadline_s = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline_s, f"not within {seconds} s"
        time.sleep(0.2)
    return value


def timed(action, *arguments, **options):
    start_s = time.monotonic()
    result = action(*arguments, **options)
    return time.monotonic() - start_s, result


def buzzer_edges(since_s=0.0):
    """The time and level of each change of the pin, as board.c logs them."""
    edges = [
        (int(ns) / 1e9, high == "1") for high, ns in re.findall(r"buzzer (.) (\d+)", shell("dmesg"))
    ]
    return [edge for edge in edges if edge[0] >= since_s]


def beeps(since_s=0.0):
    """The start and length of each whole beep."""
    edges = buzzer_edges(since_s)
    return [(on, off - on) for (on, high), (off, _) in pairwise(edges) if high]


def chirp(since_s=0.0, seconds=60):
    """When the first beep came, which must be the start chirp."""
    start_s, length_s = wait_for(lambda: beeps(since_s), seconds)[0]
    assert 0.08 <= length_s <= 0.2, length_s
    return start_s


def monitoring():
    """The status, once the box has a good signal."""
    return wait_for(lambda: (now := status())["signal"] == "good" and not now["fault"] and now, 30)


@contextmanager
def button_down():
    _BUTTON.write_text("1")
    try:
        yield
    finally:
        _BUTTON.write_text("0")


@contextmanager
def restarted_afterwards():
    try:
        yield
    finally:
        shell("systemctl start cabpulse")


def push(settings):
    Path("/tmp/box.toml").write_text(settings)
    return cabpulse("config", "push", "/tmp/box.toml")

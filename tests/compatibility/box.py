"""The first promise, on USB: the old release's client and its messages, against each box."""

import json
import shutil
import subprocess
import time
import tomllib
import zlib
from contextlib import contextmanager

import serial

from tests.compatibility import facts
from tests.compatibility.releases import PATIENCE_S, Failed

DRIVEN_S = 700  # by then the box has judged the driver, and has had an answer to a check
_SPEED = 40
_CHANGES = {
    "ecg.gain": 8,
    "state.sensitivity": "high",
    "alerts.button": True,
    "alerts.check_every_min": 10,
    "alerts.check_often_min": 10,
    "journal.raw_ecg": True,
    "pico.buzzer_pin": 13,
    "source.strap": "Gürtel $1",
    "sleep.usual": "22:30-06:15",
}
_REQUESTS = (
    {"do": "hello"},
    {"do": "hello", "v": 999},
    {"do": "status"},
    {"do": "settings", "start": 999},  # which page a setting is on is not promised
    {"do": "stage", "batch": 7, "values": {"alerts.stress": False}},
    {"do": "commit", "batch": 7, "count": 1},
    {"do": "signal"},
    {"do": "trips", "flush": True},
    {"do": "read", "trip": 1, "part": 1, "offset": 0},
    {"do": "status", "v": 999},
    {"do": "no such request"},
    {"do": "read"},
    {"do": "read", "trip": 999, "part": 1},
    {"do": "stage", "batch": 8, "values": {"ecg.gain": 5}},
    {"do": "commit", "batch": 9, "count": 1},
    {"do": "update"},
)


def request(port, **message):
    """The whole reply. This client is written from the manual, and shares no code with a box."""
    body = json.dumps({"v": 1, "id": 1, **message}).encode()
    with serial.Serial(str(port), timeout=60) as link:
        link.write(b"$%s*%08x\n" % (body, zlib.crc32(body)))
        body, _, checksum = link.readline().rpartition(b"$")[2].rpartition(b"*")
    if not body or int(checksum, 16) != zlib.crc32(body):
        raise Failed(f"The box gave no whole reply to {message}.")
    return json.loads(body)


@contextmanager
def running_box(release, inputs, state, *flags, until_s=0):
    """Yield the port of a simulated box, once it has run for so long."""
    port = state.with_name(f"{state.name}.port")
    args = ("simulate", inputs / "day.txt", "--link", port, "--state-dir", state, *flags)
    box = release.start(*args, stdout=subprocess.DEVNULL)
    try:
        deadline_s = time.monotonic() + PATIENCE_S
        while not port.exists() or request(port, do="status")["ok"]["time_s"] < until_s:
            if box.poll() is not None:
                raise Failed(f"The box stopped: {box.stderr.read().strip()}")
            if time.monotonic() > deadline_s:
                raise Failed("The box did not get under way.")
            time.sleep(0.2)
        yield port
    finally:
        box.terminate()
        box.communicate(timeout=PATIENCE_S)


def pulled(client, port):
    """The box's settings by their keys, as this client gets them."""
    sections = tomllib.loads(client.run("config", "pull", "--port", port))
    return {
        f"{section}.{key}": value
        for section, values in sections.items()
        if isinstance(values, dict)
        for key, value in values.items()
    }


def old_client(release, old, inputs):
    """Set a box up, drive with it and fetch its trips. What it stored is left in `kept`."""
    state, out = release.work / "state", release.work / "old-client"
    out.mkdir(parents=True)
    changes = {
        key: value for key, value in _CHANGES.items() if key in old.surface["setting_values"]
    }
    lines = [f"{key} = {json.dumps(value)}\n" for key, value in changes.items()]
    (release.work / "push.toml").write_text("".join(lines))
    with running_box(release, inputs, state, until_s=15) as port:
        old.run("config", "push", release.work / "push.toml", "--port", port)

    driver = ("--answer-until", 10**6) if old.has("simulate", "--answer-until") else ()
    with running_box(release, inputs, state, "--speed", _SPEED, *driver, until_s=DRIVEN_S) as port:
        found = facts.values("pulled", pulled(old, port))
        found |= facts.shape("status", json.loads(old.run("status", "--json", "--port", port)))
        old.run("status", "--port", port)
        if old.has("slept"):
            old.run("slept", "23:00-05:00", "--port", port)
        found |= _replies(port)
        old.run("config", "pull", out / "pulled.toml", "--port", port)
        _watch(old, port)
    shutil.copytree(state, release.work / "kept")

    with running_box(release, inputs, state, "--speed", 3, until_s=15) as port:
        old.run("record", out / "record", "--seconds", 10, "--port", port)
        old.run("selftest", "--port", port)
        found |= facts.shape("selftest_result", request(port, do="selftest_result"))
        old.run("journal", "list", "--port", port)
        old.run("journal", "download", 2, "--out", out, "--port", port)
        old.run("journal", "erase", "--all", "--yes", "--port", port)
    notes = json.loads((out / "trip-0002" / "summary.json").read_text("utf-8"))["notes"]
    return found | facts.layout(out) | {f"the old client reads the journal with the notes {notes}"}


def _replies(port):
    found = set()
    for message in _REQUESTS:
        name, reply = json.dumps(message), request(port, **message)
        found |= facts.shape(name, reply)
        found.add(f"{name} gets version {reply['v']} and the error {reply.get('error')}")
    return found


def _watch(client, port):
    live = client.start("live", "--port", port)
    lines = [live.stdout.readline() for _ in range(2)]
    live.terminate()
    errors = live.communicate(timeout=PATIENCE_S)[1]
    if not all(lines):
        raise Failed(f"`cabpulse live` stopped: {errors.strip()}")

"""The first promise, away from a box: the API, the commands, the settings and the files written."""

import json
import os
import re
import subprocess
import time

from tests.compatibility import facts
from tests.compatibility.releases import PATIENCE_S, Failed

# Each writes into a folder of its own, named after the command. `IN` is the folder of inputs.
COMMANDS = """
demo
replay IN/ecg --channel 0 --config IN/settings.toml --set cleaning.method=wavelet
replay IN/rr.txt --unit ms --no-report --set alerts.button=true --answer-until 600
replay IN/rr.txt --no-report --clock 04:00 --slept 23:00-03:00 --press 20:3
export IN/ecg
forecast --slept 23:00-07:00
compare-cleaning IN/rr.txt --start 10
sinus IN/ecg --min-beats 10
fit-k IN/study
fit-state IN/study
evaluate-state IN/study --jobs 1
wavelet transform IN/ecg --seconds 2
wavelet inverse wavelet-transform/transform.csv
wavelet skeleton IN/ecg --cutoff 50
wavelet filter IN/ecg --band 8..64:10
wavelet baseline IN/ecg
wavelet peaks IN/ecg
wavelet adaptive IN/ecg
wavelet compress IN/ecg --cutoff 25
wavelet expand wavelet-compress/compressed.cpw
"""


def surface(release, old, inputs):
    found = release.ask("read_surface.py", json.dumps(old.surface["setting_values"]))
    offered = set(found["facts"])
    for name, needed in old.surface["needs"].items():
        if set(found["needs"].get(name, ())) <= set(needed):
            offered.add(f"{name} needs no more than {needed}")
    flags = re.findall(r"--[a-z-]+", release.run("--help", script="cabpulse-edge"))
    return offered | {f"`cabpulse-edge` takes {flag}" for flag in flags}


def api(release, old, inputs):
    found = release.ask("use_api.py", inputs)
    if found["errors"] and release is not old:
        lacking = old.ask("use_api.py", inputs)["errors"]
        if errors := [
            f"{use}: {why}" for use, why in found["errors"].items() if use not in lacking
        ]:
            raise Failed("\n".join(errors))
    return set().union(*(facts.shape(*result) for result in found["results"].items()))


def commands(release, old, inputs):
    found, folders = set(), []
    for line in COMMANDS.strip().splitlines():
        args = [word.replace("IN/", f"{inputs}/") for word in line.split()]
        name = "-".join(args[:2]) if args[0] == "wavelet" else args[0]
        out = f"{name}-{folders.count(name) + 1}" if name in folders else name
        folders.append(name)
        if old.has(*args):
            release.run(*args, "--out", out)
            found |= facts.layout(release.work / out)
    release.run("replay", "absent.txt", status=2)
    release.run("replay", inputs / "rr.txt", "--set", "ecg.gain=5", status=2)
    release.run("config", "init", "defaults.toml")
    release.run("config", "check", "defaults.toml")
    header = release.run("evaluate", inputs / "ecg").splitlines()[0]
    titles = re.split(r"\s{2,}", header.strip())
    return found | {f"`evaluate` prints {title} in place {at}" for at, title in enumerate(titles)}


def drive(release, old, inputs):
    """Play a recording at a terminal. Press the button, mark sleepiness, and skip to the end."""
    if not old.has("drive"):
        return set()
    keyboard, terminal = os.openpty()
    args = ("drive", "--play", inputs / "rr.txt", "--seconds", 400, "--out", "drive")
    running = release.start(*args, stdin=terminal, stdout=subprocess.DEVNULL)
    try:
        keys = iter([b" ", b"s"])
        for _ in range(PATIENCE_S):
            time.sleep(1.2)  # any faster, and a key counts as held
            if running.poll() is not None:
                break
            logs = (release.work / "drive").glob("*.jsonl")
            if any(log.read_bytes().count(b"\n") > 2 for log in logs):  # it is under way
                os.write(keyboard, next(keys, b"f"))
    finally:
        running.terminate()
        errors = running.communicate()[1]
        os.close(keyboard)
        os.close(terminal)
    if running.returncode:
        raise Failed(f"`cabpulse drive` ended with status {running.returncode}: {errors.strip()}")
    written = facts.layout(release.work / "drive")
    return {re.sub(r"\d{8}-\d{6}", "DATE-TIME", fact) for fact in written}

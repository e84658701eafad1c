"""The second promise: each release opens the files that the old one has just stored."""

import json
import shutil

from tests.compatibility import facts
from tests.compatibility.box import DRIVEN_S, pulled, request, running_box


def box_folder(release, old, inputs):
    """An update: the box starts on the settings, the shift and the journal that it had."""
    state = shutil.copytree(old.work / "kept", release.work / "updated")
    with running_box(release, inputs, state, "--speed", 3, until_s=20) as port:
        found = facts.values("settings", pulled(release, port))
        status = request(port, do="status")["ok"]
        release.run("journal", "download", 2, "--no-report", "--out", "trips", "--port", port)
    found |= facts.values("settings", status["settings"])
    if (state / "shift").exists():
        found |= facts.values("shift", status["shift"])
        found.add(f"the last sleep is {status['sleep']['told']}")
        found.add(f"the time at the wheel is kept: {status['wheel_s'] > DRIVEN_S - 60}")
    return found | _whole_trip(release.work / "trips" / "trip-0002")


def journals(release, old, inputs):
    found = set()
    for path in [*(old.work / "old-client").glob("*/*.cpj"), *_kept_as_tests(old, "*.cpj")]:
        release.run("report", path, "--out", f"journal-{path.stem}")
        found |= _whole_trip(release.work / f"journal-{path.stem}")
    return found


def _whole_trip(folder):
    summary = json.loads((folder / "summary.json").read_text("utf-8"))
    found = facts.values(f"{folder.name} settings", summary["settings"])
    stated = ("version", "started", "duration_s", "state_s", "notes")
    found |= facts.values(folder.name, {key: summary[key] for key in stated})
    return found | facts.contents(folder / "windows.csv") | facts.contents(folder / "events.csv")


def settings_files(release, old, inputs):
    """The defaults, a box's settings, and what the fits propose."""
    paths = [*old.work.rglob("*.toml"), *_kept_as_tests(old, "*.toml")]
    read = release.ask("read_settings.py", *paths)
    return set().union(*(facts.values(path, settings) for path, settings in read.items()))


def compressed_ecg(release, old, inputs):
    release.run("wavelet", "expand", old.work / "wavelet-compress/compressed.cpw", "--out", "cpw")
    [samples] = (release.work / "cpw").glob("*.dat")
    return {f"the expanded ECG has the digest {facts.digest(samples.read_bytes())}"}


def drive_logs(release, old, inputs):
    """A log keeps its beats, windows and marks. Its alerts follow today's rules."""
    found = set()
    for path in [*(old.work / "drive").glob("*.jsonl"), *_kept_as_tests(old, "*.jsonl")]:
        out = release.work / f"log-{path.stem}"
        release.run("replay", path, "--no-report", "--out", out)
        summary = json.loads((out / "summary.json").read_text("utf-8"))
        stated = ("name", "started", "duration_s", "sleepy_s")
        found |= facts.values(out.name, {key: summary[key] for key in stated})
        found |= facts.values(f"{out.name} settings", summary["settings"])
        found |= facts.contents(out / "beats.csv")
        found |= facts.contents(out / "windows.csv", only=("end_s", "hr_bpm"))
    return found


def files_kept_as_tests(release, old, inputs):
    """They may move, but nobody may bring them up to date."""
    return {
        f"the tests hold {path.name} with the digest {facts.digest(path.read_bytes())}"
        for path in _kept_as_tests(release, "*")
    }


def _kept_as_tests(release, pattern):
    return sorted((release.tree / "tests").rglob(f"version-{pattern}"))

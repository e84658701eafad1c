"""A copy of cabpulse, released or not, that can be run beside another."""

import io
import json
import os
import re
import subprocess
import sys
import tarfile
import tomllib
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

ROOT = Path(__file__).parents[2]
PATIENCE_S = 900

_HEADING = re.compile(r"^## (\d+\.\d+\.\d+) \(commit ([0-9a-f]+)\)$", re.MULTILINE)


class Failed(Exception):
    """Something that had to work did not."""


def released():
    """The commit of each release by its version, the newest first, as the changelog names them."""
    return dict(_HEADING.findall((ROOT / "CHANGELOG.md").read_text("utf-8")))


def unpack(commit, folder):
    done = subprocess.run(["git", "-C", ROOT, "archive", commit], capture_output=True)
    if done.returncode:
        raise SystemExit(
            f"{commit} is no release and no commit of this clone. The releases are "
            f"{', '.join(released())}. If the clone is shallow, run `git fetch --unshallow`."
        )
    with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # from Python 3.11.4
        archive.extractall(folder)
    return folder


@dataclass
class Release:
    """It runs from `tree`, with the libraries of this environment, and writes into `work`."""

    tree: Path
    work: Path

    def start(self, *args, script="cabpulse", **options):
        """Start one of its commands, by the entry point that it declares."""
        project = tomllib.loads((self.tree / "pyproject.toml").read_text("utf-8"))["project"]
        module, function = project["scripts"][script].split(":")
        code = f"import sys; from {module} import {function}; sys.exit({function}())"
        return self._start("-c", code, *args, **options)

    def run(self, *args, script="cabpulse", status=0):
        """What the command prints. It must end with this status."""
        return _output(self.start(*args, script=script), [script, *args], status)

    def ask(self, program, *args):
        """What a program of this folder finds, when it imports this release."""
        running = self._start(Path(__file__).with_name(program), *args)
        return json.loads(_output(running, [program], 0))

    @cached_property
    def surface(self):
        found = self.ask("read_surface.py")
        if not Path(found["file"]).resolve().is_relative_to(self.tree.resolve()):
            raise Failed(f"{found['file']} was imported in place of the copy in {self.tree}.")
        return found

    def has(self, *args):
        """Whether it has the command that these arguments begin with, and their flags."""
        words = [str(arg) for arg in args]
        commands = self.surface["commands"]
        name = next((name for name in (" ".join(words[:2]), words[0]) if name in commands), None)
        flags = {word for word in words if word.startswith("--")}
        return name is not None and flags <= set(commands[name])

    def _start(self, *args, **options):
        self.work.mkdir(parents=True, exist_ok=True)
        environment = {
            **os.environ,
            "PYTHONPATH": str(self.tree),
            "XDG_STATE_HOME": str(self.work / "user-state"),
            "DBUS_SESSION_BUS_ADDRESS": "unix:path=/nonexistent",
            "DBUS_SYSTEM_BUS_ADDRESS": "unix:path=/nonexistent",
        }
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        command = [sys.executable, "-P", *map(str, args)]
        return subprocess.Popen(
            command, cwd=self.work, env=environment, text=True, **(pipes | options)
        )


def _output(running, words, status):
    command = " ".join(map(str, words))
    try:
        printed, errors = running.communicate(timeout=PATIENCE_S)
    except subprocess.TimeoutExpired:
        running.kill()
        raise Failed(f"`{command}` did not end.") from None
    if running.returncode != status:
        said = (errors or printed).strip()[-400:]
        raise Failed(f"`{command}` ended with status {running.returncode}, not {status}: {said}")
    return printed

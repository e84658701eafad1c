"""How a command ends when its terminal is not a friendly one."""

import os
import signal
import subprocess
import sys

import pytest

from tests.support.command import CABPULSE, cabpulse

HANG_UP_WHILE_SAVING = """
import os, signal
import host_tools.trip.files
from host_tools.cli.main import main

signal.signal(signal.SIGHUP, signal.SIG_DFL)
host_tools.trip.files.write_table = lambda path, table: (path.touch(), os.kill(os.getpid(), {}))
main()
"""


@pytest.mark.linux
def test_a_closed_pipe_ends_it_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    buffered = {**os.environ, "PYTHONUNBUFFERED": ""}
    done = subprocess.run(
        [CABPULSE, "--version"], stdout=writer, stderr=subprocess.PIPE, env=buffered
    )
    os.close(writer)
    assert (done.returncode, done.stderr) == (1, b"")


def test_a_name_that_the_terminal_cannot_show_is_no_failure(tmp_path):
    (tmp_path / "日本.txt").write_text("800\n810\n")
    legacy = {**os.environ, "PYTHONIOENCODING": "cp1252"}
    done = cabpulse("replay", "日本.txt", "--no-report", cwd=tmp_path, env=legacy)
    assert (done.returncode, done.stdout[:3]) == (0, "??:")


def test_an_error_passes_on_no_control_codes():
    done = cabpulse("replay", "gone\x1b[2J")
    assert done.returncode == 2
    assert "gone?[2J" in done.stderr


@pytest.mark.linux
def test_a_closed_terminal_leaves_no_scratch_files(tmp_path):
    (tmp_path / "rr.txt").write_text("800\n810\n")
    script = HANG_UP_WHILE_SAVING.format(int(signal.SIGHUP))
    command = [sys.executable, "-c", script, "replay", "rr.txt", "--out", "out"]
    done = subprocess.run(command, capture_output=True, cwd=tmp_path, timeout=240)
    assert (done.returncode, done.stderr) == (130, b"")
    assert not list((tmp_path / "out").iterdir())

"""The tutorial's commands run, and print what it says. test_install.py covers the install."""

import os
import re
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

PAGE = (Path(__file__).parents[1] / "docs/guides/tutorial.md").read_text("utf-8")


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


def test_the_tutorial_runs_as_written(tmp_path):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    with (tmp_path / "printed").open("w") as printed:
        shell = subprocess.Popen(
            ["bash", "-ec", "".join(blocks("sh")) + "wait"],
            cwd=tmp_path,
            env=os.environ | {"PATH": path},
            stdout=printed,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )
    try:
        shell.wait(240)
    finally:
        with suppress(ProcessLookupError):
            os.killpg(shell.pid, signal.SIGKILL)
    said = (tmp_path / "printed").read_text()
    assert shell.returncode == 0, said
    assert all(line in said for block in blocks("text") for line in block.splitlines())
    assert "alert.drowsy.no_answer" in said
    for page in re.findall(r"`(\S+\.html)`", PAGE):
        assert (tmp_path / page).exists()

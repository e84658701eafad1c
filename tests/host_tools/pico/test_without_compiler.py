"""mpy-cross has no build for Windows on ARM, and only `deploy` may miss it."""

import os
import subprocess
import sys
import tomllib

import pytest
from packaging.requirements import Requirement

from tests.support.micropython import ROOT

WITHOUT_COMPILER = """
import importlib, pkgutil, sys
sys.modules["mpy_cross"] = None
import host_tools.cli, host_tools.cli.main
for module in pkgutil.iter_modules(host_tools.cli.__path__, "host_tools.cli."):
    importlib.import_module(module.name)
sys.argv = ["cabpulse", "deploy", "--port", "nowhere"]
host_tools.cli.main.main()
"""


@pytest.mark.parametrize(
    ("platform", "machine", "installed"),
    [
        ("win32", "ARM64", False),
        ("win32", "AMD64", True),
        ("darwin", "arm64", True),
        ("linux", "aarch64", True),
    ],
)
def test_the_compiler_is_installed_wherever_it_exists(platform, machine, installed):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    (wanted,) = (r for r in map(Requirement, project["dependencies"]) if r.name == "mpy-cross")
    environment = {"sys_platform": platform, "platform_machine": machine}
    assert wanted.marker.evaluate(environment) == installed


def test_every_command_loads_without_it_and_deploy_says_what_it_lacks():
    command = [sys.executable, "-c", WITHOUT_COMPILER]
    environment = os.environ | {"COLUMNS": "500"}
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert done.returncode and "Traceback" not in done.stderr
    assert "needs the compiler mpy-cross" in done.stderr and "Windows on ARM" in done.stderr

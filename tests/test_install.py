"""The package works away from the checkout."""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_the_wheel_runs_the_demo_outside_the_checkout(tmp_path):
    site = tmp_path / "site"
    install = ["install", "-q", "--no-deps", "--no-index", "--no-build-isolation", "--target", site]
    subprocess.run([sys.executable, "-m", "pip", *install, ROOT], check=True, capture_output=True)

    def run(*command):
        environment = {**os.environ, "PYTHONPATH": str(site)}
        done = subprocess.run(
            command, capture_output=True, text=True, cwd=tmp_path, env=environment
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    where = "import edge, host_tools; print(edge.__file__, host_tools.__file__)"
    assert run(sys.executable, "-c", where).count(str(site)) == 2
    assert "drowsy" in run(site / "bin" / "cabpulse", "demo")
    assert (tmp_path / "cabpulse-out" / "report.html").stat().st_size > 1_000_000
    assert "--state-dir" in run(site / "bin" / "cabpulse-edge", "--help")

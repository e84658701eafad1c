"""Runs the installed command as a user would, and reads its tables."""

import csv
import subprocess
import sysconfig
from pathlib import Path

CABPULSE = str(Path(sysconfig.get_path("scripts"), "cabpulse"))


def cabpulse(*args, **options):
    command = [CABPULSE, *map(str, args)]
    return subprocess.run(command, capture_output=True, text=True, timeout=240, **options)


def rows(path):
    return list(csv.DictReader(path.read_text("utf-8").splitlines()))

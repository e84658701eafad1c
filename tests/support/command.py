"""Runs the installed command as a user would."""

import subprocess
import sys
from pathlib import Path

CABPULSE = str(Path(sys.executable).with_name("cabpulse"))


def cabpulse(*args, **options):
    command = [CABPULSE, *map(str, args)]
    return subprocess.run(command, capture_output=True, text=True, timeout=240, **options)

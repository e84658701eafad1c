"""Every name that MicroPython holds in its own flash.

Any attribute of a built-in type or module is among them, and so is any method that MicroPython
calls by itself. They take no heap, so nothing is lost by leaving them as they are.
"""

from functools import cache
from pathlib import Path

# `python -m tests.pico --write-names` has MicroPython list them, and the tests hold them current.
NAMES_PATH = Path(__file__).with_suffix(".txt")


@cache
def built_in_names() -> frozenset[str]:
    return frozenset(NAMES_PATH.read_text(encoding="utf-8").split())

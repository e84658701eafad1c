"""Every name that MicroPython holds in its own flash.

Any attribute of a built-in type or module is among them. They take no heap, so nothing is lost by
leaving them as they are. A few special methods, such as `__set__`, cannot be listed.
"""

import builtins
from functools import cache
from pathlib import Path

# `python -m tests.pico --write-names` has MicroPython list them, and the tests hold them current.
NAMES_PATH = Path(__file__).with_suffix(".txt")
_NOT_GLOBALS = ("ascii", "exit", "format", "TimeoutError")  # it uses these names in other ways


@cache
def built_in_names() -> frozenset[str]:
    return frozenset(NAMES_PATH.read_text(encoding="utf-8").split())


def is_built_in(name: str) -> bool:
    """Whether it is a global that needs no import, on a Pico as on a host."""
    return hasattr(builtins, name) and name in built_in_names() and name not in _NOT_GLOBALS

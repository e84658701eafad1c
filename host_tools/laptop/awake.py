"""Keeps the laptop awake, and has a clock that shows when it slept anyway."""

import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress


def elapsed_ms() -> int:
    """A clock that nobody can set, and that runs on while the laptop sleeps."""
    if sys.platform == "win32":
        return time.monotonic_ns() // 1_000_000
    # The clock behind time.monotonic stops in sleep on both Linux and macOS.
    return time.clock_gettime_ns(getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)) // 1_000_000


@contextmanager
def kept_awake() -> Iterator[bool]:
    """Yield whether the system has agreed not to sleep when idle.

    The screen is kept on too where that is possible, since a lock screen would take the space bar.
    """
    from wakepy import keep

    with ExitStack() as stack:
        agreed = False
        for mode in (keep.presenting, keep.running):
            with warnings.catch_warnings(action="ignore"), suppress(Exception):
                agreed |= bool(stack.enter_context(mode(on_fail="pass")).active)
        try:
            yield agreed
        finally:
            with suppress(Exception):  # the desktop may be gone, and the drive must still be saved
                stack.close()

"""What the Linux port takes from the machine. The simulator puts stand-ins in its place."""

import contextlib
import glob
import importlib
import os
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


def _import_library(name: str) -> Any:
    try:
        if name != "RPi.GPIO" or name in sys.modules:
            return importlib.import_module(name)
        # On import, rpi-lgpio opens a named pipe in the working folder and reads its edges from
        # it. Two processes in one folder would share that pipe, and take each other's edges.
        os.environ.pop("LG_WD", None)
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            return importlib.import_module(name)
    except (ImportError, RuntimeError) as error:  # RPi.GPIO raises the latter on other boards
        raise OSError(f"{name} cannot be loaded: {error}") from error


def _list_gpio_chips() -> list[str]:
    return sorted(glob.glob("/dev/gpiochip*"))


@dataclass(frozen=True)
class System:
    """The libraries, the clock and the command that starts the acquisition process."""

    library: Callable[[str], Any] = _import_library
    gpio_chips: Callable[[], list[str]] = _list_gpio_chips
    monotonic_ns: Callable[[], int] = time.monotonic_ns
    sleep: Callable[[float], None] = time.sleep
    wait: Callable[[threading.Event, float], bool] = threading.Event.wait
    worker: tuple[str, ...] = (sys.executable, "-P", "-m", "edge.ports.linux.worker")

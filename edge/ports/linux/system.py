"""What the Linux port takes from the machine. The simulator puts stand-ins in its place."""

import glob
import importlib
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


def _import_library(name: str) -> Any:
    try:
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
    worker: tuple[str, ...] = (sys.executable, "-m", "edge.ports.linux.worker")

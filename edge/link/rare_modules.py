"""Loads the modules that a request needs and the start left out, one at a step.

Imported where they are used, they would hold a Pico up for a second and overflow its stack.
"""

import gc
import sys

from edge.settings.validate import SettingError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from edge.settings.table import Settings

# Within `edge`, each after those that it imports.
SELFTEST = "acquisition.chip_test selftest"
_WAVELET = "hrv.cleaning.none hrv.cleaning.wavelet_levels hrv.cleaning.wavelet_filter"
_SMALL_HEAP_KB = 350  # a first Pico has 228, and a Pico 2 over 400


def check_fit(stored: "Settings", changes: "Settings") -> None:
    """Refuse what a first Pico has no room for, before any of its code is loaded."""
    receiver = changes.get("gps.receiver") or stored["gps.receiver"]
    cleaning = changes.get("cleaning.method") or stored["cleaning.method"]
    if receiver == "pins" and cleaning.startswith("wavelet") and _heap_kb() < _SMALL_HEAP_KB:
        raise SettingError(
            "A first Pico lacks the memory for both gps.receiver and a wavelet cleaning.method. "
            "Drop one, or use a Pico 2."
        )


def _heap_kb() -> int:
    if sys.implementation.name != "micropython":
        return 0  # a simulated Pico is a first one
    return (gc.mem_free() + gc.mem_alloc()) // 1024  # type: ignore[attr-defined]


def needed_for(changes: "Settings") -> str:
    names, cleaning = "", changes.get("cleaning.method", "")
    if cleaning.startswith("wavelet"):
        names += _WAVELET + " hrv.cleaning.wavelet"
    elif cleaning == "off":
        names += "hrv.cleaning.none"
    if changes.get("ecg.detector") == "first-difference":
        names += " ecg.first_difference"
    if changes.get("state.method", "baseline") != "baseline":
        names += " alertness.limits"
    return names


def load_next(names: str) -> bool:
    """Import the first of them that is missing. False if none is."""
    for name in names.split():
        if "edge." + name not in sys.modules:
            __import__("edge." + name)
            return True
    return False

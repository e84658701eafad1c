"""What a Pico runs at power-up: the firmware, under a watchdog, and again after any crash.

`cabpulse deploy` copies this file to the board's root last of all, with FOLDER set to the copy of
the firmware that it has just checked. It uses nothing from there until the watchdog is running.
"""

import sys
import time

import machine
import micropython

FOLDER = "/firmware-a"
WATCHDOG_MS = 8000  # an RP2040 counts to 8388 at most
RESCUE_MS = 3000  # after a crash, the time that `cabpulse deploy` has to break in

# Otherwise a stray Ctrl-C byte on USB would end the monitoring.
micropython.kbd_intr(-1)
micropython.alloc_emergency_exception_buf(128)
watchdog = machine.WDT(timeout=WATCHDOG_MS)
sys.path.insert(0, FOLDER)

try:
    from loader import load  # type: ignore[import-not-found]

    load(FOLDER)(watchdog)
except Exception as error:
    watchdog.feed()
    try:
        sys.path.insert(0, FOLDER)
        from tracebacks import show  # type: ignore[import-not-found]

        show(error, FOLDER)
    except Exception:  # the folder may be damaged, or the heap full
        sys.print_exception(error)  # type: ignore[attr-defined]
    watchdog.feed()
    micropython.kbd_intr(3)
    time.sleep_ms(RESCUE_MS)  # type: ignore[attr-defined]
    machine.reset()

# The REPL comes next, for an update. The watchdog restarts the box unless the host feeds it.

"""`cabpulse-edge`: the box's program on a Raspberry Pi."""

import argparse
import contextlib
import os
import signal
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING

from edge import __version__
from edge.ports.linux.disk import PosixDisk
from edge.ports.linux.gpio import open_lines
from edge.ports.linux.pins import LinuxPins
from edge.ports.linux.port import LinuxPort
from edge.ports.linux.system import System
from edge.ports.linux.usb import TtyLink
from edge.ports.linux.watchdog import Watchdog
from edge.settings.store import SettingsStore

if TYPE_CHECKING:
    from edge.program import Program
    from edge.settings.table import Settings

_STOP_SIGNALS = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP)
_LONGEST_IDLE_MS = 20  # so that the quickest tap on the button is seen more than once
_CRASH_BEEP_S = 1.5  # longer than any beep of an alert
# The stored settings may name a new pin that waits for a restart, so the one in use is noted.
_PIN_NOTE = "buzzer-pin"


def main(argv: Sequence[str] | None = None, system: System | None = None) -> int:
    """Returns the exit status."""
    options = _parse(argv)
    system = system or System()
    disk = PosixDisk(os.path.abspath(options.state_dir))
    if options.buzzer_off:
        return _buzzer_off(system, disk)

    with contextlib.closing(TtyLink(options.link)) as link:
        try:
            _monitor(LinuxPort(system, disk, link, options.gps), system)
        except Exception:
            _crash_beep(system, disk)
            raise
    return 0


def _monitor(port: LinuxPort, system: System) -> None:
    from edge.program import Program  # --buzzer-off must be quick, and work if this cannot load

    with contextlib.closing(Program(port)) as program:
        _note_pin(port.disk, program.settings["pi.buzzer_pin"])
        _run(program, port, Watchdog(system.monotonic_ns))


def _parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="cabpulse-edge", description="Monitor the driver on a Raspberry Pi, until stopped."
    )
    add = parser.add_argument
    add("--version", action="version", version=__version__)
    add(
        "--state-dir",
        default="/var/lib/cabpulse",
        metavar="DIR",
        help="folder of the settings and the journal (default: %(default)s)",
    )
    add(
        "--link",
        default="/dev/ttyGS0",
        metavar="PATH",
        help="serial device of the USB link, which may be absent (default: %(default)s)",
    )
    add(
        "--gps",
        default="",
        metavar="PATH",
        help="serial device of a GPS receiver, in place of what gps.receiver says",
    )
    add("--buzzer-off", action="store_true", help="only drive the buzzer pin low, and exit")
    return parser.parse_args(argv)


def _run(program: "Program", port: LinuxPort, watchdog: Watchdog) -> None:
    def stop(_number: int, _frame: object) -> None:
        program.stop_reason = "signal"

    for number in _STOP_SIGNALS:
        signal.signal(number, stop)
    watchdog.notify("READY=1")
    logged = ""
    while not program.stop_reason:
        wait_ms = program.step()
        watchdog.feed()
        if program.loop.fault != logged:
            logged = program.loop.fault
            fault = program.loop.status()["fault"]
            detail = f" ({fault['detail']})" if fault and fault["detail"] else ""
            _log(f"{logged}{detail}: {fault['remedy']}" if fault else "The fault has cleared.")
        port.idle(min(wait_ms, _LONGEST_IDLE_MS))
    watchdog.notify("STOPPING=1")


def _log(message: str) -> None:
    with contextlib.suppress(OSError):
        print(message, file=sys.stderr, flush=True)


def _noted_pin(disk: PosixDisk) -> int | None:
    try:
        return int(disk.read(_PIN_NOTE, 0, 2))
    except (OSError, ValueError):
        return None


def _note_pin(disk: PosixDisk, pin: int) -> None:
    if _noted_pin(disk) != pin:
        with contextlib.suppress(OSError):
            disk.replace(_PIN_NOTE, b"%d" % pin)


def _settings_of_last_run(disk: PosixDisk) -> "Settings":
    settings, pin = SettingsStore(disk).settings, _noted_pin(disk)
    return settings if pin is None else {**settings, "pi.buzzer_pin": pin}


def _crash_beep(system: System, disk: PosixDisk) -> None:
    """The driver is not being monitored, and the next start may get no further than this one."""
    settings = _settings_of_last_run(disk)
    with contextlib.suppress(OSError), contextlib.closing(LinuxPins(system, settings)) as pins:
        pins.set_buzzer(True)
        system.sleep(_CRASH_BEEP_S)


def _buzzer_off(system: System, disk: PosixDisk) -> int:
    """For after a kill, when the program itself had no chance to."""
    settings = _settings_of_last_run(disk)
    try:
        lines = open_lines(system, settings["pi.gpio"])
        lines.output(settings["pi.buzzer_pin"], False).close()
    except OSError as error:
        _log(f"The buzzer pin could not be driven low ({error}). Is the service still running?")
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())

"""cabpulse straps"""

import time
from typing import TYPE_CHECKING, Annotated, Any

import typer

from host_tools import terminal
from host_tools.errors import CabpulseError

if TYPE_CHECKING:
    from host_tools.box.client import Box

_BOX_SCAN_S = 40  # the box gives up after 34
_POLL_S = 0.3


def command(
    box: Annotated[
        bool, typer.Option("--box", help="Ask the box on USB what it sees, not this computer.")
    ] = False,
    port: Annotated[
        str | None, typer.Option("--port", metavar="PATH", help="Ask the box on this serial port.")
    ] = None,
) -> None:
    """List the Bluetooth heart-rate straps in range. A strap shows only while it is worn."""
    if box or port:
        from host_tools.box.client import connect

        with connect(port) as link:
            straps = seen_by(link)
    else:
        straps = in_range()
    show(straps)


def in_range() -> list[dict[str, Any]]:
    """The straps that this computer sees, nearest first."""
    from edge.strap.scan import ScanError, scan

    try:
        return scan(say=terminal.say)
    except ScanError as error:
        raise CabpulseError(_failure("this computer", error.detail, str(error))) from error


def seen_by(box: "Box") -> list[dict[str, Any]]:
    from edge.timebase import CLOCK_MASK

    number, deadline_s = time.time_ns() // 1000 & CLOCK_MASK, time.monotonic() + _BOX_SCAN_S
    while time.monotonic() < deadline_s:
        reply = box.request("straps", scan=number)
        if fault := reply["fault"]:
            raise CabpulseError(_failure("the box", fault["detail"], fault["remedy"]))
        if reply["straps"] is not None:
            return list(reply["straps"])
        time.sleep(_POLL_S)
    raise CabpulseError("The box did not finish its scan. See `cabpulse status`.")


def show(straps: list[dict[str, Any]]) -> None:
    if not straps:
        terminal.say(
            "No strap is in range. Wet its electrodes and put it on, "
            "and close any app that is connected to it."
        )
        return
    rows = [(strap["name"] or "(no name)", strap["address"], _signal(strap)) for strap in straps]
    terminal.table(("Name", "Address", "Signal"), rows)


def _failure(where: str, detail: str, remedy: str) -> str:
    return f"The scan failed on {where} ({detail}). {remedy}"


def _signal(strap: dict[str, Any]) -> str:
    if strap["connected"]:
        return "connected"
    return "unknown" if strap["rssi"] is None else f"{strap['rssi']} dBm"

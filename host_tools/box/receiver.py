"""A box's GPS receiver and the vehicle's motion, in words."""

from edge.gps.states import FIX, NO_FIX, QUIET, WAITING
from edge.records import MOVING, STANDING
from host_tools.box.client import Message

_STATES = {
    FIX: "has a fix",
    NO_FIX: "has no fix",
    WAITING: "is being listened for",
    QUIET: "HAS GONE QUIET",
}
_MOTIONS = {MOVING: "moving", STANDING: "standing"}
_ADVICE = {
    "pi": "Check its plug or wires, and that the installer was run with --gps.",
    "pico": "Check its wires, and gps.pico_baud.",
}


def receiver_in_words(status: Message) -> str:
    """Such as "moving at 52 km/h; the receiver has a fix (COM5 at 9600 baud)"."""
    gps = status["gps"]
    if not gps:
        return "motion unknown, as no GPS receiver is set up"
    text = _MOTIONS.get(status.get("motion", ""), "motion unknown")
    if status.get("motion") == MOVING and gps["speed_kmh"] is not None:
        text += f" at {gps['speed_kmh']} km/h"
    text += f"; the receiver {_STATES.get(gps['state'], gps['state'])}"
    if gps["detail"]:
        text += f" ({gps['detail']})"
    if gps["state"] == QUIET and status.get("board") in _ADVICE:
        text += f". {_ADVICE[status['board']]}"
    return text

"""Who is there, from the heart's signal, the button and the vehicle."""

from edge.alerts.signal_loss import FOLLOWED, GONE, UNJUDGED, VANISHED
from edge.compat import const
from edge.records import MOVING, STANDING

# Presence.
DRIVING = "driving"
UNSEEN = "unseen"  # somebody is there, though no heartbeat shows it
PARKED = "parked"
ABSENT = "absent"
NAPPING = "napping"  # by the driver's own wish, whatever the table says
AT_WHEEL = (DRIVING, UNSEEN)

_PRESSED = "pressed"  # the heartbeat is gone, but the button has been pressed since

# While the vehicle moves, while it stands, and while that is unknown.
_TABLE = {
    FOLLOWED: (DRIVING, PARKED, DRIVING),
    UNJUDGED: (DRIVING, PARKED, DRIVING),
    VANISHED: (UNSEEN, PARKED, UNSEEN),
    _PRESSED: (UNSEEN, PARKED, UNSEEN),
    GONE: (UNSEEN, ABSENT, ABSENT),
}

# The best evidence of a driver since a check began decides how far its alarm goes.
WEAK = const(0)  # a press at most: one burst
STRONG = const(1)  # the heart, the electrodes or a nap: the alarm, until the cab seems empty
CERTAIN = const(2)  # the vehicle has moved: the whole alarm


def presence_of(heart: str, pressed: bool, motion: str) -> str:
    moving, standing, unknown = _TABLE[_PRESSED if pressed and heart == GONE else heart]
    if motion == MOVING:
        return moving
    return standing if motion == STANDING else unknown


def evidence_of(heart: str, napping: bool, motion: str) -> int:
    if motion == MOVING:
        return CERTAIN
    return STRONG if napping or heart != GONE else WEAK

"""Scores each window against the driver's own baseline and names the state."""

from edge.records import (
    AWAKE,
    CLIPPED,
    DROWSY,
    FILLING,
    FLAT,
    LEAD_OFF,
    LEARNING,
    LOST,
    NO_HEART,
    NO_SIGNAL,
    STRESS,
    UNRELIABLE,
    Window,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from edge.settings.table import Settings

_ABSENT = (LEAD_OFF, FLAT, CLIPPED, LOST, NO_HEART)


def thresholds(settings: "Settings") -> "tuple[int, int]":
    """The drowsiness and stress scores, in thousandths, that raise their states."""
    return 500, 500


class Judge:
    """Fills in a window's scores and state."""

    def __init__(self, settings: "Settings") -> None:
        self.evidence = ""
        self._windows = 0
        self._baseline_milli = 0
        self.configure(settings)

    def configure(self, settings: "Settings") -> None:
        self._drowsy_milli, self._stress_milli = thresholds(settings)

    def judge(self, window: Window) -> None:
        if window.reason or window.hr_milli is None:
            window.drowsiness_milli = window.stress_milli = None
            window.state = NO_SIGNAL if window.reason in _ABSENT else UNRELIABLE
            if window.reason == FILLING:
                window.state = LEARNING
            return
        if self._windows < 19:
            self._windows += 1
            self._baseline_milli += (window.hr_milli - self._baseline_milli) // self._windows
        change_milli = 1000 * (window.hr_milli - self._baseline_milli) // self._baseline_milli
        window.drowsiness_milli = max(0, min(1000, 100 - 4 * change_milli))
        window.stress_milli = max(0, min(1000, 100 + 2 * change_milli))
        if self._windows < 19:
            window.state = LEARNING
        elif window.drowsiness_milli >= self._drowsy_milli:
            window.state = DROWSY
            self.evidence = "drowsy: pulse below the driver's baseline"
        elif window.stress_milli >= self._stress_milli:
            window.state = STRESS
            self.evidence = "stress: pulse above the driver's baseline"
        else:
            window.state = AWAKE

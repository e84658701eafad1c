"""Gives a monitor the motion and the time from a receiver, and notices when that goes quiet."""

from edge.compat import const
from edge.gps.motion import FRESH_S, Motion
from edge.gps.states import FIX, NO_FIX, QUIET, WAITING
from edge.records import UNKNOWN

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from edge.monitor import Monitor
    from edge.port_contract import Receiver

_QUIET_S = const(30)  # outlasts the search for the baud rate, and a replug
_AGREE_S = const(5)
_CLOCK_EVERY_S = const(60)


class Vehicle:
    """Call `step` at least once before each of the monitor's seconds ends. It allocates nothing.

    It reads no clock but the monitor's, so the same readings in the same seconds replay alike.
    """

    def __init__(self, monitor: "Monitor", receiver: "Receiver") -> None:
        self.receiver = receiver
        self._monitor = monitor
        self._motion = Motion()
        self._state = WAITING
        self._time_s = self._heard_s = self._clock_due_s = monitor.time_s
        self._speed_kmh: "int | None" = None  # the last valid one of this second
        self._last_utc_s: "int | None" = None

    def step(self) -> None:
        monitor, receiver = self._monitor, self.receiver
        if receiver.poll():
            self._heard_s = monitor.time_s
            self._state = NO_FIX
            if receiver.speed_kmh is not None:
                self._state = FIX
                self._speed_kmh = receiver.speed_kmh
            if receiver.utc_s is not None:
                self._take_time(receiver.utc_s)
        while self._time_s < monitor.time_s:
            self._time_s += 1
            self._motion.end_second(self._speed_kmh)
            self._speed_kmh = None
        silent_s = monitor.time_s - self._heard_s
        if FRESH_S < silent_s < _QUIET_S:
            self._state = WAITING
        elif silent_s >= _QUIET_S and self._state != QUIET:
            self._state = QUIET
            self._motion.value = UNKNOWN  # in a tunnel, a receiver goes on speaking
            monitor.alerts.receiver_failed()
        monitor.motion = self._motion.value

    def status(self) -> "dict[str, Any]":
        return {
            "state": self._state,
            "speed_kmh": self.receiver.speed_kmh if self._state == FIX else None,
            "detail": self.receiver.detail,
        }

    def _take_time(self, utc_s: int) -> None:
        """A time counts if it follows on from the last, as a damaged one can pass the checksum."""
        last_s, self._last_utc_s = self._last_utc_s, utc_s
        now_s = self._monitor.time_s
        if last_s is not None and 0 < utc_s - last_s <= _AGREE_S and now_s >= self._clock_due_s:
            self._clock_due_s = now_s + _CLOCK_EVERY_S
            self._monitor.clock.set(utc_s, self.receiver.offset_s(utc_s), "gps")

"""What the vehicle's stops mean for the alerts: whether they wait, and for how long."""

from edge.alerts.timings import LONG_STOP_S, OUT_OF_WINDOW_S, PULLING_OUT_S
from edge.records import STANDING, UNKNOWN


class Journey:
    def __init__(self) -> None:
        self.motion = UNKNOWN
        self.under_way = True  # it neither stands nor pulls out, as far as is known
        self._wait_s = PULLING_OUT_S
        self._standing_s = self._going_s = 0  # in a row
        self._since_long_stop_s = OUT_OF_WINDOW_S

    def end_second(self, motion: str) -> None:
        self.motion = motion
        self._since_long_stop_s += 1
        if motion != STANDING:
            self._standing_s = 0
            self._going_s += 1
            self.under_way = self.under_way or self._going_s > self._wait_s
            return
        if not self._standing_s:
            # A stop that cuts the wait short halves the next one. So however a jam moves, the
            # waits add up to less than twice the first.
            self._wait_s = PULLING_OUT_S if self.under_way else self._wait_s // 2
        self.under_way = False
        self._going_s = 0
        self._standing_s += 1
        if self._standing_s >= LONG_STOP_S:
            self._since_long_stop_s = 0

    def stop_in_window(self) -> bool:
        """The latest window holds part of a stop in which the driver may have got out."""
        return self._since_long_stop_s < OUT_OF_WINDOW_S

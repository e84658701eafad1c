"""What the vehicle's motion means for the alerts: whether they wait, and for how long."""

from edge.alerts.timings import PULLING_OUT_S
from edge.records import STANDING, UNKNOWN


class Journey:
    def __init__(self) -> None:
        self.motion = UNKNOWN
        self.under_way = True  # it neither stands nor pulls out, as far as is known
        self._wait_s = PULLING_OUT_S
        self._going_s = 0  # since it last stood

    def end_second(self, motion: str) -> None:
        if motion != STANDING:
            self._going_s += 1
            self.under_way = self.under_way or self._going_s > self._wait_s
        elif self.motion != STANDING:
            # A stop that cuts the wait short halves the next one. So however a jam moves, the
            # waits add up to less than twice the first.
            self._wait_s = PULLING_OUT_S if self.under_way else self._wait_s // 2
            self._going_s = 0
            self.under_way = False
        self.motion = motion

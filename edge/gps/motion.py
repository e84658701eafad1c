"""Decides from a receiver's speeds whether the vehicle moves, stands, or cannot be known to."""

from edge.compat import const
from edge.records import MOVING, STANDING, UNKNOWN

_STILL_KMH = const(3)  # a parked car reads under this, but for single readings
_STANDING_AFTER_S = const(8)
_DRIVING_KMH = const(10)  # those single readings reach 9
_DRIVING_READINGS = const(3)
# Between the two speeds lie both a jam and a parked car with weak reception. So silence ends
# soon, but only a long crawl counts as moving, which would end a nap.
_CRAWL_UNKNOWN_S = const(8)
_CRAWL_MOVING_S = const(60)
FRESH_S = const(5)  # some receivers speak every 2 s, and a sentence may be lost
_TUNNEL_KMH = const(20)  # a fix that is lost at less may be a garage
_TUNNEL_S = const(1200)


class Motion:
    """`value` is MOVING, STANDING or UNKNOWN."""

    def __init__(self) -> None:
        self.value = UNKNOWN
        self._last_kmh = self._before_last_kmh = 0
        self._steady_kmh = 0  # the median of the last three readings
        self._age_s = _TUNNEL_S  # of the last reading
        self._still_s = self._rolling_s = 0  # for how long the median has been low, or has not
        self._fast_readings = 0  # in a row

    def end_second(self, speed_kmh: "int | None") -> None:
        """Take the second's reading, or None if it had no valid fix."""
        self._age_s = min(self._age_s + 1, _TUNNEL_S)
        if speed_kmh is not None:
            self._count(speed_kmh)
            self._decide()
        elif self._age_s > FRESH_S:
            self._still_s = self._rolling_s = self._fast_readings = 0
            in_tunnel = self._steady_kmh >= _TUNNEL_KMH and self._age_s < _TUNNEL_S
            if not (self.value == MOVING and in_tunnel):
                self.value = UNKNOWN

    def _count(self, speed_kmh: int) -> None:
        low = min(self._last_kmh, self._before_last_kmh)
        high = max(self._last_kmh, self._before_last_kmh)
        self._steady_kmh = max(low, min(speed_kmh, high))
        self._before_last_kmh = self._last_kmh
        self._last_kmh = speed_kmh
        passed_s = self._age_s if self._age_s <= FRESH_S + 1 else 0
        self._age_s = 0
        still = self._steady_kmh < _STILL_KMH
        self._still_s = self._still_s + passed_s if still else 0
        self._rolling_s = 0 if still else self._rolling_s + passed_s
        self._fast_readings = self._fast_readings + 1 if speed_kmh >= _DRIVING_KMH else 0

    def _decide(self) -> None:
        if self._fast_readings >= _DRIVING_READINGS or self._rolling_s >= _CRAWL_MOVING_S:
            self.value = MOVING
        elif self._still_s >= _STANDING_AFTER_S:
            self.value = STANDING
        elif self._rolling_s >= _CRAWL_UNKNOWN_S and self.value == STANDING:
            self.value = UNKNOWN

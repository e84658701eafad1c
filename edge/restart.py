"""Works out what the stop before this start meant for the shift and the driver's resting levels."""

from edge.alerts.presence import AT_WHEEL, NAPPING
from edge.alerts.signal_loss import FOLLOWED, UNJUDGED, VANISHED
from edge.alerts.timings import AT_ONCE_S, BREAK_S
from edge.clock.wall import DAY_S
from edge.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from edge.monitor import Monitor

_CLOCK_SLACK_S = const(120)  # a stop that is more negative than this shows a clock that jumped
_BEATING = (FOLLOWED, UNJUDGED)


class Restart:
    """Two things can tell: a clock on both sides of the stop, and a heartbeat on both sides."""

    def __init__(self, monitor: "Monitor", values: "dict[str, Any]", every_s: int) -> None:
        """`values` are the stored ones, which may have been `every_s` old at the cut."""
        self._levels: "list[int] | None" = None  # while they wait for the driver's heartbeat
        self._monitor = monitor
        self._shift = monitor.alerts.shift
        self._cut_utc_s: "int | None" = values["utc_s"]  # while it waits for a clock
        # A receiver does not set the RTC, so the difference between the two would pass for a stop.
        self._unfit_source = "rtc" if values["clock"] == "gps" else ""
        self._unsaved_s = every_s if values["presence"] in AT_WHEEL else 0
        self._stop_known = False
        monitor.sleep_state[:] = values["sleep"]
        self._shift.restart(values, self._unsaved_s)
        if values["heart"] in _BEATING and values["presence"] != NAPPING:
            self._levels = values["levels"]
        rested = self._measure_stop(0)
        if values["heart"] == VANISHED and not rested:
            monitor.alerts.expect_driver()
        if self._levels is None:
            self.stop_waiting()

    def end_second(self, time_s: int) -> None:
        if time_s < BREAK_S:  # by then a break may have come since
            self._measure_stop(time_s)
        if self._levels is None:
            return
        if self._shift.heart in _BEATING:
            self._monitor.judge.baseline.restore(self._levels)
            self._levels = None
        elif time_s >= AT_ONCE_S:
            self.stop_waiting()

    def waiting(self) -> bool:
        """A heartbeat may yet show that the same driver is still in the seat."""
        return self._levels is not None

    def stop_waiting(self) -> None:
        """Go on without such a heartbeat."""
        self._levels = None
        if not self._stop_known:
            self._shift.doubt_stop()

    def _measure_stop(self, time_s: int) -> bool:
        """Do so once, when there is a clock. True if the stop was a break."""
        clock = self._monitor.clock
        if self._cut_utc_s is None or clock.utc_s is None or clock.source == self._unfit_source:
            return False
        stop_s = clock.utc_s - time_s - self._cut_utc_s
        self._cut_utc_s = None
        if stop_s < -_CLOCK_SLACK_S:
            return False
        self._stop_known = True
        rested = self._shift.measure_stop(max(0, min(stop_s, DAY_S)), self._unsaved_s)
        if rested:
            self._levels = None
        return rested

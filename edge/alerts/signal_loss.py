"""Says whether the heart can be followed, and if not, names the cause."""

from edge import causes
from edge.alerts.timings import (
    FAULT_AFTER_S,
    FITTING_S,
    OFF_BODY_S,
    REMOVED_S,
    ROUGH_ROAD_S,
    STEADY_S,
    UNJUDGED_AFTER_S,
    VANISHED_S,
)
from edge.compat import const
from edge.records import (
    CLIPPED,
    FILLING,
    FLAT,
    GOOD,
    IRREGULAR,
    LEAD_OFF,
    LOST,
    NO_HEART,
    NO_VARIABILITY,
    NOISY,
    STRAP_QUIET,
)

# The heart's signal, as one value.
FOLLOWED = "followed"
UNJUDGED = "unjudged"  # there is a heartbeat, but too poor or irregular a one to judge
VANISHED = "vanished"  # there is none, though the source says that it is still on the skin
GONE = "gone"  # there is none, or not yet a steady one

_NO_HEARTBEAT = {
    LEAD_OFF: causes.ELECTRODE_OFF,
    FLAT: causes.FLAT_SIGNAL,
    CLIPPED: causes.OUT_OF_RANGE,
    STRAP_QUIET: causes.NO_STRAP,
    NO_HEART: causes.BURIED,
}
_UNJUDGED = {IRREGULAR: causes.TOO_IRREGULAR, NO_VARIABILITY: causes.TOO_STEADY}

_UNJUDGED_DRAIN = const(3)  # a driver judged under a quarter of the time is not being monitored
# A heartbeat in over three quarters of the seconds shows a driver, however often it is cut.
_PRESENCE_DRAIN = const(3)
_PRESENT_FROM = const(20)
_PRESENCE_MOST = const(30)


class _Spell:
    """On after `after_s` bad seconds, in a row or not; off after STEADY_S good in a row."""

    def __init__(self, after_s: int) -> None:
        self._after_s = after_s
        self.good_s = 0
        self._bad_s = 0

    def update(self, bad: bool) -> bool:
        self.good_s = 0 if bad else self.good_s + 1
        self._bad_s = 0 if self.good_s > STEADY_S else self._bad_s + bad
        return self._bad_s >= self._after_s


class SignalLoss:
    """Two causes can stand at once, so that a lasting fault never hides a loose electrode.

    `fault` is the hardware's and `cause` the signal's. Each is one of `edge.causes`, or empty.
    """

    def __init__(self) -> None:
        self.lost_after_s = 0
        self.heart = GONE
        self.fault = ""
        self.cause = ""
        self.off_body = False  # in the last second, as far as the source can tell
        self.driver_seen = False
        self.no_heartbeat_s = 0  # seconds in a row
        self.empty_s = 0  # the same, but for those in which the electrodes show a driver
        self.heartbeat_s = 0  # seconds in a row with one
        self._presence = 0
        self._faults = _Spell(FAULT_AFTER_S)
        self._gaps = _Spell(FAULT_AFTER_S)
        self._missing = ""
        self._absence = ""
        self._dead_s = 0  # since the last steady heartbeat: seconds with no signal at all,
        self._heartless_s = 0  # and those together with seconds of noise alone
        self._off_body_s = 0  # and those in which the sensor was off the body
        self._lead_off = _Spell(OFF_BODY_S)
        self._on_skin = False
        self._reason = FILLING
        self._unjudged = ""
        self._unjudged_s = 0

    def add_window(self, reason: str) -> None:
        """Take the reason why the latest window was withheld, empty if it was not."""
        self._reason = reason

    def end_second(self, condition: str, fault: bool, senses_skin: bool) -> None:
        if senses_skin:
            self.off_body = condition == LEAD_OFF
        else:
            self.off_body = condition in _NO_HEARTBEAT and condition != NO_HEART
        self._off_body_s += self.off_body
        off = self._lead_off.update(self.off_body) or self._off_body_s >= REMOVED_S
        self._on_skin = senses_skin and not off
        self.fault = causes.HARDWARE_FAULT if self._faults.update(fault) else ""
        if not self._gaps.update(condition == LOST):
            self._missing = ""
        elif fault or not self._missing:
            self._missing = causes.HARDWARE_FAULT if fault else causes.NO_SAMPLES
        self._follow_heartbeat(condition)
        step = -_PRESENCE_DRAIN if self.no_heartbeat_s else 1
        self._presence = max(0, min(self._presence + step, _PRESENCE_MOST))
        self._follow_windows()
        self.cause = self._missing or self._absence or self._unjudged
        self.heart = self._heart()
        self.empty_s = 0 if self.heart == VANISHED or not self.no_heartbeat_s else self.empty_s + 1

    def heartbeat_lost(self) -> bool:
        return self.heart == GONE or self.heart == VANISHED

    def cab_may_be_empty(self) -> bool:
        """The cause is what a driver who got out would leave behind."""
        return self.heart == GONE and bool(self._absence) and not (self._missing or self.fault)

    def recovering(self) -> bool:
        """The cause has just gone, though not yet for long enough to be sure."""
        if self._missing:
            return self._gaps.good_s > 0
        if self.fault and not self._faults.good_s:
            return False
        if self._absence:
            return self.heartbeat_s > 0
        return not (self._unjudged and self._reason)

    def _heart(self) -> str:
        if self._presence < _PRESENT_FROM:
            if not self.driver_seen:
                return GONE
            if self._on_skin and (self._absence or self._heartless_s >= VANISHED_S):
                return VANISHED
            if self._missing or self._absence:
                return GONE
        return UNJUDGED if self.cause else FOLLOWED

    def _follow_heartbeat(self, condition: str) -> None:
        if condition == GOOD or condition == NOISY:  # noqa: SIM109 (a tuple would allocate)
            self.no_heartbeat_s = 0
            self.heartbeat_s += 1
            if self.heartbeat_s >= STEADY_S:
                self.driver_seen = True
                self._dead_s = self._heartless_s = self._off_body_s = 0
                self._absence = ""
            elif not self.driver_seen:
                self._heartless_s += 1  # the time for fitting runs out through any flicker
            return
        self.heartbeat_s = 0
        self.no_heartbeat_s += 1
        if condition == LOST:
            return
        self._heartless_s += 1
        self._dead_s += condition != NO_HEART
        dead = self._dead_s >= self.lost_after_s
        if not self.driver_seen:
            lost = self._heartless_s >= FITTING_S and not self._absence
        elif self._absence:
            lost = dead and self._absence == causes.BURIED  # an electrode has come off in the noise
        else:
            lost = dead or self._heartless_s >= self.lost_after_s + ROUGH_ROAD_S
        if lost:
            self._absence = _NO_HEARTBEAT[condition]

    def _follow_windows(self) -> None:
        if self._missing or self._absence:
            self._unjudged_s = 0  # the windows get time to refill once the signal is back
        elif not self._reason:
            self._unjudged_s = max(0, self._unjudged_s - _UNJUDGED_DRAIN)
        elif self._reason != FILLING and self._unjudged_s < UNJUDGED_AFTER_S:
            self._unjudged_s += 1
        if self._unjudged_s == 0:
            self._unjudged = ""
        elif self._unjudged_s == UNJUDGED_AFTER_S and not self._unjudged:
            self._unjudged = _UNJUDGED.get(self._reason, causes.TOO_POOR)

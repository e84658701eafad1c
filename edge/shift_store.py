"""Stores the shift, and at the next start works out what the stop in between meant."""

from edge import framing
from edge.alerts.shift import ABSENT, DRIVING, NAPPING, UNSEEN, Shift
from edge.alerts.timings import AT_ONCE_S, BREAK_S, DOUBT_S
from edge.causes import RESUMED
from edge.clock.wall import DAY_S
from edge.compat import const
from edge.disk import explain, is_missing

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from edge.disk import Disk
    from edge.monitor import Monitor

_FILE = "shift"
_FORMAT = "cabpulse-shift"
_VERSION = const(1)
_MAX_BYTES = const(1200)  # half as much again as the longest record
_FIELDS = (
    "now_s presence wheel_s away_s owed missed_until_s sleepy_until_s long_drive_until_s asked_s "
    "hold_until_s checks_s bursts_s spare_check_s reminded_s sleep"
)
_CLOCK_SLACK_S = const(120)  # a stop that is more negative than this shows a clock that jumped


class ShiftStore:
    """No disk error leaves this class; it goes into `problem`."""

    def __init__(self, disk: "Disk", monitor: "Monitor", every_s: int) -> None:
        """A record may be `every_s` old at a power cut. It is loaded into the monitor at once."""
        self.problem = ""
        self.due = False  # `save` has work
        self._disk = disk
        self._monitor = monitor
        self._shift = monitor.alerts.shift
        self._every_s = every_s
        self._saved_s = 0
        self._damage = ""
        self._levels: "list[int] | None" = None  # while they wait for the driver's heartbeat
        self._cut_utc_s: "int | None" = None  # while it waits for a clock
        self._cut_wheel_s = 0
        self._kept_wheel_s = 0  # how much of that is counted
        self._unsaved_s = 0  # how much of the seeming stop may have been driving
        self._stop_known = False
        try:
            self._load(framing.decode(disk.read(_FILE, 0, _MAX_BYTES)))
        except (OSError, KeyError, TypeError) as error:
            if not (isinstance(error, OSError) and is_missing(error)):
                self.problem = self._damage = "The stored shift was damaged, so it began afresh."

    def end_second(self, time_s: int, timed: bool) -> None:
        """Unless the saves are `timed` here, they go with the journal's."""
        shift = self._shift
        if self._cut_utc_s is not None and self._monitor.clock.utc_s is not None:
            self._measure_stop_late(time_s)
        if self._levels is not None:
            if shift.presence == DRIVING:
                self._monitor.judge.baseline.restore(self._levels)
                self._levels = None
            elif time_s >= AT_ONCE_S:
                self._doubt_stint()
        elif timed and (shift.changed or shift.away_s < BREAK_S):  # a parked box spares its disk
            wait_s = self._every_s // 5 - 1 if shift.changed else self._every_s
            self.due = self.due or time_s - self._saved_s >= wait_s

    def save_soon(self) -> None:
        """A host has changed the shift, and may unplug the box at once."""
        if self._levels is not None:
            self._doubt_stint()
        self.due = True

    def save(self) -> None:
        self.due = False
        if self._levels is not None:
            return  # so a second cut while the engine starts leaves the record as it was
        shift, monitor = self._shift, self._monitor
        self._saved_s, shift.changed = monitor.time_s, False
        try:
            values = {name: getattr(shift, name) for name in _FIELDS.split()}
            values["utc_s"] = monitor.clock.utc_s
            values["levels"] = monitor.judge.baseline.levels()
            content = {"format": _FORMAT, "version": _VERSION, "values": values}
            self._disk.replace_soon(_FILE, framing.encode(content))
            self.problem = self._damage
        except OSError as error:
            self.problem = explain(error)
        except MemoryError:  # the record is not worth the monitoring
            shift.changed = True

    def _load(self, content: "Any") -> None:
        shift, values = self._shift, content["values"]
        levels, utc_s = values["levels"], values["utc_s"]
        if not (
            (content["format"], content["version"]) == (_FORMAT, _VERSION)
            and all(_alike(values[name], getattr(shift, name)) for name in _FIELDS.split())
            and _alike(levels, self._monitor.judge.baseline.levels())
            and _alike(utc_s or 0, 0)
        ):
            raise TypeError
        for name in _FIELDS.split():
            if isinstance(values[name], list):
                getattr(shift, name)[:] = values[name]  # the sleep model holds on to its list
            else:
                setattr(shift, name, values[name])
        presence, shift.presence = shift.presence, ABSENT
        if shift.owed or presence == NAPPING:  # whoever restarts the engine may mean to drive
            shift.owe(RESUMED)
        self._cut_utc_s, self._cut_wheel_s = utc_s, shift.wheel_s
        self._kept_wheel_s = shift.wheel_s
        self._unsaved_s = 0 if presence == ABSENT else self._every_s
        stop_s = self._stop_s(0)
        if stop_s is not None:
            shift.now_s += stop_s
            shift.stay_away(max(0, stop_s - self._unsaved_s))
            if stop_s - self._unsaved_s >= BREAK_S:
                shift.owed = ""
        if shift.owed and presence == UNSEEN:
            self._monitor.alerts.expect_driver()
        if presence == DRIVING and shift.away_s < BREAK_S:
            self._levels = levels
        else:
            self._doubt_stint()

    def _stop_s(self, time_s: int) -> "int | None":
        """The stop's length, given once if the clocks on both sides of it agree."""
        cut_s, now_s = self._cut_utc_s, self._monitor.clock.utc_s
        if cut_s is None or now_s is None:
            return None
        self._cut_utc_s, stop_s = None, now_s - time_s - cut_s
        self._stop_known = stop_s >= -_CLOCK_SLACK_S
        return max(0, min(stop_s, DAY_S)) if self._stop_known else None

    def _measure_stop_late(self, time_s: int) -> None:
        """A clock has come after the start, and puts right what was guessed of the stop."""
        stop_s = self._stop_s(time_s)
        if stop_s is None or time_s >= BREAK_S:  # by then a break may have come since
            return
        shift, kept_s = self._shift, self._cut_wheel_s
        if stop_s - self._unsaved_s >= BREAK_S:
            self._levels, kept_s, shift.long_drive_until_s = None, 0, 0
            if shift.checks_s[0] < shift.now_s - time_s and self._monitor.alerts.idle():
                shift.missed_until_s, shift.owed = 0, ""  # they are not of this run
            shift.sleepy_until_s = min(shift.sleepy_until_s, shift.now_s + DOUBT_S)
        shift.wheel_s = max(0, shift.wheel_s + kept_s - self._kept_wheel_s)

    def _doubt_stint(self) -> None:
        """A stop of unknown length may have been a night: keep only what brings a check sooner.

        A box that is off during every break never sees one, so those reasons must run out.
        """
        self._levels = None
        if self._stop_known:
            return
        shift: Shift = self._shift
        until_s = shift.now_s + DOUBT_S
        shift.missed_until_s = min(shift.missed_until_s, until_s)
        shift.sleepy_until_s = min(shift.sleepy_until_s, until_s)
        if shift.wheel_s >= self._monitor.alerts.schedule.long_drive_s:
            shift.long_drive_until_s = until_s
        shift.wheel_s = self._kept_wheel_s = 0
        if shift.presence != NAPPING:  # or else this is when the nap ends
            shift.hold_until_s = 0


def _alike(value: "Any", model: "Any") -> bool:
    """Of the model's type, and for a list, of as many small integers."""
    if type(value) is not type(model):
        return False
    if isinstance(model, list):
        return len(value) == len(model) and all(_alike(item, 0) for item in value)
    return isinstance(model, str) or abs(value) <= 0x3FFFFFFF

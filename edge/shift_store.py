"""Keeps the shift on the disk, and brings a record of an earlier version up to date."""

from edge import causes, framing
from edge.alerts.timings import BREAK_S
from edge.compat import const
from edge.disk import explain, is_missing
from edge.restart import Restart

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from edge.disk import Disk
    from edge.monitor import Monitor

    Values = dict[str, Any]

_FILE = "shift"
_FORMAT = "cabpulse-shift"
_VERSION = const(2)
_MAX_BYTES = const(1400)  # half as much again as the longest record


def _from_version_1(values: "Values") -> None:
    """It had a field for each concern, which held the time of its end."""
    values["concerns"] = {
        cause: max(0, values[name] - values["now_s"])
        for cause, name in (
            (causes.MISSED, "missed_until_s"),
            (causes.SLEEPY, "sleepy_until_s"),
            (causes.LONG_DRIVE, "long_drive_until_s"),
        )
    }
    values["pending"] = values["owed"]
    values["pressed"] = False
    values["untimed_s"] = 0
    values["clock"] = ""
    values["heart"] = "gone"
    if values["presence"] == "driving":
        values["heart"] = "followed"
    elif values["presence"] == "unseen" and values["owed"]:
        values["heart"] = "vanished"


def _migrate(values: "Values", version: int) -> None:
    """Each step takes the values one version on."""
    if version <= 1:
        _from_version_1(values)


class ShiftStore:
    """No disk error leaves this class; it goes into `problem`."""

    def __init__(self, disk: "Disk", monitor: "Monitor", every_s: int) -> None:
        """A record may be `every_s` old at a power cut. It is loaded into the monitor at once."""
        self.due = False  # `save` has work
        self._disk = disk
        self._monitor = monitor
        self._shift = monitor.alerts.shift
        self._every_s = every_s
        self._saved_s = 0
        self._saved_at_wheel = False
        self._restart: "Restart | None" = None
        self.problem = self._not_loaded = self._load()

    def end_second(self, time_s: int, timed: bool) -> None:
        """Unless the saves are `timed` here, most go with the journal's."""
        shift = self._shift
        if self._restart:
            self._restart.end_second(time_s)
        if shift.at_wheel() and not self._saved_at_wheel:
            self.due = True  # or frequent power cuts could keep a whole drive from the record
        elif timed and (shift.changed or shift.away_s < BREAK_S):  # a parked box spares its disk
            wait_s = self._every_s // 5 - 1 if shift.changed else self._every_s
            self.due = self.due or time_s - self._saved_s >= wait_s

    def save_soon(self) -> None:
        """A host has changed the shift, and may unplug the box at once."""
        if self._restart and self._restart.waiting():
            self._restart.stop_waiting()
        self.due = True

    def save(self) -> None:
        self.due = False
        if self._restart and self._restart.waiting():
            return  # so a second cut while the engine starts leaves the record as it was
        self._saved_s = self._monitor.time_s
        self._saved_at_wheel = self._shift.at_wheel()
        try:
            content = {"format": _FORMAT, "version": _VERSION, "values": self._values()}
            self._disk.replace_soon(_FILE, framing.encode(content))
            self.problem = self._not_loaded
        except OSError as error:
            self.problem = explain(error)
        except MemoryError:  # the record is not worth the monitoring, and is tried again later
            return
        self._shift.mark_stored()

    def _values(self) -> "Values":
        monitor = self._monitor
        values = self._shift.record()
        values["sleep"] = monitor.sleep_state
        values["utc_s"] = monitor.clock.utc_s
        values["clock"] = monitor.clock.source
        values["levels"] = monitor.judge.baseline.levels()
        return values

    def _load(self) -> str:
        """Returns why a stored record could not be used, if so."""
        try:
            content = framing.decode(self._disk.read(_FILE, 0, _MAX_BYTES))
            values, version = content["values"], content["version"]
            if content["format"] != _FORMAT or version < 1:
                raise TypeError
            if version > _VERSION:
                return "The stored shift is from a later release, so it began afresh."
            _migrate(values, version)
            for name, model in self._values().items():
                if name == "utc_s":
                    _check(values[name] or 0, 0)
                else:
                    _check(values[name], model)
        except (OSError, KeyError, TypeError) as error:
            if isinstance(error, OSError) and is_missing(error):
                return ""
            return "The stored shift was damaged, so it began afresh."
        self._restart = Restart(self._monitor, values, self._every_s)
        return ""


def _check(value: "Any", model: "Any") -> None:
    """Raise TypeError unless it has the model's type and length, and only small integers."""
    if type(value) is not type(model):
        raise TypeError
    if isinstance(model, list):
        if len(value) != len(model):
            raise TypeError
        for item in value:
            _check(item, 0)
    elif isinstance(model, dict):
        for item in value.values():
            _check(item, 0)
    elif isinstance(model, int) and abs(value) > 0x3FFFFFFF:
        raise TypeError

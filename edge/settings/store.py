"""Keeps the settings on the box, with the last good ones to fall back on."""

from edge import framing
from edge.disk import is_missing
from edge.settings.table import defaults
from edge.settings.validate import SettingError, is_offset, validated

TYPE_CHECKING = False
if TYPE_CHECKING:
    from edge.disk import Disk
    from edge.settings.table import Settings

# Where the settings in use came from.
STORED = "stored"
LAST_GOOD = "last_good"
DEFAULTS = "defaults"

_FILES = {STORED: "settings", LAST_GOOD: "settings.good"}
_FORMAT = "cabpulse-settings"
_VERSION = 1
_MAX_BYTES = 4096  # three times today's table


class SettingsStore:
    """Loads the best settings there are. Loading never raises and writes nothing."""

    def __init__(self, disk: "Disk") -> None:
        self._disk = disk
        self.source = STORED
        self.problem = ""  # why the stored settings are not in use; empty when all is well
        self.settings = defaults()
        self.offset_s: int | None = None  # a host's time zone, on a board that has none of its own
        if not self._load(STORED):
            self.fall_back("The stored settings are damaged or missing.")
            if self.source == DEFAULTS and not any(map(self._exists, _FILES.values())):
                self.problem = ""  # a new box

    def fall_back(self, problem: str) -> bool:
        """Give up the settings in use for the next best. False if they were the defaults."""
        if self.source == DEFAULTS:
            return False
        self.problem = self.problem or problem
        if self.source == STORED and self._load(LAST_GOOD):
            self.source = LAST_GOOD
        else:
            self.source, self.settings = DEFAULTS, defaults()
        return True

    def save(self, settings: "Settings", last_good: "Settings") -> None:
        """Store new settings, and those known to work. After an OSError the old ones stand."""
        if self.source == STORED:  # otherwise the fallback is what is running already
            self._write(LAST_GOOD, last_good)
        self._write(STORED, settings)
        self.settings, self.source, self.problem = settings, STORED, ""

    def keep_zone(self, offset_s: int) -> None:
        """Note a host's zone for the next save. A receiver gives only UTC, so with one save now."""
        changed = offset_s != self.offset_s
        self.offset_s = offset_s
        if changed and self.source == STORED and self.settings["gps.receiver"] != "none":
            try:
                self._write(STORED, self.settings)
            except OSError:  # the clock is set all the same, and the next host tries again
                self.offset_s = None

    def _write(self, source: str, values: "Settings") -> None:
        content = {"format": _FORMAT, "version": _VERSION, "values": values}
        if self.offset_s is not None:
            content["offset_s"] = self.offset_s
        self._disk.replace(_FILES[source], framing.encode(content))

    def _load(self, source: str) -> bool:
        try:
            content = framing.decode(self._disk.read(_FILES[source], 0, _MAX_BYTES))
            if content["format"] != _FORMAT or content["version"] != _VERSION:
                return False
            # Keys that this release lacks are passed over, and new ones take their defaults.
            known = {key: value for key, value in content["values"].items() if key in self.settings}
            self.settings = validated(known)
            offset_s = content.get("offset_s")
            self.offset_s = offset_s if is_offset(offset_s) else None
        except (OSError, SettingError, AttributeError, KeyError, TypeError):
            return False
        return True

    def _exists(self, name: str) -> bool:
        try:
            self._disk.size(name)
        except OSError as error:
            return not is_missing(error)
        return True

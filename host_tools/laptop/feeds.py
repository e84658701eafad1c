"""Where a drive's heartbeats come from: a strap, or a recording that is played in real time."""

import math
from collections.abc import Callable
from typing import Any, Protocol

from edge.records import Beat
from edge.strap.radio import RadioLink
from edge.strap.scan import ScanError, Strap, scan
from host_tools.errors import CabpulseError, InputError
from host_tools.laptop.awake import elapsed_ms
from host_tools.recordings.formats.drive_log import BEAT, BEAT_FIELDS, SECOND
from host_tools.recordings.model import Recording
from host_tools.sim.direct import Playback

Input = tuple[str, tuple[Any, ...]]  # the kind and the values of an entry of the log

_SCANS = 4  # time enough to wet a strap and put it on
_WITHOUT_STRAP = "To try a drive with no hardware, run: cabpulse drive --play demo"


class Feed(Protocol):
    live: bool  # its time runs on while the laptop sleeps, and cannot be skipped
    end_ms: float

    def read(self, time_ms: int) -> list[Input]:
        """What has come by this time."""

    def close(self, time_ms: int) -> list[Input]:
        """End here, and give what was still held back."""


class StrapFeed:
    live = True
    end_ms = math.inf

    def __init__(self, wanted: str) -> None:
        self._link = RadioLink(wanted, lambda: 1_000_000 * elapsed_ms())

    def read(self, time_ms: int) -> list[Input]:
        found, _ = self._link.read()
        return [(item.kind, (item.at_ms, item.value, item.detail)) for item in found]

    def close(self, time_ms: int) -> list[Input]:
        self._link.close()
        return []


class RecordingFeed:
    """Gives the beats and seconds that `replay` would. It is the playback's monitor for that."""

    live = False

    def __init__(self, recording: Recording, settings: dict[str, Any]) -> None:
        self.end_ms: float = math.ceil(1000 * recording.duration_s)
        self._found: list[Input] = []
        self._time_ms = 0
        self._playback = Playback(recording, settings, self, lambda: self._time_ms / 1000)  # type: ignore[arg-type]

    def read(self, time_ms: int) -> list[Input]:
        self._time_ms = time_ms
        self._playback.deliver()
        found, self._found = self._found, []
        return found

    def close(self, time_ms: int) -> list[Input]:
        self._time_ms = time_ms
        self._playback.finish()
        return self._found

    def add_beat(self, beat: Beat) -> None:
        self._found.append((BEAT, tuple(getattr(beat, name) for name in BEAT_FIELDS)))

    def end_second(self, condition: str, senses_skin: bool = False) -> None:
        self._found.append((SECOND, (condition, senses_skin)))

    def finish(self) -> None:
        """The box finishes its own monitor."""


def only_strap(say: Callable[[str], None]) -> Strap:
    """The one strap in range. The nearest of several could be a stranger's, so none is guessed."""
    say("Looking for a chest strap. Wet its electrodes and put it on.")
    for _ in range(_SCANS):
        try:
            straps = scan(say=say)
        except ScanError as error:
            raise CabpulseError(f"{error}\n{_WITHOUT_STRAP}") from error
        if len(straps) == 1:
            return straps[0]
        if straps:
            listed = "".join(f"\n  {strap['address']}  {strap['name']}" for strap in straps)
            raise InputError(
                f"{len(straps)} straps are in range. Name yours with --strap NAME or "
                f"--strap ADDRESS:{listed}"
            )
    raise CabpulseError(
        "No strap was found. A strap is silent until it is worn, and while a phone or a watch is "
        f"connected to it. Check its battery too.\n{_WITHOUT_STRAP}"
    )

"""Where a drive's heartbeats come from: a strap, or a recording that is played in real time."""

import math
from collections.abc import Callable, Iterator
from typing import Any, Protocol

import numpy as np

from edge.records import GOOD, NO_HEART, Beat
from edge.sources.chip import Detector
from edge.strap.radio import RadioLink
from edge.strap.scan import ScanError, Strap, scan
from edge.timebase import TICKS_MASK, TICKS_PER_S
from host_tools.errors import CabpulseError, InputError
from host_tools.laptop.awake import elapsed_ms
from host_tools.recordings.formats.drive_log import BEAT, BEAT_FIELDS, SECOND
from host_tools.recordings.model import BeatRecording, EcgRecording, Recording
from host_tools.sim.direct import beat_seconds, count_blocks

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
    """Gives the beats and seconds that `replay` would. It is the detector's monitor for that."""

    live = False

    def __init__(self, recording: Recording, settings: dict[str, Any]) -> None:
        self.end_ms: float = math.ceil(1000 * recording.duration_s)
        self._found: list[Input] = []
        self._pieces_read = 0
        self._detector = Detector(settings, self)  # type: ignore[arg-type]
        self._pieces = (
            self._detect(recording, settings)
            if isinstance(recording, EcgRecording)
            else self._list(recording)
        )

    def read(self, time_ms: int) -> list[Input]:
        while self._pieces_read < time_ms // 1000:
            self._pieces_read += 1
            next(self._pieces, None)
        found, self._found = self._found, []
        return found

    def close(self, time_ms: int) -> list[Input]:
        found = self.read(time_ms + 1000 * (time_ms >= self.end_ms))  # the last part of a second
        self._detector.finish()
        return found + self._found

    def add_beat(self, beat: Beat) -> None:
        self._found.append((BEAT, tuple(getattr(beat, name) for name in BEAT_FIELDS)))

    def end_second(self, condition: str, senses_skin: bool = False) -> None:
        self._found.append((SECOND, (condition, senses_skin)))

    def finish(self) -> None:
        """The box finishes its own monitor."""

    def _detect(self, recording: EcgRecording, settings: dict[str, Any]) -> Iterator[None]:
        for block in count_blocks(recording.chunks(), settings):
            self._detector.feed(block, len(block))  # type: ignore[arg-type]
            yield

    def _list(self, recording: BeatRecording) -> Iterator[None]:
        times_s, after_gap = recording.times_s, recording.after_gap
        ticks = np.rint(times_s * TICKS_PER_S).astype(np.int64) & TICKS_MASK
        seconds = beat_seconds(times_s, after_gap, recording.duration_s)
        beat, added = Beat(), 0
        for count, beating in (*seconds, (len(ticks), None)):
            for index in range(added, count):
                beat.ticks, beat.after_gap = int(ticks[index]), bool(after_gap[index])
                self.add_beat(beat)
            added = count
            if beating is not None:
                self.end_second(GOOD if beating else NO_HEART)
            yield


def only_strap(say: Callable[[str], None]) -> Strap:
    """The one strap in range. The nearest of several could be a stranger's, so none is guessed."""
    say("Looking for a chest strap. Wet its electrodes and put it on.")
    for _ in range(_SCANS):
        try:
            straps = scan()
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

"""Gets from a recording or a trip all that the judge and the alerts act on."""

import copy
from dataclasses import dataclass, field, replace
from typing import Any

from edge.alertness.judge import NO_SIGNAL_REASONS
from edge.hrv.pipeline import EMIT_AFTER_S
from edge.records import GOOD, LOST, Window
from host_tools.analysis.study.index import Entry
from host_tools.analysis.study.opening import Opener
from host_tools.recordings.formats.drive_log import DriveLog
from host_tools.recordings.model import EcgRecording, Recording
from host_tools.replay.logged_drive import replay_log
from host_tools.replay.player import play
from host_tools.sim.scene import NO_SCENE, Scene
from host_tools.trip.events import Event
from host_tools.trip.journal_file import read_journal
from host_tools.trip.record import WINDOW_STEP_S
from host_tools.trip.recorder import Recorder

# The 30 s heart rate leads the 2 min one by about three times its change over 20 s. On four
# recordings this estimate had the right size, and a correlation of 0.6 to 0.75 with the true lead.
_LEAD_SPAN_S, _LEAD_FACTOR = 20, 3


@dataclass(frozen=True, eq=False)
class Measured:
    """None of it depends on how windows are judged. Judging overwrites their scores and states."""

    windows: list[Window]
    conditions: list[str]  # of the signal, one a second
    motions: dict[int, str] = field(default_factory=dict)  # of the vehicle, by when each began
    senses_skin: bool = False  # see `Monitor.end_second`

    def until(self, end_s: int) -> "Measured":
        windows = [window for window in self.windows if window.end_s <= end_s]
        return replace(self, windows=windows, conditions=self.conditions[:end_s])


class _WindowRecorder(Recorder):
    def __init__(self) -> None:
        super().__init__()
        self.copies: list[Window] = []

    def on_window(self, window: Window) -> None:
        self.copies.append(copy.copy(window))


def measure(entry: Entry, opener: Opener, settings: dict[str, Any]) -> Measured:
    return _from_journal(entry) if entry.is_trip else replayed(opener(entry.path), settings)


def replayed(recording: Recording, settings: dict[str, Any], scene: Scene = NO_SCENE) -> Measured:
    found = _WindowRecorder()
    if isinstance(recording, DriveLog):
        replay_log(recording, settings, found, scene)
    else:
        play(recording, settings, found, scene=scene)
    senses_skin = isinstance(recording, EcgRecording) and settings["ecg.lead_off"]
    return Measured(found.copies, found.conditions, _motions(found.events), senses_skin)


def _motions(events: list[Event]) -> dict[int, str]:
    changes = (event for event in events if event.event == "motion")
    return {max(1, int(event.time_s)): event.code.removeprefix("motion.") for event in changes}


def _from_journal(entry: Entry) -> Measured:
    """A journal has no condition for each second, so each window's stands for its last ten."""
    trip, stored = read_journal(entry.path)
    conditions = [LOST] * (int(trip.duration_s) + EMIT_AFTER_S)
    by_end: dict[int, Window] = {}
    for values in stored:
        window = Window()
        vars(window).update(values)
        earlier = by_end.get(window.end_s - _LEAD_SPAN_S)
        if "recent_hr_milli" not in values and window.hr_milli and earlier and earlier.hr_milli:
            lead = _LEAD_FACTOR * (window.hr_milli - earlier.hr_milli)
            window.recent_hr_milli = max(window.hr_milli + lead, window.hr_milli // 2)
        by_end[window.end_s] = window
        condition = window.reason if window.reason in NO_SIGNAL_REASONS else GOOD
        start = max(0, window.end_s - WINDOW_STEP_S)
        conditions[start : window.end_s + EMIT_AFTER_S] = [condition] * (
            window.end_s + EMIT_AFTER_S - start
        )
    return Measured(list(by_end.values()), conditions, _motions(trip.events))

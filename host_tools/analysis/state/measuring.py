"""Gets from a recording or a trip all that the judge and the alerts act on."""

import copy
from dataclasses import dataclass, field, replace
from typing import Any

from edge.alertness.judge import NO_SIGNAL_REASONS
from edge.hrv.pipeline import EMIT_AFTER_S
from edge.records import GOOD, LOST, Window
from host_tools.analysis.state.sleepiness import predicted_kss_milli
from host_tools.analysis.study.index import Entry
from host_tools.analysis.study.opening import Opener
from host_tools.recordings.model import Recording
from host_tools.replay.player import play
from host_tools.trip.journal_file import read_journal
from host_tools.trip.recorder import Recorder
from host_tools.trip.summary import WINDOW_STEP_S

# The 30 s heart rate leads the 2 min one by about three times its change over 20 s. On four
# recordings this estimate had the right size, and a correlation of 0.6 to 0.75 with the true lead.
_LEAD_SPAN_S, _LEAD_FACTOR = 20, 3


@dataclass(frozen=True, eq=False)
class Measured:
    """None of it depends on how windows are judged. Judging overwrites their scores and states."""

    windows: list[Window]
    conditions: list[str]  # of the signal, one a second
    kss_milli: list[int] = field(default_factory=list)  # predicted, one a minute, given a clock


class _WindowRecorder(Recorder):
    def __init__(self) -> None:
        super().__init__()
        self.copies: list[Window] = []

    def on_window(self, window: Window) -> None:
        self.copies.append(copy.copy(window))


def measure(entry: Entry, opener: Opener, settings: dict[str, Any]) -> Measured:
    found = _from_journal(entry) if entry.is_trip else replayed(opener(entry.path), settings)
    return replace(found, kss_milli=predicted_kss_milli(entry, settings, len(found.conditions)))


def replayed(recording: Recording, settings: dict[str, Any]) -> Measured:
    found = _WindowRecorder()
    play(recording, settings, found)
    return Measured(found.copies, found.conditions)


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
    return Measured(list(by_end.values()), conditions)

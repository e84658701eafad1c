"""Made-up studies: windows with labels, and trips as a box's own journal writes them."""

from pathlib import Path

import numpy as np

from edge.boards import Board
from edge.disk import Disk
from edge.journal.writer import Journal
from edge.recent_signal import RecentSignal
from edge.records import FILLING, GOOD
from edge.settings.validate import validated
from host_tools.analysis.state.measuring import Measured
from host_tools.analysis.study.index import Entry
from host_tools.analysis.study.labels import AWAKE, DROWSY, Labels, Span
from host_tools.analysis.study.opening import Labelled, Study
from host_tools.replay.player import play
from host_tools.sim.scene import parse_scene
from host_tools.trip.recorder import Recorder
from tests.support.driver import course, window


def dip(start, stop, low=55):
    """A pulse of 70 that steps to `low` between these minutes."""
    return course((start - 0.01, 70), (start, low), (stop, low), (stop + 0.01, 70))


def case(person, minutes, hr_bpm, onset_s=None, kind="", scatter=0.01):
    """A recording with its windows. The person is awake but for five minutes from the onset."""
    rng = np.random.default_rng(list(person.encode()))
    windows = [
        window(
            end_s,
            hr_bpm(end_s) * rng.lognormal(0, scatter),
            rng.lognormal(6, 0.1),
            FILLING if end_s < 120 else "",
        )
        for end_s in range(10, 60 * minutes + 1, 10)
    ]
    spans = [Span(0, np.inf, AWAKE), *([Span(onset_s, onset_s + 300, DROWSY)] if onset_s else [])]
    entry = Entry(Path(f"{person}.txt"), kind, 0, person.partition("-")[0], "")
    return Labelled(entry, Labels.of(spans, 60 * minutes)), Measured(windows, [GOOD] * 60 * minutes)


def study_of(cases):
    return Study([recording for recording, _ in cases], None, (), [], [], {})


class _Journalling(Recorder):
    def __init__(self, journal):
        super().__init__()
        self._journal = journal

    def on_second(self, time_s, condition):
        super().on_second(time_s, condition)
        self._journal.end_second(time_s, condition)
        while self._journal.due:
            self._journal.do_due()

    def on_window(self, made):
        self._journal.add_window(made)

    def on_event(self, time_s, event, detail, cause):
        super().on_event(time_s, event, detail, cause)
        self._journal.add_event(time_s, event, detail, cause)


def write_trip(folder, recording, changes, answer_until):
    """Leave the journal of a replay in a folder as a download does. Returns the events."""
    folder.mkdir(parents=True)
    settings = validated(changes)
    journal = Journal(Disk(str(folder)), Board("pi"), RecentSignal(1024), settings)
    found = _Journalling(journal)
    play(recording, settings, found, scene=parse_scene(answer_until))
    journal.end_trip()
    [part] = folder.glob("*.cpj")
    part.rename(folder / f"{folder.name}.cpj")
    return found.events

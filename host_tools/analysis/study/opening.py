"""Opens every recording and label file of a study, so that a fault shows before the long work."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from host_tools.analysis.parallel import Progress
from host_tools.analysis.study import index
from host_tools.analysis.study.index import Entry, index_file, read_index
from host_tools.analysis.study.label_files import read_label_file
from host_tools.analysis.study.labels import (
    AWAKE,
    DROWSY,
    NEAR_S,
    STRESS,
    UNKNOWN,
    Labels,
    RoutineCheck,
    Span,
)
from host_tools.analysis.study.trip_labels import trip_labels
from host_tools.errors import InputError
from host_tools.recordings.formats.drive_log import DriveLog
from host_tools.recordings.model import BeatRecording, Recording
from host_tools.replay.player import replay
from host_tools.trip import motion
from host_tools.trip.journal_file import read_journal
from host_tools.trip.record import TripRecord
from host_tools.trip.times_of_day import long_sleep_warnings

Opener = Callable[[Path], Recording]

_JOURNAL = "Read as a trip's journal"
_STOPS = "the time in which the vehicle stood is left out, with any label that fell in it."
_OLD_JOURNAL = (
    "this journal is from a release that did not store the heart rate of the last 30 s. It "
    "was estimated, so the scores are not quite those of a box."
)


@dataclass(frozen=True, eq=False)
class Labelled:
    entry: Entry
    labels: Labels


@dataclass(frozen=True, eq=False)
class Study:
    recordings: list[Labelled]
    opener: Opener  # for all but trips
    files: tuple[Path, ...]  # all that is read; output must not replace any of them
    descriptions: list[str]  # what the recordings were taken for
    notes: list[str]
    box_settings: dict[str, Any]  # at the end of the last trip, if there are only trips


def open_study(
    paths: Sequence[Path],
    opener: Opener,
    people: Collection[str] = (),
    progress: Progress | None = None,
) -> Study:
    """The recordings of these indexes or folders; with `people`, only theirs."""
    entries = [entry for path in paths for entry in read_index(path)]
    if strangers := set(people) - {entry.person for entry in entries}:
        known = ", ".join(sorted({entry.person for entry in entries})[:40])
        raise InputError(f"Nobody is called {min(strangers)!r}. The people are: {known}.")
    entries = [entry for entry in entries if not people or entry.person in people]
    files = [file for path in paths if (file := index_file(path))]
    recordings, notes, settings = [], [], {}
    descriptions: Counter[str] = Counter()
    for done, entry in enumerate(entries, 1):
        opened, spans, checks, remarks = _open(entry, opener)
        if isinstance(opened, BeatRecording) and opened.skipped_s:
            entry, spans = _from_first_beat(entry, spans, opened.skipped_s)
        remarks += long_sleep_warnings(entry.slept)
        stops = _stops(opened)
        labels = _labels(entry, spans, checks, stops, opened.duration_s)
        if stops:
            remarks.append(_STOPS)
        recordings.append(Labelled(entry, labels))
        files += [*opened.files, *([entry.labels] if entry.labels else [])]
        notes += [
            (entry, text) for text in (*opened.notes, *remarks, *_misfit(entry, spans, labels))
        ]
        if isinstance(opened, TripRecord):
            settings = dict(opened.settings)
        descriptions[_JOURNAL if isinstance(opened, TripRecord) else opened.description] += 1
        if progress:
            progress(done / len(entries))
    return Study(
        recordings,
        opener,
        tuple(files),
        descriptions_in_words(descriptions),
        notes_in_words(notes),
        settings if all(entry.is_trip for entry in entries) else {},
    )


def _open(
    entry: Entry, opener: Opener
) -> tuple[Recording | TripRecord, list[Span], list[RoutineCheck], list[str]]:
    """What the entry names, the spans and checks that label it unless its kind does, and notes."""
    opened: Recording | TripRecord
    spans: list[Span] = []
    checks: list[RoutineCheck] = []
    notes: list[str] = []
    if entry.is_trip:
        opened, windows = read_journal(entry.path)
        if not (entry.labels or entry.kind):
            spans, checks, notes = trip_labels(opened)
        if windows and "recent_hr_milli" not in windows[0]:
            notes.append(_OLD_JOURNAL)
    else:
        opened = opener(entry.path)
    if entry.labels:
        spans, remarks = read_label_file(entry.labels, entry.path)
        notes += remarks
    return opened, spans, checks, notes


def _stops(opened: Recording | TripRecord) -> list[motion.Period]:
    if isinstance(opened, TripRecord):
        return motion.stops(opened)
    if isinstance(opened, DriveLog) and opened.header.gps:
        return motion.stops(replay(opened))
    return []


def _from_first_beat(entry: Entry, spans: list[Span], skipped_s: float) -> tuple[Entry, list[Span]]:
    """Labels go by the times in the file, while the recording counts from its late first beat."""
    entry = replace(entry, onset_s=max(0, entry.onset_s - skipped_s))
    return entry, [Span(start - skipped_s, stop - skipped_s, label) for start, stop, label in spans]


def _labels(
    entry: Entry,
    spans: list[Span],
    checks: list[RoutineCheck],
    stops: list[motion.Period],
    duration_s: float,
) -> Labels:
    if not entry.kind:
        return Labels.of(spans, duration_s, checks=checks, stops=stops)
    later = {index.AWAKE: AWAKE, index.SLEEP_ONSET: DROWSY, index.STRESS: STRESS}[entry.kind]
    return Labels.of(
        [Span(0, math.inf, AWAKE), Span(entry.onset_s, math.inf, later)],
        duration_s,
        [entry.onset_s] if later == DROWSY and entry.onset_s else [],
        stops=stops,
    )


def _misfit(entry: Entry, spans: Sequence[Span], labels: Labels) -> list[str]:
    """Times in the wrong unit, or the labels of another recording, show here."""
    if (labels.seconds[: math.ceil(labels.duration_s)] == UNKNOWN).all():
        if labels.standing.any():
            return ["no label falls outside the vehicle's stops."]
        if entry.labels:
            return [
                "no label falls within the recording. Its times must be seconds from the start."
            ]
        return ["the trip has no labels, because its driver never used the button."]
    if entry.kind and entry.kind != index.AWAKE and entry.onset_s > labels.duration_s:
        return ["onset_s lies past the end of the recording, so that onset does not count."]
    if any(span.start_s > labels.duration_s + NEAR_S for span in spans):
        return ["the labels go on past the end of the recording. Check that they belong to it."]
    return []


def notes_in_words(notes: Sequence[tuple[Entry, str]]) -> list[str]:
    """Each text once, with the recordings that it concerns."""
    names = defaultdict(list)
    for entry, text in notes:
        names[text].append(entry.path.name)
    return [
        f"{first}{f' and {len(others)} more' if others else ''}: {text}"
        for text, (first, *others) in names.items()
    ]


def descriptions_in_words(counts: Counter[str]) -> list[str]:
    return [
        f"{text} ({count} {'file' if count == 1 else 'files'})" for text, count in counts.items()
    ]

"""Labelled windows, each with the box's own K at every cut-off."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from edge.hrv.series import WINDOW_S
from edge.records import DROWSY, STRESS
from host_tools.analysis.beat_windows import run_beats, run_detected
from host_tools.analysis.parallel import Progress, on_all_cores
from host_tools.analysis.reference_hrv import k_ratio
from host_tools.analysis.study import labels
from host_tools.analysis.study.labels import Mask
from host_tools.analysis.study.opening import descriptions_in_words, open_study
from host_tools.errors import InputError
from host_tools.recordings.model import EcgRecording, Floats, Recording
from host_tools.recordings.opening import open_recording
from host_tools.replay.player import replay
from host_tools.trip.journal_file import is_journal, read_trip

SPECTRA = ("amplitude", "phase")
# One cut-off for each of the box's bins, which are 1/128 Hz apart, within the settings' range.
CUTOFFS_MHZ = np.arange(2, 52) * 1000 // 128

_NORMAL_BPM = (60, 90)
_NEAR_50_BPM = (47.5, 55)  # nearer to 50 than to 45 or to 60


@dataclass(frozen=True)
class KWindows:
    """The usable windows of some recordings. Every array has one row for each."""

    k: Mapping[str, Floats]  # by spectrum, with a column for each of CUTOFFS_MHZ
    person: NDArray[np.intp]
    apart: Mask  # a subset of windows that do not overlap
    normal: Mask
    classes: Mapping[str, Mask]  # each is set against `normal`
    states: Mapping[str, str]  # the box's state: the class whose thresholds it takes
    files: tuple[Path, ...] = ()
    read_as: tuple[str, ...] = ()  # lines that say what the files were taken for


@dataclass(frozen=True)
class _Measured:
    end_s: Floats
    hr_bpm: Floats
    k: Floats  # window, spectrum, cut-off


def labelled_windows(
    index: str | Path,
    channel: str | None = None,
    fs: float | None = None,
    unit: str | None = None,
    progress: Progress | None = None,
) -> KWindows:
    """Drowsy and stressed windows against awake ones, from an index of labelled recordings."""
    opener = partial(open_recording, channel=channel, fs=fs, unit=unit)
    study = open_study([Path(index)], opener)
    entries = [recording.entry for recording in study.recordings]
    parts = on_all_cores(partial(_measure, opener), [entry.path for entry in entries], progress)
    pairs = [(each.labels, part.end_s) for each, part in zip(study.recordings, parts, strict=True)]
    windows = _joined(
        parts,
        [entry.person for entry in entries],
        np.concatenate([known.clearly_awake_windows(end_s) for known, end_s in pairs]),
        {
            name: np.concatenate([known.windows(label, end_s) for known, end_s in pairs])
            for name, label in ((DROWSY, labels.DROWSY), (STRESS, labels.STRESS))
        },
        {DROWSY: DROWSY, STRESS: STRESS},
    )
    notes = [*study.descriptions, *(f"Note: {note}" for note in study.notes)]
    return replace(windows, files=study.files, read_as=tuple(notes))


def pulse_windows(
    sources: Sequence[str | Path],
    channel: str | None = None,
    fs: float | None = None,
    unit: str | None = None,
    progress: Progress | None = None,
) -> KWindows:
    """The published classes, with each window labelled by its pulse. A recording is a person."""
    opener = partial(open_recording, channel=channel, fs=fs, unit=unit)
    files, descriptions = {}, Counter[str]()
    for source in sources:
        recording = _open(opener, source)
        files[source] = recording.files
        descriptions[recording.description] += 1
    # A record named twice, as by its header and its annotations, is still one person.
    people = {str(paths[0].resolve().with_suffix("")): source for source, paths in files.items()}
    parts = on_all_cores(partial(_measure, opener), list(people.values()), progress)
    hr_bpm = np.concatenate([part.hr_bpm for part in parts])
    windows = _joined(
        parts,
        list(people),
        (hr_bpm >= _NORMAL_BPM[0]) & (hr_bpm <= _NORMAL_BPM[1]),
        {
            "tachycardia": hr_bpm > _NORMAL_BPM[1],
            "bradycardia": hr_bpm < _NORMAL_BPM[0],
            "bradycardia-50": (hr_bpm >= _NEAR_50_BPM[0]) & (hr_bpm < _NEAR_50_BPM[1]),
            "bradycardia-45": hr_bpm < _NEAR_50_BPM[0],
        },
        {DROWSY: "bradycardia", STRESS: "tachycardia"},
    )
    return replace(
        windows,
        files=tuple(file for paths in files.values() for file in paths),
        read_as=tuple(descriptions_in_words(descriptions)),
    )


def _open(opener: Callable[[str | Path], Recording], source: str | Path) -> Recording:
    if not is_journal(Path(source)):
        return opener(source)
    if recording := read_trip(Path(source)).recording:
        return recording
    raise InputError(
        f"{source} holds no ECG, and K needs the spectra, which a journal does not store. "
        "Record trips with journal.raw_ecg on."
    )


def _measure(opener: Callable[[str | Path], Recording], source: str | Path) -> _Measured:
    recording = _open(opener, source)
    withheld_s = np.empty(0)
    if isinstance(recording, EcgRecording):
        trip = replay(recording, direct=True)
        found = run_detected(trip.beats, spectra=True)
        withheld_s = trip.windows["end_s"][trip.windows["reason"] != ""]
    else:
        found = run_beats(recording.times_s, recording.after_gap, spectra=True)
    end_s = np.array([window.end_s for window in found.windows], float)
    spectra = np.stack([found.amplitude, found.phase], axis=1)
    k = np.stack([k_ratio(spectra, cutoff / 1000) for cutoff in CUTOFFS_MHZ], axis=-1)
    usable = np.isfinite(k).all(axis=(1, 2)) & ~np.isin(end_s, withheld_s)
    return _Measured(end_s[usable], found.column("hr")[usable], k[usable])


def _joined(
    parts: Sequence[_Measured],
    people: Sequence[str],
    normal: Mask,
    classes: Mapping[str, Mask],
    states: Mapping[str, str],
) -> KWindows:
    numbers = np.unique(people, return_inverse=True)[1]
    return KWindows(
        {name: np.concatenate([part.k[:, i] for part in parts]) for i, name in enumerate(SPECTRA)},
        np.repeat(numbers, [len(part.end_s) for part in parts]),
        np.concatenate([part.end_s % WINDOW_S == 0 for part in parts]),
        normal,
        classes,
        states,
    )

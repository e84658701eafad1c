"""Reads WFDB annotation files, as reference labels or as an input of beats alone."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from host_tools.errors import InputError
from host_tools.recordings import physionet
from host_tools.recordings.decoding import as_damage
from host_tools.recordings.intervals import waves
from host_tools.recordings.limits import RR_RANGE_S, check_size
from host_tools.recordings.model import BeatRecording, Floats
from host_tools.recordings.wfdb_header import header_beside, read_header

BEAT_SYMBOLS = tuple("NLRBAaJSVrFejnE/fQ?")
OTHER_SYMBOLS = tuple("[!]x()ptu`'^|~+sT*D=\"@")
_END_MARK = b"\0\0"
_LAST_TYPE, _SKIP, _AUX = 49, 59, 63  # codes; those between the first two are not in use
_USUAL_SUFFIXES = (".atr", ".qrs", ".ann")
_MAX_MB = 20  # 14 days of beats take a fifth of this


@dataclass(frozen=True)
class Annotations:
    """Marks in the order of the file."""

    times_s: Floats
    symbols: NDArray[np.str_]
    file: Path
    fs: float

    def beats(self) -> "Annotations":
        """Only the marks that stand for a beat."""
        is_beat = np.isin(self.symbols, BEAT_SYMBOLS)
        return Annotations(self.times_s[is_beat], self.symbols[is_beat], self.file, self.fs)


def reference_beats(record: str | Path, extension: str = "atr") -> Annotations:
    """The labelled beats of a record, named as for `open_recording`."""
    return read_annotations(record, extension).beats()


def read_annotations(record: str | Path, extension: str = "atr") -> Annotations:
    """All the marks in one annotation file of a record."""
    if physionet.is_name(record):
        return _read(physionet.fetch(str(record), extension), None)
    path = Path(record).expanduser()
    named = header_beside(path) or path
    file = named.parent / f"{named.stem}.{extension}"
    if not file.is_file():
        raise InputError(f"{file} is missing. Put the reference annotations beside the record.")
    return _read(file, None)


def open_annotations(file: Path, fs: float | None) -> BeatRecording:
    marks = _read(file, fs)
    times_s = np.unique(marks.beats().times_s)
    if len(times_s) < 2 or times_s[0] < 0:
        raise InputError(f"{file} marks no series of beats. Choose another annotation file.")
    typical_s = np.percentile(np.diff(times_s), 50, method="lower")
    if not RR_RANGE_S[0] <= typical_s <= RR_RANGE_S[1]:
        raise InputError(
            f"The beats in {file} would be typically {typical_s:.3g} s apart, which is no "
            "heartbeat. Give the true sampling rate with --fs, or choose another annotation file."
        )
    header = header_beside(file)
    return BeatRecording(
        name=file.stem,
        files=(file, header) if header else (file,),
        times_s=times_s,
        after_gap=np.arange(len(times_s)) == 0,
        duration_s=float(times_s[-1]),
        kind="WFDB annotations",
        content=f"beat times, in samples at {marks.fs:g} Hz",
    )


def looks_like_annotations(file: Path, head: bytes) -> bool:
    """The format has no mark, so its words must parse, and its end or its company must fit."""
    words = np.frombuffer(head[: len(head) // 2 * 2], "<u2").tolist()
    at, types = 0, []
    while at < len(words) and words[at]:
        code, rest = divmod(words[at], 1024)
        types += [code] if code < _SKIP else []
        at += 1 + (2 if code == _SKIP else (rest + 1) // 2 if code == _AUX else 0)
    ends_early = any(words[at:])
    if ends_early or not types or max(types) > _LAST_TYPE or types.count(0) > len(types) / 4 + 1:
        return False
    if header_beside(file) or file.suffix.lower() in _USUAL_SUFFIXES:
        return True
    whole = not np.fromfile(file, "u1", offset=file.stat().st_size - len(_END_MARK)).any()
    # The samples of a 12-bit converter parse too, as beats of a few kinds.
    steps = [word % 1024 for word in words if 0 < word // 1024 < _SKIP]
    return whole and not waves.is_ecg(np.array(steps, float))


def _read(file: Path, fs: float | None) -> Annotations:
    import wfdb

    if "::" in str(file.absolute()):  # the library would take what is before it as the path
        raise InputError(f'Annotations cannot be read from a path with "::". Move {file}.')
    check_size(str(file), size := file.stat().st_size, _MAX_MB, "an annotation file")
    if size % 2 or not file.read_bytes().endswith(_END_MARK):
        cause = "is truncated or is not a WFDB annotation file" if size else "is empty"
        raise InputError(f"{file} {cause}. Copy or download it again.")
    header = header_beside(file)
    header_fs = read_header(header).fs if header and fs is None else None
    with as_damage(file, "WFDB annotation file"):
        marks = wfdb.rdann(str(file.absolute().with_suffix("")), file.suffix[1:])
    fs = fs or marks.fs or header_fs
    if not fs:
        raise InputError(
            f"{file} does not give its sampling rate. "
            f"Put {file.stem}.hea beside it, or give the rate with --fs."
        )
    return Annotations(marks.sample / float(fs), np.array(marks.symbol, str), file, float(fs))

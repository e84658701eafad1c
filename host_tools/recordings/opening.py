"""Opens any input: works out what kind it is and hands it to the reader for that kind.

Readers are imported when needed, since wfdb alone takes longer to load than an RR file to replay.
"""

import math
from dataclasses import replace
from pathlib import Path

from host_tools.errors import InputError
from host_tools.output import user_path
from host_tools.recordings import physionet
from host_tools.recordings.annotations import looks_like_annotations, open_annotations
from host_tools.recordings.channels import ecg_channels
from host_tools.recordings.decoding import foreign_kind, read_head, text_encoding
from host_tools.recordings.limits import check_duration
from host_tools.recordings.model import EcgRecording, Recording
from host_tools.recordings.units import unit_named
from host_tools.recordings.wfdb_header import header_beside, header_fields

_EDF_STARTS = (b"0       ", b"\xffBIOSEMI")
_EDF_DATE_DOTS = slice(170, 174, 3)  # of dd.mm.yy; a padded table can start with a zero too
_ACCEPTED = "Give a WFDB record, an EDF or BDF file, or ECG or RR intervals as text or CSV."


def open_recording(
    source: str | Path,
    channel: str | int | None = None,
    fs: float | None = None,
    unit: str | None = None,
) -> Recording:
    """Open a WFDB record or annotation file, a `physionet:` name, EDF, BDF, or ECG or RR text.

    `channel` is a name or a number from 0. `fs` (Hz) and `unit` (V, mV or uV for an ECG, s or ms
    for intervals) take the place of what the file states. Bad input raises InputError.
    """
    if fs is not None and not 0 < fs < math.inf:
        raise InputError(f"--fs must be a sampling rate in Hz above 0, not {fs:g}.")
    known_unit = None if unit is None else unit_named(unit)
    if unit is not None and known_unit is None:
        raise InputError(f"--unit must be V, mV or uV for an ECG, or s or ms for RR, not {unit!r}.")
    remote = physionet.is_name(source)
    path = physionet.fetch(str(source)) if remote else user_path(source)
    try:
        recording = _open_path(path, channel, fs, known_unit)
    except (PermissionError, IsADirectoryError) as error:
        raise InputError(f"Cannot read {error.filename}: {error.strerror}.") from error
    check_duration(str(path), recording.duration_s)
    if isinstance(recording, EcgRecording) and (channel, fs, unit) == (None, None, None):
        return replace(recording, presumed=not ecg_channels([recording.channel]))
    return recording


def open_ecg(
    source: str | Path,
    channel: str | int | None = None,
    fs: float | None = None,
    unit: str | None = None,
) -> EcgRecording:
    """As `open_recording`, for work that needs the signal itself."""
    recording = open_recording(source, channel, fs, unit)
    if not isinstance(recording, EcgRecording):
        raise InputError(f"{source} holds only beat times. Give a recording of the ECG itself.")
    return recording


def _open_path(
    path: Path, channel: str | int | None, fs: float | None, unit: str | None
) -> Recording:
    if header := _record_named_by(path):
        return _open_record(header, channel, fs, unit)
    head = read_head(path)
    if path.suffix != ".hea" and path.suffix.lower() == ".hea":
        raise InputError(
            f"{path} is a WFDB header with its extension in capitals. Rename it to "
            f"{path.stem}.hea, and the signal files to the names that it gives."
        )
    if _is_edf(path, head):
        from host_tools.recordings.edf import open_edf

        return open_edf(path, channel, fs, unit)
    if kind := foreign_kind(head):
        raise InputError(f"{path} is {kind}, not an ECG or RR recording. {_ACCEPTED}")
    if encoding := text_encoding(head):
        from host_tools.recordings.text.reader import open_table

        return open_table(path, encoding, channel, fs, unit)
    if path.suffix.lower() == ".dat":
        if header := header_beside(path):
            raise InputError(
                f"{header} does not list {path.name} as a signal file. "
                "Give the file back the name that stands in the header."
            )
        raise InputError(
            f"{path} is binary, and its WFDB header {path.stem}.hea is missing. "
            "Put the header in the same folder."
        )
    if path.suffix.lower() not in ("", ".csv", ".txt") and looks_like_annotations(head):
        return open_annotations(path, fs)
    raise InputError(f"{path} is binary data of an unknown kind, not an ECG. {_ACCEPTED}")


def _record_named_by(path: Path) -> Path | None:
    """The header, if `path` is a record's name, its header or one of its signal files."""
    try:
        header = header_beside(path)
    except OSError:
        return None
    if header is None or header == path:
        return header
    if header.stem == path.name:
        return None if path.is_file() else header
    if path.suffix in (".dat", ".mat"):
        _, *signals = header_fields(header)
        if not path.exists() or any(signal[0] == path.name for signal in signals):
            return header
    return None


def _open_record(
    header: Path, channel: str | int | None, fs: float | None, unit: str | None
) -> Recording:
    if int(header_fields(header)[0][1]):
        from host_tools.recordings.wfdb_record import open_wfdb

        return open_wfdb(header, channel, fs, unit)
    for extension in physionet.BEAT_EXTENSIONS:
        if (file := header.with_suffix(f".{extension}")).is_file():
            return open_annotations(file, fs)
    raise InputError(f"The record {header} has no signal. Name its beat annotation file instead.")


def _is_edf(path: Path, head: bytes) -> bool:
    named = path.suffix.lower() in (".edf", ".bdf")
    if head.startswith(_EDF_STARTS):
        return named or (head[_EDF_DATE_DOTS] == b".." and b"\n" not in head[:256])
    if named:
        kind = foreign_kind(head) or "truncated or of another kind"
        raise InputError(f"{path} has no EDF or BDF header; it is {kind}. Copy or export it again.")
    return False

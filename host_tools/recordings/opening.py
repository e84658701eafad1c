"""Opens any input: works out what kind it is and hands it to the reader for that kind.

Readers are imported when needed, since wfdb alone takes longer to load than an RR file to replay.
"""

import math
import tempfile
import weakref
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from host_tools.errors import InputError
from host_tools.output import user_path
from host_tools.recordings import physionet
from host_tools.recordings.annotations import looks_like_annotations, open_annotations
from host_tools.recordings.decoding import EXPORT, read_head, refuse_foreign, text_encoding
from host_tools.recordings.formats.archive import unpack
from host_tools.recordings.formats.signatures import binary_format
from host_tools.recordings.limits import check_duration
from host_tools.recordings.model import EcgRecording, Flags, Recording
from host_tools.recordings.units import SAMPLES, unit_named
from host_tools.recordings.wfdb_header import STANDALONE_SUFFIXES, header_beside, read_header


def open_recording(
    source: str | Path,
    channel: str | int | None = None,
    fs: float | None = None,
    unit: str | None = None,
) -> Recording:
    """Open a WFDB record or annotation file, a `physionet:` name, or a file of ECG or beats.

    `channel` is a name or a number from 0. `fs` (Hz) and `unit` (V, mV or uV for an ECG, s, ms or
    samples for beats) take the place of what the file states. Bad input raises InputError.
    """
    if fs is not None and not 0 < fs < math.inf:
        raise InputError(f"--fs must be a sampling rate in Hz above 0, not {fs:g}.")
    known_unit = None if unit is None else SAMPLES if unit.lower() == SAMPLES else unit_named(unit)
    if unit is not None and known_unit is None:
        raise InputError(
            f"--unit must be V, mV or uV for an ECG, or s, ms, s/N or samples for RR, not {unit!r}."
        )
    remote = physionet.is_name(source)
    path = physionet.fetch(str(source)) if remote else user_path(source)
    try:
        flags, header = Flags(channel, fs, known_unit), _record_named_by(path)
        recording = _open_record(header, flags) if header else _open_file(path, flags, path)
    except (PermissionError, IsADirectoryError) as error:
        raise InputError(f"Cannot read {error.filename}: {error.strerror}.") from error
    check_duration(str(path), recording.duration_s)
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


def _open_file(path: Path, flags: Flags, origin: Path) -> Recording:
    """`origin` is the file itself, or the archive that it came out of."""
    head = read_head(path)
    if path.suffix != ".hea" and path.suffix.lower() == ".hea":
        raise InputError(
            f"{path} is a WFDB header with its extension in capitals. Rename it to "
            f"{path.stem}.hea, and the signal files to the names that it gives."
        )
    module = binary_format(path, head)
    if module == "archive" and path == origin:
        return _open_archive(path, flags)
    if module and module != "archive":
        recording: Recording = import_module(f"{__package__}.formats.{module}").read(path, flags)
        return recording
    refuse_foreign(path, head)
    if encoding := text_encoding(head):
        from host_tools.recordings.formats import bids, text_formats
        from host_tools.recordings.text.file import TextFile

        text = TextFile(path, encoding)
        return bids.read(text, origin, flags) or text_formats.read_text(text, flags)
    if path.suffix.lower() == ".dat":
        fault = f"does not list {path.name}" if header_beside(path) else "is missing"
        raise InputError(
            f"{path} is binary, and its WFDB header {path.stem}.hea {fault}. Put the header in the "
            "same folder, and keep the name that it gives the signal file."
        )
    if path.suffix.lower() not in ("", *STANDALONE_SUFFIXES) and looks_like_annotations(path, head):
        return open_annotations(path, flags.fs)
    raise InputError(f"{path} is binary data of an unknown kind. {EXPORT}")


def _open_archive(path: Path, flags: Flags) -> Recording:
    folder = tempfile.TemporaryDirectory(prefix="cabpulse-")
    target = Path(folder.name, path.stem)
    try:
        recording = _open_file(unpack(path, target), flags, path)
    except InputError as error:
        folder.cleanup()
        raise InputError(str(error).replace(str(target), f"{path} (unpacked)")) from error
    # An ECG is read piece by piece, so its file must last as long as its `read`.
    weakref.finalize(getattr(recording, "read", recording), folder.cleanup)
    return replace(recording, files=(path, *recording.files[1:]))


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
    if path.suffix.lower() in (".dat", ".mat"):
        listed = [signal.file.name.lower() for signal in read_header(header).signals]
        if not path.exists() or path.name.lower() in listed:
            return header
    return None


def _open_record(header: Path, flags: Flags) -> Recording:
    record = read_header(header)
    if record.signals or record.segments:
        from host_tools.recordings.wfdb_record import open_wfdb

        return open_wfdb(record, flags)
    for extension in physionet.BEAT_EXTENSIONS:
        if (file := header.with_suffix(f".{extension}")).is_file():
            return open_annotations(file, flags.fs)
    raise InputError(f"The record {header} has no signal. Name its beat annotation file instead.")

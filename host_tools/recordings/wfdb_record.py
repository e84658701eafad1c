"""Opens the ECG of a WFDB record of one segment or many."""

from pathlib import Path
from typing import Any

import numpy as np

from host_tools.errors import InputError
from host_tools.recordings.channels import choose_channel, printable
from host_tools.recordings.limits import check_rate
from host_tools.recordings.model import EcgRecording, Floats
from host_tools.recordings.units import MILLIVOLTS, in_millivolts, plausible_as_millivolts
from host_tools.recordings.wfdb_header import read_header
from host_tools.recordings.wfdb_signal import WfdbSignal

_NOTHING = "~"  # in place of the name of a segment or a signal file


def open_wfdb(
    header: Path, channel: str | int | None, fs: float | None, unit: str | None
) -> EcgRecording:
    record = read_header(header)
    segments = _segments(header, record)
    names = _names(segments[0][1])  # the layout segment, if there is one
    index = choose_channel(str(header), names, channel)
    signals = [
        (start, WfdbSignal(path, segment, position))
        for path, segment, start in segments
        if (position := _position(segment, names, index)) is not None
    ]
    if not signals:
        raise InputError(f"{header} has no samples in channel {index}. Choose another --channel.")

    first = signals[0][1]
    if any(signal.per_frame != first.per_frame for _, signal in signals):
        raise InputError(f"The rate changes between the segments of {header}. Replay each alone.")
    rate = fs or float(record.fs * first.per_frame)
    check_rate(str(header), rate)
    frames = sum(record.seg_len) if hasattr(record, "seg_len") else first.frames
    # Every file of the record is listed, so that no output can replace a part of it.
    files = [header, *(path for path, _, _ in segments)]
    files += [header.parent / name for _, segment, _ in segments for name in segment.file_name]
    raw = EcgRecording(
        name=header.stem,
        files=tuple(dict.fromkeys(file for file in files if file.is_file())),
        channel=names[index] or str(index),
        fs=rate,
        length=frames * first.per_frame,
        read=lambda start, stop: _read(signals, start, stop),
    )
    # The format's default is mV, but raw counts are also stored with no unit.
    by_default = not first.unit_text and plausible_as_millivolts(raw)
    return in_millivolts(raw, "mV" if by_default else first.unit, unit)


def _segments(header: Path, record: Any) -> list[tuple[Path, Any, int]]:
    """The header file, the header and the first frame of each segment that is not a gap."""
    if not hasattr(record, "seg_name"):
        return [(header, record, 0)]
    segments, start = [], 0
    for name, frames in zip(record.seg_name, record.seg_len, strict=True):
        if name != _NOTHING:
            path = header.with_name(f"{name}.hea")
            if not path.is_file():
                raise InputError(f"{path} is missing; {header.name} needs it in the same folder.")
            segment = read_header(path)
            if getattr(segment, "file_name", None):
                segments.append((path, segment, start))
        start += frames
    if not segments:
        raise InputError(f"No segment of {header} holds a signal. Choose another record.")
    return segments


def _names(record: Any) -> list[str]:
    return [printable(name or "") for name in record.sig_name]


def _position(segment: Any, names: list[str], index: int) -> int | None:
    """Where a segment keeps the chosen signal, if it has it."""
    own = _names(segment)
    if own != names and names[index] not in own:
        return None
    position = index if own == names else own.index(names[index])
    stored = segment.file_name[position] != _NOTHING and segment.fmt[position] != "0"
    return position if stored else None


def _read(signals: list[tuple[int, WfdbSignal]], start: int, stop: int) -> Floats:
    """Join the segments that overlap a span, in the unit of the record's first."""
    result = np.full(stop - start, np.nan)
    unit_mv = MILLIVOLTS.get(signals[0][1].unit or "", 1.0)
    for frame, signal in signals:
        at = frame * signal.per_frame
        low, high = max(start, at), min(stop, at + signal.frames * signal.per_frame)
        if low < high:
            scale = MILLIVOLTS.get(signal.unit or "", 1.0) / unit_mv
            result[low - start : high - start] = signal.read(low - at, high - at) * scale
    return result

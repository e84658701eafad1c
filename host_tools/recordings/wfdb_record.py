"""Opens the ECG of a WFDB record of one segment or many."""

import numpy as np

from host_tools.errors import InputError
from host_tools.recordings.lead_choice import choose_lead
from host_tools.recordings.limits import check_rate
from host_tools.recordings.model import EcgRecording, Flags, Floats
from host_tools.recordings.units import MILLIVOLTS, in_millivolts, plausible_as_millivolts
from host_tools.recordings.wfdb_header import NOTHING, Header, read_header
from host_tools.recordings.wfdb_signal import WfdbSignal

Segments = list[tuple[Header, int]]  # each with its first frame


def open_wfdb(record: Header, flags: Flags) -> EcgRecording:
    segments = _segments(record)
    names = [signal.name for signal in segments[0][0].signals]  # of the layout, if there is one
    return choose_lead(
        record.path, names, flags, lambda index: _open_signal(record, segments, names, index, flags)
    )


def _open_signal(
    record: Header, segments: Segments, names: list[str], index: int, flags: Flags
) -> EcgRecording:
    header = record.path
    signals = [
        (start, WfdbSignal(segment, position))
        for segment, start in segments
        if (position := _position(segment, names, index)) is not None
    ]
    if not signals:
        raise InputError(f"{header} has no samples in channel {index}. Choose another --channel.")

    first = signals[0][1]
    if any(signal.per_frame != first.per_frame for _, signal in signals):
        raise InputError(f"The rate changes between the segments of {header}. Replay each alone.")
    rate = flags.fs or record.fs * first.per_frame
    check_rate(str(header), rate)
    frames = sum(frames for _, frames in record.segments) or first.frames
    # Every file of the record is listed, so that no output can replace a part of it.
    files = [header, *(segment.path for segment, _ in segments)]
    files += [signal.file for segment, _ in segments for signal in segment.signals]
    raw = EcgRecording(
        name=header.stem,
        files=tuple(file for file in dict.fromkeys(files) if file.is_file()),
        channel=names[index] or str(index),
        fs=rate,
        length=frames * first.per_frame,
        read=lambda start, stop: _read(signals, start, stop),
        kind="a WFDB record",
    )
    # The format's default is mV, but raw counts are also stored with no unit.
    by_default = not first.line.unit and plausible_as_millivolts(raw)
    return in_millivolts(raw, "mV" if by_default else first.line.unit, flags.unit)


def _segments(record: Header) -> Segments:
    """Those that are not a gap."""
    if not record.segments:
        return [(record, 0)]
    segments, start = [], 0
    for name, frames in record.segments:
        if name != NOTHING:
            path = record.path.with_name(f"{name}.hea")
            if not path.is_file():
                raise InputError(
                    f"{path} is missing; {record.path.name} needs it in the same folder."
                )
            if (segment := read_header(path)).signals:
                segments.append((segment, start))
        start += frames
    if not segments:
        raise InputError(f"No segment of {record.path} holds a signal. Choose another record.")
    return segments


def _position(segment: Header, names: list[str], index: int) -> int | None:
    """Where a segment keeps the chosen signal, if it has it."""
    own = [signal.name for signal in segment.signals]
    if own != names and names[index] not in own:
        return None
    position = index if own == names else own.index(names[index])
    line = segment.signals[position]
    return position if line.file.name != NOTHING and line.format != "0" else None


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

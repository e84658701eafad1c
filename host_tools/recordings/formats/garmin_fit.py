"""The RR intervals in the `hrv` messages of a FIT activity file."""

from datetime import datetime
from pathlib import Path

import fitdecode
import numpy as np

from host_tools.errors import InputError
from host_tools.recordings.decoding import as_damage, read_head
from host_tools.recordings.intervals.column import Column
from host_tools.recordings.intervals.reading import from_intervals
from host_tools.recordings.limits import check_size
from host_tools.recordings.model import Flags, Recording

_MAX_MB = 50
_PAUSE_S = 12.0  # the watch's own records can be up to 10 s apart


def read(path: Path, flags: Flags) -> Recording:
    size, head = path.stat().st_size, read_head(path)
    check_size(str(path), size, _MAX_MB, "a FIT file")
    if size < head[0] + int.from_bytes(head[4:8], "little") + 2:  # header, records and checksum
        raise InputError(f"{path} is a truncated FIT file. Copy it again.")
    with as_damage(path, "FIT file"):
        rr_s, pauses = _intervals(path)
    if not rr_s:
        raise InputError(
            f"{path} is a FIT file with no RR intervals. Turn on Log HRV in the watch, "
            "and record with a chest strap."
        )
    notes = [f"Pauses ({len(pauses)}) became gaps."] if pauses else []
    column = Column(path, "a FIT file", "its hrv messages", np.array(rr_s), "s", None, notes)
    column.gaps.extend(pauses)
    return from_intervals(column, flags)


def _intervals(path: Path) -> tuple[list[float], list[int]]:
    """The intervals, and the places of those that stand for a pause.

    They carry no time, so a pause shows as the clock of the records running ahead of their sum.
    """
    rr_s: list[float] = []
    pauses: list[int] = []
    clock_s = beat_s = None
    crc, errors = fitdecode.CrcCheck.RAISE, fitdecode.ErrorHandling.IGNORE
    with fitdecode.FitReader(path, check_crc=crc, error_handling=errors) as file:
        for frame in file:
            name = frame.name if isinstance(frame, fitdecode.FitDataMessage) else None
            if name == "record":
                stamp = frame.get_value("timestamp", fallback=None)
                clock_s = stamp.timestamp() if isinstance(stamp, datetime) else clock_s
            elif name == "hrv":
                times = frame.get_value("time", fallback=None)
                times = [t for t in (times if isinstance(times, tuple) else [times]) if t]
                beat_s = clock_s if beat_s is None else beat_s + sum(times)
                if times and clock_s and beat_s and clock_s - beat_s > _PAUSE_S:
                    pauses.append(len(rr_s))
                    rr_s.append(clock_s - beat_s)
                    beat_s = clock_s
                rr_s += times
    return rr_s, pauses

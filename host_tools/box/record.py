"""Records a box's raw ECG as a WFDB record, with the beats that the box found in it."""

import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from threading import Event

import numpy as np

from edge.timebase import SAMPLE_RATE_HZ
from host_tools.box.client import Box
from host_tools.box.samples import Stream
from host_tools.errors import CabpulseError, InputError
from host_tools.output import staged
from host_tools.recordings.wfdb_writer import WfdbWriter
from host_tools.trip.durations import span
from host_tools.trip.packed_samples import Counts, counts_per_mv, millivolts

_LONGEST_S = 24 * 3600
_SUFFIXES = (".hea", ".dat", ".qrs")
_BEAT_DELAY_SAMPLES = 3 * SAMPLE_RATE_HZ
_POLL_S = 0.1
_STALLED_S = 15  # a box with no chip still sends gaps, so silence means that it is stuck


@dataclass
class Recorded:
    length: int = 0
    missing: int = 0  # samples lost, or taken with an electrode off
    beats_s: list[float] = field(default_factory=list)
    failure: CabpulseError | None = None  # what ended it early

    def __str__(self) -> str:
        gaps = (
            f"{self.missing:,} samples lost or with an electrode off" if self.missing else "no gaps"
        )
        return f"Recorded {span(self.length / SAMPLE_RATE_HZ)}, {len(self.beats_s):,} beats, {gaps}"


def record_path(given: Path) -> Path:
    """The record's path without a suffix. It must be a WFDB name, and new."""
    path = given.with_suffix("") if given.suffix in _SUFFIXES else given
    if not (path.name.isascii() and path.name.replace("_", "").replace("-", "").isalnum()):
        raise InputError(
            f"{given} cannot name a WFDB record. Use letters, digits, - and _, as in drive-1."
        )
    for suffix in _SUFFIXES:
        if path.with_suffix(suffix).exists():
            raise InputError(f"{path.with_suffix(suffix)} exists already. Choose another name.")
    return path


def record_length(seconds: float | None) -> int:
    """In samples."""
    if seconds is not None and not 1 <= seconds <= _LONGEST_S:
        raise InputError(f"--seconds is {seconds:g}, but must be from 1 to {_LONGEST_S}.")
    return round((seconds or _LONGEST_S) * SAMPLE_RATE_HZ)


def require_ecg(box: Box) -> None:
    if "strap" in box.request("status"):
        raise CabpulseError(
            "This box uses a chest strap, which sends the intervals between beats and no ECG, "
            "so there is nothing to record. `cabpulse journal download` fetches its trips."
        )


def record(box: Box, path: Path, wanted: int, progress: Callable[[float], None]) -> Recorded:
    """Record that many samples. After Ctrl-C or a broken link, what came so far is kept."""
    done = Recorded()
    with _interruption() as interrupted, staged(path.parent) as scratch:
        stream = Stream(box)
        gain = stream.gain
        comment = (
            f"cabpulse record, {datetime.now().astimezone():%Y-%m-%d %H:%M:%S %z}, ecg.gain={gain}"
        )
        with WfdbWriter(
            scratch, path.name, SAMPLE_RATE_HZ, counts_per_mv(gain), comments=[comment]
        ) as writer:
            try:
                for counts in _follow(stream, done.beats_s):
                    mv = millivolts(counts[: wanted - done.length], gain)
                    writer.write(mv)
                    done.length += len(mv)
                    done.missing += int(np.isnan(mv).sum())
                    progress(done.length / wanted)
                    if interrupted.is_set() or stream.length >= wanted + _BEAT_DELAY_SAMPLES:
                        break
            except CabpulseError as error:
                done.failure = error if done.length < wanted else None
        if not done.length:
            raise done.failure or CabpulseError("Stopped before the first sample; nothing is kept.")
        done.beats_s = [s for s in done.beats_s if 0 <= round(s * SAMPLE_RATE_HZ) < done.length]
        _write_beats(scratch, path.name, done.beats_s)
    return done


def _follow(stream: Stream, beats_s: list[float]) -> Iterator[Counts]:
    gain, heard_s = stream.gain, time.monotonic()
    while True:
        piece = stream.read()
        if piece.gain != gain:
            raise CabpulseError("The box's gain was changed. Start a new recording.")
        if len(piece.counts):
            heard_s = time.monotonic()
        elif time.monotonic() - heard_s > _STALLED_S:
            raise CabpulseError("The box sends no samples. See `cabpulse status`.")
        beats_s += piece.beats_s
        yield piece.counts
        if not piece.more:
            time.sleep(_POLL_S)


@contextmanager
def _interruption() -> Iterator[Event]:
    """Turn Ctrl-C, a kill or a closed terminal into a flag, so that the files stay consistent."""
    flag = Event()
    numbers = [s for s in signal.Signals if s.name in ("SIGINT", "SIGTERM", "SIGHUP")]
    before = {number: signal.signal(number, lambda *_: flag.set()) for number in numbers}
    try:
        yield flag
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _write_beats(folder: Path, name: str, beats_s: list[float]) -> None:
    import wfdb  # slow to import, and the recording should start at once

    if beats_s:
        samples = np.round(np.array(beats_s) * SAMPLE_RATE_HZ).astype(int)
        wfdb.wrann(name, "qrs", samples, symbol=["N"] * len(samples), write_dir=str(folder))

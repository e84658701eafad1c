"""What a reader returns: an ECG, or beats alone."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from host_tools.recordings.resample import Floats, Reader, chip_rate_chunks

Ints = NDArray[np.int64]


class Flags(NamedTuple):
    """What the user says of a file: --channel, --fs and --unit."""

    channel: str | int | None = None
    fs: float | None = None
    unit: str | None = None


@dataclass(frozen=True)
class EcgRecording:
    """One ECG lead in millivolts, with NaN for missing samples, read piece by piece."""

    name: str
    files: tuple[Path, ...]  # all that was read; output must not replace any of them
    channel: str
    fs: float  # the lead's own rate
    length: int  # in samples at that rate
    read: Reader  # at that rate
    notes: tuple[str, ...] = ()  # assumptions that the user should hear of
    presumed: bool = False  # neither the file nor the user says that this is an ECG
    kind: str = "an ECG"  # of file
    column: str = ""  # the channel as --channel counts and names it
    unit: str = "mV"  # of the stored values

    @property
    def description(self) -> str:
        """What the input was taken for, in one line."""
        column = self.column or repr(self.channel)
        return f"Read as {self.kind}: ECG in {column}, in {self.unit}, at {self.fs:g} Hz"

    @property
    def duration_s(self) -> float:
        return self.length / self.fs

    def chunks(self) -> Iterator[Floats]:
        """The whole lead at the chip's 250 Hz, in pieces of bounded size."""
        return chip_rate_chunks(self.read, self.length, self.fs)


@dataclass(frozen=True)
class BeatRecording:
    """Beat times without a signal."""

    name: str
    files: tuple[Path, ...]
    times_s: Floats  # rising, from the start of the input
    after_gap: NDArray[np.bool_]  # per beat: the time since the beat before is not an interval
    duration_s: float
    notes: tuple[str, ...] = ()
    kind: str = "beats"  # of file
    content: str = "beat times in s"  # what was read from which column, in which unit
    skipped_s: float = 0.0  # add this to `times_s` for the times that the file gives

    @property
    def description(self) -> str:
        """What the input was taken for, in one line."""
        return f"Read as {self.kind}: {self.content}"


Recording = EcgRecording | BeatRecording

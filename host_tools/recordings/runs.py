"""Stores unbroken runs of samples, and lays them on one time line with NaN in the gaps."""

import os
import tempfile
import weakref
from dataclasses import dataclass

import numpy as np

from host_tools.recordings.model import Floats, Ints
from host_tools.recordings.resample import Reader


class Spool:
    """Samples parsed once and kept in a nameless temporary file, since a day is 170 MB."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 - lives as long as the recording
        weakref.finalize(self, self._file.close)
        self.length = self.missing = 0

    def append(self, values: Floats) -> None:
        self._file.seek(0, os.SEEK_END)
        self._file.write(values.tobytes())
        self.length += len(values)
        self.missing += int(np.isnan(values).sum())

    def read(self, start: int, stop: int) -> Floats:
        values = np.full(stop - start, np.nan)
        self._file.seek(start * values.itemsize)
        self._file.readinto(values.data)
        return values


@dataclass(frozen=True)
class Runs:
    """Runs that are stored back to back but were recorded apart."""

    starts: Ints  # of each run on the time line
    offsets: Ints  # of each run in storage, and then the end of the last
    read_stored: Reader

    @classmethod
    def place(cls, starts: Floats, offsets: Ints, read_stored: Reader) -> "Runs":
        """Put each run at the sample nearest its start, but never over the run before."""
        skipped = np.maximum.accumulate(np.rint(starts).astype(np.int64) - offsets[:-1])
        return cls(offsets[:-1] + skipped, offsets, read_stored)

    @property
    def length(self) -> int:
        return int(self.starts[-1] + self.offsets[-1] - self.offsets[-2])

    def read(self, start: int, stop: int) -> Floats:
        result = np.full(stop - start, np.nan)
        first = max(int(np.searchsorted(self.starts, start, "right")) - 1, 0)
        for run in range(first, int(np.searchsorted(self.starts, stop))):
            shift = int(self.starts[run] - self.offsets[run])
            low = max(start - shift, int(self.offsets[run]))
            high = min(stop - shift, int(self.offsets[run + 1]))
            if low < high:
                result[low + shift - start : high + shift - start] = self.read_stored(low, high)
        return result

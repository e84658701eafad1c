"""Writes a one-lead WFDB record chunk by chunk, which the wfdb library cannot."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

# Format 32 holds every 24-bit count and still has a value to spare for "missing".
_MISSING = -(2**31)
_LARGEST = 2**31 - 1


def record_name(text: str) -> str:
    """The nearest name that WFDB allows."""
    return re.sub(r"[^-\w]+", "_", text, flags=re.ASCII).strip("_-") or "record"


class WfdbWriter:
    """Appends millivolts to NAME.dat, and writes NAME.hea on closing."""

    def __init__(
        self,
        folder: Path,
        name: str,
        fs: float,
        counts_per_mv: float = 1e6,
        channel: str = "ECG",
        comments: Iterable[str] = (),
    ) -> None:
        self.header = folder / f"{record_name(name)}.hea"
        self.length = 0
        self._fs, self._counts_per_mv = float(fs), float(counts_per_mv)
        self._channel, self._comments = channel, tuple(comments)
        self._first = self._sum = 0
        self._file = self.header.with_suffix(".dat").open("wb")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def write(self, ecg_mv: ArrayLike) -> None:
        """Append samples; NaN marks a missing one."""
        scaled = np.rint(np.asarray(ecg_mv, float) * self._counts_per_mv).clip(-_LARGEST, _LARGEST)
        counts = np.where(np.isnan(scaled), _MISSING, scaled).astype("<i4")
        if len(counts) and not self.length:
            self._first = int(counts[0])
        self._file.write(counts.tobytes())
        self._sum += int(counts.sum(dtype=np.int64))
        self.length += len(counts)

    def close(self) -> None:
        self._file.close()
        name = self.header.stem
        checksum = (self._sum + 0x8000) % 0x10000 - 0x8000
        gain = f"{self._counts_per_mv:.15g}(0)/mV"
        lines = [
            f"{name} 1 {self._fs:.15g} {self.length}",
            f"{name}.dat 32 {gain} 32 0 {self._first} {checksum} 0 {self._channel}",
            *(f"# {comment}" for comment in self._comments),
        ]
        text = "".join(" ".join(line.split()) + "\n" for line in lines)
        self.header.write_text(text, "ascii", "replace")

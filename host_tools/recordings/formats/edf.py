"""Opens the ECG of an EDF, EDF+ or BDF file.

edfio loads a BDF file whole, and refuses liberties that recorders take in the header: NULs,
decimal commas, "32767.0" and a wrong version. So the few fields that matter are parsed here.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from host_tools.errors import InputError
from host_tools.recordings.channels import printable
from host_tools.recordings.decoding import as_damage
from host_tools.recordings.lead_choice import choose_lead
from host_tools.recordings.limits import check_duration, check_rate
from host_tools.recordings.model import EcgRecording, Flags, Floats
from host_tools.recordings.runs import Runs
from host_tools.recordings.units import in_millivolts

# The header has 256 bytes of its own and 256 for each signal, stored field by field.
_PART = 256
_KIND, _RECORD_COUNT, _RECORD_SECONDS = slice(192, 197), slice(236, 244), slice(244, 252)
_SIGNAL_COUNT = slice(252, 256)
_LABEL, _UNIT, _SAMPLES = 0, 96, 216  # a signal's bytes in the fields before this one
_RANGES = (104, 112, 120, 128)  # physical minimum and maximum, and then the digital ones
_AGAIN = "Copy or export it again."


def read(path: Path, flags: Flags) -> EcgRecording:
    with as_damage(path, "EDF file"):
        file = _EdfFile(path)
    signals = [index for index, label in enumerate(file.labels) if "DF Annotations" not in label]
    if not signals:
        raise InputError(f"{path} holds annotations but no signal. Choose the recording itself.")

    def open_channel(channel: int) -> EcgRecording:
        with as_damage(path, "EDF file"):
            raw = file.signal(signals[channel], flags.fs)
        return in_millivolts(raw, file.fields(_UNIT)[signals[channel]], flags.unit)

    return choose_lead(path, [file.labels[index] for index in signals], flags, open_channel)


class _EdfFile:
    """Knows where the data records lie."""

    def __init__(self, path: Path) -> None:
        self._path, size = path, path.stat().st_size
        with path.open("rb") as file:
            self._header = file.read(_PART).decode("latin-1")
            self._count = int(_number(self._header[_SIGNAL_COUNT])) if size >= _PART else 0
            self._header += file.read(_PART * self._count).decode("latin-1")
        if size <= _PART * (self._count + 1):
            raise InputError(f"{path} is truncated within its header. {_AGAIN}")
        self.labels = self.fields(_LABEL, 16)
        self._width = 3 if self._header[0] == "\xff" else 2  # bytes of a sample; BDF has three
        sizes = np.array([int(_number(field)) for field in self.fields(_SAMPLES)], np.uint32)
        self._starts = [0, *(np.cumsum(sizes) * self._width).tolist()]  # of each signal in a record
        held = (size - len(self._header)) // self._starts[-1]
        promised = int(_number(self._header[_RECORD_COUNT]))  # -1 if the file was never closed
        if held < max(promised, 1):
            whole = f" of {promised}" if promised > 0 else ""
            raise InputError(f"{path} is truncated: it holds {held}{whole} data records. {_AGAIN}")
        self._records = promised if promised > 0 else held
        unread = f"The {held - self._records} data records past the header's count were left out."
        self._notes = (unread,) if held > self._records else ()

    def fields(self, bytes_before: int, width: int = 8) -> list[str]:
        """One field of every signal."""
        fields = self._header[_PART + bytes_before * self._count :]
        return [printable(fields[at : at + width]) for at in range(0, width * self._count, width)]

    def signal(self, index: int, fs: float | None) -> EcgRecording:
        """In its physical unit, or in counts if it is not calibrated."""
        per_record = (self._starts[index + 1] - self._starts[index]) // self._width
        stated_fs = per_record / _number(self._header[_RECORD_SECONDS])
        check_rate(str(self._path), fs := fs or stated_fs)
        low, high, least, most = (_number(self.fields(field)[index]) for field in _RANGES)
        gain, offset = 1.0, 0.0
        if low != high and least != most:
            gain = (high - low) / (most - least)
            offset = low - least * gain

        def read_stored(start: int, stop: int) -> Floats:
            first, last = start // per_record, -(-stop // per_record)
            stored = np.frombuffer(b"".join(self._bytes(index, first, last)), np.uint8)
            digits = stored.reshape(-1, self._width)[start - first * per_record :][: stop - start]
            unsigned, sign = digits @ 256 ** np.arange(self._width), 1 << 8 * self._width - 1
            return np.asarray(((unsigned ^ sign) - sign) * gain + offset)

        onsets = self._onsets_s() * stated_fs if self._header[_KIND].endswith("+D") else np.zeros(1)
        check_duration(str(self._path), np.ptp(onsets) / fs)
        firsts = np.flatnonzero(np.diff(onsets, prepend=-np.inf) > per_record + 0.5)
        offsets = np.append(firsts, self._records) * per_record
        runs = Runs.place(onsets[firsts] - onsets[0], offsets, read_stored)
        path, name = self._path, self.labels[index] or str(index)
        kind = "BDF" if self._width == 3 else "EDF"
        return EcgRecording(
            path.stem, (path,), name, fs, runs.length, runs.read, self._notes, kind=kind
        )

    def _bytes(self, index: int, first: int, last: int) -> Iterator[bytes]:
        """A signal's part of each of these data records."""
        with self._path.open("rb", buffering=0) as file:
            for record in range(first, last):
                file.seek(len(self._header) + record * self._starts[-1] + self._starts[index])
                yield file.read(self._starts[index + 1] - self._starts[index])

    def _onsets_s(self) -> Floats:
        """Of each data record. It opens the record's annotations, and only EDF+D needs it."""
        index = next(i for i, label in enumerate(self.labels) if "DF Annotations" in label)
        texts = self._bytes(index, 0, self._records)
        return np.array([float(text.partition(b"\x14")[0]) for text in texts])


def _number(field: str) -> float:
    return float(field.replace(",", ".").strip(" \0"))

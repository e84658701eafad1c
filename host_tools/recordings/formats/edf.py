"""Opens the ECG of an EDF, EDF+ or BDF file.

edfio loads a BDF file whole and maps an EDF file into memory, so it is handed the header with a
few data records at a time.
"""

import re
import warnings
from pathlib import Path

import edfio
import numpy as np

from host_tools.errors import InputError
from host_tools.recordings.channels import printable
from host_tools.recordings.lead_choice import choose_lead
from host_tools.recordings.limits import check_rate
from host_tools.recordings.model import EcgRecording, Flags, Floats
from host_tools.recordings.runs import Runs
from host_tools.recordings.units import in_millivolts

# The header has 256 bytes of its own and 256 for each signal, stored field by field.
_PART = 256
_VERSION, _HEADER_BYTES, _KIND = slice(0, 8), slice(184, 192), slice(192, 197)
_RECORD_COUNT, _RECORD_SECONDS, _SIGNAL_COUNT = slice(236, 244), slice(244, 252), slice(252, 256)
_LABEL_WIDTH, _SIZE_WIDTH, _BEFORE_SIZES = 16, 8, 216
_BEFORE_RANGES, _BEFORE_DIGITAL_RANGE, _AFTER_RANGES = 104, 120, 136
_ONSET = re.compile(rb"[-+]\d+(\.\d*)?(?=\x14)")  # opens the annotations of each data record
_PIECE_BYTES = 4_000_000
_AGAIN = "Copy or export it again."


def read(path: Path, flags: Flags) -> EcgRecording:
    file = _EdfFile(path)
    if not file.signals:
        raise InputError(f"{path} holds annotations but no signal. Choose the recording itself.")
    names = [printable(signal.label) for signal in file.signals]
    return choose_lead(path, names, flags, lambda index: _open_signal(path, file, index, flags))


def _open_signal(path: Path, file: "_EdfFile", index: int, flags: Flags) -> EcgRecording:
    signal = file.signals[index]
    per_record = signal.samples_per_data_record
    rate = flags.fs or signal.sampling_frequency
    check_rate(str(path), rate)

    def read_stored(start: int, stop: int) -> Floats:
        first, last = start // per_record, -(-stop // per_record)
        return file.samples(index, first, last)[start - first * per_record :][: stop - start]

    records, onsets_s = file.runs(per_record / signal.sampling_frequency, per_record)
    offsets = np.append(records, file.records) * per_record
    runs = Runs.place(onsets_s * signal.sampling_frequency, offsets, read_stored)
    name = printable(signal.label) or str(index)
    raw = EcgRecording(
        path.stem, (path,), name, rate, runs.length, runs.read, file.notes, kind=file.kind
    )
    return in_millivolts(raw, signal.physical_dimension, flags.unit)


class _EdfFile:
    """Knows where the data records lie."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with path.open("rb") as file:
            self._header = file.read(_PART)
            self._signal_count = self._integer(_SIGNAL_COUNT)
            self._header += file.read(_PART * max(self._signal_count, 0))
        self._is_bdf = self._header[0] == 0xFF
        sizes = self._fields(_BEFORE_SIZES, _SIZE_WIDTH)
        self._sizes = [self._integer(field) * (3 if self._is_bdf else 2) for field in sizes]
        self._record_bytes = sum(self._sizes)
        if self._record_bytes <= 0 or min(self._sizes) < 0:
            raise InputError(f"{path} has a damaged header: it describes no samples. {_AGAIN}")
        held = (path.stat().st_size - len(self._header)) // self._record_bytes
        promised = self._integer(_RECORD_COUNT)  # -1 if the recorder never closed the file
        if held < max(promised, 1):
            whole = f" of {promised}" if promised > 0 else ""
            raise InputError(f"{path} is truncated: it holds {held}{whole} data records. {_AGAIN}")
        self.records = promised if promised > 0 else held
        self.kind = "BDF" if self._is_bdf else "EDF"
        unread = f"The {held - self.records} data records past the header's count were left out."
        self.notes = (unread,) if held > self.records else ()
        self._header = self._regular_header()
        self.signals = self._piece(0, 1).signals  # with the first data record alone

    def _regular_header(self) -> bytes:
        """Without the liberties that recorders take: NULs, decimal commas, "32767.0" and so on."""
        header = bytearray(self._header.replace(b"\0", b" "))
        header[_VERSION] = b"\xffBIOSEMI" if self._is_bdf else b"0       "
        header[_HEADER_BYTES] = b"%-8d" % len(header)
        header[_RECORD_SECONDS] = header[_RECORD_SECONDS].replace(b",", b".")
        for before in range(_BEFORE_RANGES, _AFTER_RANGES, _SIZE_WIDTH):
            for field in self._fields(before, _SIZE_WIDTH):
                number = header[field].replace(b",", b".")
                if before >= _BEFORE_DIGITAL_RANGE:
                    number = bytearray(re.sub(rb"\.0* *$", b"", number))
                header[field] = number.ljust(_SIZE_WIDTH)
        return bytes(header)

    def _piece(self, first: int, last: int) -> edfio.Edf | edfio.Bdf:
        """These data records as a file of their own."""
        content = bytearray(self._header)
        content[_RECORD_COUNT] = b"%-8d" % (last - first)
        with self._path.open("rb") as file:
            file.seek(len(self._header) + first * self._record_bytes)
            content += file.read((last - first) * self._record_bytes)
        read = edfio.read_bdf if self._is_bdf else edfio.read_edf
        try:
            with warnings.catch_warnings(action="error"):  # such as sizes that do not add up
                return read(bytes(content), header_encoding="latin-1")
        except (ValueError, ArithmeticError, UnboundLocalError, UserWarning) as error:
            raise InputError(f"{self._path} has a damaged header. {_AGAIN}") from error

    def samples(self, index: int, first: int, last: int) -> Floats:
        step = max(_PIECE_BYTES // self._record_bytes, 1)
        pieces = (self._piece(at, min(at + step, last)) for at in range(first, last, step))
        with warnings.catch_warnings(action="ignore"):  # an uncalibrated signal comes as counts
            return np.concatenate([piece.signals[index].data for piece in pieces], dtype=float)

    def runs(self, record_s: float, per_record: int) -> tuple[list[int], Floats]:
        """The first record and the onset of each unbroken run. Only EDF+D has more than one."""
        if self._header[_KIND] not in (b"EDF+D", b"BDF+D"):
            return [0], np.zeros(1)
        onsets_s = self._onsets_s()
        late_s = np.diff(onsets_s, prepend=-np.inf) - record_s
        firsts = np.flatnonzero(late_s > record_s / per_record / 2)
        return firsts.tolist(), onsets_s[firsts] - onsets_s[0]

    def _onsets_s(self) -> Floats:
        labels = [self._header[field] for field in self._fields(0, _LABEL_WIDTH)]
        signal = next((i for i, label in enumerate(labels) if b"DF Annotations" in label), 0)
        start = len(self._header) + sum(self._sizes[:signal])
        onsets_s = np.empty(self.records)
        with self._path.open("rb", buffering=0) as file:
            for record in range(self.records):
                file.seek(start + record * self._record_bytes)
                onset = _ONSET.match(file.read(self._sizes[signal]))
                if onset is None:
                    raise InputError(f"Data record {record} of {self._path} has no time. {_AGAIN}")
                onsets_s[record] = float(onset[0])
        return onsets_s

    def _fields(self, bytes_before: int, width: int) -> list[slice]:
        start = _PART + bytes_before * self._signal_count
        return [
            slice(at, at + width) for at in range(start, start + width * self._signal_count, width)
        ]

    def _integer(self, field: slice) -> int:
        if len(self._header) < field.stop:
            raise InputError(f"{self._path} is truncated within its header. {_AGAIN}")
        try:
            return int(re.sub(rb"[.,]0*$", b"", self._header[field].strip(b" \0")))
        except ValueError:
            raise InputError(f"{self._path} has a damaged header. {_AGAIN}") from None

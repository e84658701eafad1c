"""Reads any span of one signal of a single-segment WFDB record."""

import math
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

# `rdrecord` cannot read part of a record in format 8 or of one whose header gives no length,
# and it parses the header again at each call. The decoder beneath it has none of these limits.
from wfdb.io._signal import BYTES_PER_SAMPLE, COMPRESSED_FMTS, INVALID_SAMPLE_VALUE, _rd_segment

from host_tools.errors import InputError
from host_tools.recordings.model import Floats
from host_tools.recordings.runs import Ints
from host_tools.recordings.units import unit_named
from host_tools.recordings.wfdb_header import header_fields

_DIFFERENCES = "8"  # the format that stores each sample as a step from the last
_BLOCK_SAMPLES = 1 << 20  # decoded at once, over all the signals that share the file
_AGAIN = "Copy or download the record again."


class WfdbSignal:
    """One signal in its physical unit, with NaN for invalid samples."""

    def __init__(self, header: Path, record: Any, index: int) -> None:
        self._record, self._index = record, index
        self._format = record.fmt[index]
        self.file = header.with_name(Path(record.file_name[index]).name)
        self.per_frame: int = record.samps_per_frame[index] or 1
        self._frame_samples = sum(
            count or 1
            for name, count in zip(record.file_name, record.samps_per_frame, strict=True)
            if name == record.file_name[index]
        )
        self._block = max(_BLOCK_SAMPLES // self._frame_samples, 1)
        self._levels = [record.init_value[index] or 0]  # format 8: the value before each block

        # The library drops a micro sign and fills in "mV", so the unit is read from the text.
        gain_field = "".join(header_fields(header)[index + 1][2:3])
        self.unit_text = gain_field.partition("/")[2]
        self.unit = unit_named(self.unit_text)
        self.frames = self._count_frames(header)

    def read(self, start: int, stop: int) -> Floats:
        skew = (self._record.skew[self._index] or 0) * self.per_frame
        result = np.full(stop - start, np.nan)
        low, high = start + skew, min(stop + skew, self.frames * self.per_frame)
        if low < high:
            first, last = low // self.per_frame, -(-high // self.per_frame)
            blocks = range(first, last, self._block)
            counts = np.concatenate(
                [self._counts(at, min(at + self._block, last)) for at in blocks]
            )
            counts = counts[low - first * self.per_frame :][: high - low]
            values = counts - self._record.baseline[self._index]
            invalid = counts == INVALID_SAMPLE_VALUE[self._format]
            gain = self._record.adc_gain[self._index]
            result[: high - low] = np.where(invalid, np.nan, values / gain)
        return result

    def _count_frames(self, header: Path) -> int:
        if self._format not in INVALID_SAMPLE_VALUE:
            raise InputError(f"{header} names the unknown signal format {self._format}. {_AGAIN}")
        if not self.file.is_file():
            raise InputError(f"{self.file} is missing; {header.name} needs it in the same folder.")
        size = self.file.stat().st_size
        if size == 0:
            raise InputError(f"{self.file} is empty. {_AGAIN}")
        offset = self._record.byte_offset[self._record.file_name.index(self.file.name)] or 0
        if self._format in COMPRESSED_FMTS:
            held = (self._flac_length() - offset) // self.per_frame
        else:
            width = Fraction(BYTES_PER_SAMPLE[self._format]).limit_denominator(3)
            held = max(math.floor((size - offset) / (width * self._frame_samples)), 0)
        promised: int = self._record.sig_len or held
        if held < promised or not held:
            raise InputError(
                f"{self.file} is truncated: it holds {held} of {promised} samples. {_AGAIN}"
            )
        return promised

    def _flac_length(self) -> int:
        import soundfile  # type: ignore[import-untyped]

        try:
            with soundfile.SoundFile(self.file) as flac:
                flac.seek(flac.frames - 1)  # fails if the end has been cut off
                flac.read(1)
                return int(flac.frames)
        except RuntimeError as error:
            raise InputError(f"{self.file} is truncated or is not FLAC. {_AGAIN}") from error

    def _counts(self, first: int, last: int) -> Ints:
        counts = self._decode(first, last)
        return counts + self._level_before(first) if self._format == _DIFFERENCES else counts

    def _level_before(self, frame: int) -> int:
        block, within = divmod(frame, self._block)
        while len(self._levels) <= block:
            end = len(self._levels) * self._block
            self._levels.append(self._levels[-1] + int(self._decode(end - self._block, end)[-1]))
        rest = int(self._decode(frame - within, frame)[-1]) if within else 0
        return int(self._levels[block]) + rest

    def _decode(self, first: int, last: int) -> Ints:
        record = self._record
        try:
            (counts,) = _rd_segment(
                file_name=record.file_name,
                dir_name=str(self.file.parent.absolute()),
                pn_dir=None,
                fmt=record.fmt,
                n_sig=record.n_sig,
                sig_len=self.frames,
                byte_offset=record.byte_offset,
                samps_per_frame=record.samps_per_frame,
                skew=record.skew,
                init_value=[0] * record.n_sig,
                sampfrom=first,
                sampto=last,
                channels=[self._index],
                ignore_skew=True,
            )
        except (ValueError, LookupError, RuntimeError) as error:
            raise InputError(f"{self.file} is damaged ({error}). {_AGAIN}") from error
        return np.asarray(counts, np.int64)

"""Reads any span of one signal of a single-segment WFDB record."""

import numpy as np

from host_tools.errors import InputError
from host_tools.recordings.decoding import as_damage
from host_tools.recordings.model import Floats, Ints
from host_tools.recordings.units import unit_named
from host_tools.recordings.wfdb_header import Header

# A format packs samples into little-endian words. For each: the bits of a sample, the bytes of a
# word, and for each sample in it, the first bit and the width of its pieces, from high to low.
_FORMATS = {
    **{str(bits): (bits, bits // 8, [[(0, bits)]]) for bits in (8, 16, 24, 32)},
    **{f"{bits}0": (bits, bits // 8, [[(0, bits)]]) for bits in (8, 16)},  # with an offset
    "61": (16, 2, [[(0, 8), (8, 8)]]),
    "212": (12, 3, [[(0, 12)], [(12, 4), (16, 8)]]),
    "310": (10, 4, [[(1, 10)], [(17, 10)], [(27, 5), (11, 5)]]),
    "311": (10, 4, [[(0, 10)], [(10, 10)], [(20, 10)]]),
    **{str(500 + bits): (bits, 0, []) for bits in (8, 16, 24)},  # FLAC
}
_DIFFERENCES = "8"  # the format that stores each sample as a step from the last
_BLOCK_SAMPLES = 1 << 20  # decoded at once, over all the signals that share the file
_AGAIN = "Copy or download the record again."


class WfdbSignal:
    """One signal in its physical unit, with NaN for invalid samples."""

    def __init__(self, record: Header, index: int) -> None:
        self.line = record.signals[index]
        self.file, self.per_frame = self.line.file, self.line.per_frame
        self.unit = unit_named(self.line.unit)
        self._format = self.line.format
        shared = [line for line in record.signals if line.file == self.file]
        self._before = [line for line in record.signals[:index] if line.file == self.file]
        self._offset, self._frame_samples = shared[0].offset, sum(s.per_frame for s in shared)
        self._block = max(_BLOCK_SAMPLES // self._frame_samples, 1)
        self._levels = [self.line.first_value]  # format 8: the value before each block
        self.frames = self._count_frames(record)

    def read(self, start: int, stop: int) -> Floats:
        skew = self.line.skew * self.per_frame
        result = np.full(stop - start, np.nan)
        low, high = start + skew, min(stop + skew, self.frames * self.per_frame)
        if low < high:
            first, last = low // self.per_frame, -(-high // self.per_frame)
            blocks = range(first, last, self._block)
            counts = np.concatenate(
                [self._counts(at, min(at + self._block, last)) for at in blocks]
            )
            counts = counts[low - first * self.per_frame :][: high - low]
            result[: high - low] = (counts - self.line.baseline) / self.line.gain
            if self._format != _DIFFERENCES:  # the lowest value marks a sample as invalid
                result[: high - low][counts == -(1 << _FORMATS[self._format][0] - 1)] = np.nan
        return result

    def _count_frames(self, record: Header) -> int:
        header = record.path
        if self._format not in _FORMATS:
            raise InputError(f"{header} names the unknown signal format {self._format}. {_AGAIN}")
        if not self.file.is_file():
            raise InputError(f"{self.file} is missing; {header.name} needs it in the same folder.")
        size = self.file.stat().st_size
        if size == 0:
            raise InputError(f"{self.file} is empty. {_AGAIN}")
        _, word, places = _FORMATS[self._format]
        if word:
            held = max((size - self._offset) * len(places) // (word * self._frame_samples), 0)
        else:
            held = (self._flac(-1, 1)[1] - self._offset) // self.per_frame  # fails if cut off
        promised = record.frames or held
        if held < promised or not held:
            raise InputError(
                f"{self.file} is truncated: it holds {held} of {promised} samples. {_AGAIN}"
            )
        return promised

    def _counts(self, first: int, last: int) -> Ints:
        counts = self._decode(first, last)
        is_steps = self._format == _DIFFERENCES
        return np.cumsum(counts) + self._level_before(first) if is_steps else counts

    def _level_before(self, frame: int) -> int:
        block, within = divmod(frame, self._block)
        while len(self._levels) <= block:
            end = len(self._levels) * self._block
            self._levels.append(self._levels[-1] + int(self._decode(end - self._block, end).sum()))
        return self._levels[block] + int(self._decode(frame - within, frame).sum())

    def _decode(self, first: int, last: int) -> Ints:
        bits, size, places = _FORMATS[self._format]
        if not size:
            start = self._offset + first * self.per_frame
            return self._flac(start, (last - first) * self.per_frame)[0]
        word, skipped = divmod(first * self._frame_samples, len(places))
        count = (last - first) * self._frame_samples
        length = -(-(skipped + count) // len(places)) * size
        stored = np.fromfile(self.file, "u1", length, offset=self._offset + word * size)
        stored = np.pad(stored, (0, length + 4 - len(stored)))  # a word is taken as four bytes
        words = np.ndarray(length // size, "<u4", stored, strides=size)
        samples = np.zeros((len(words), len(places)), np.uint32)
        for sample, pieces in zip(samples.T, places, strict=True):
            for low, width in pieces:
                sample[:] = (sample << width) | ((words >> low) & (2**width - 1))
        frames = samples.ravel()[skipped:][:count].reshape(-1, self._frame_samples)
        at, sign = sum(line.per_frame for line in self._before), 2 ** (bits - 1)
        own = frames[:, at : at + self.per_frame].ravel().astype(np.int64)
        return np.asarray((own if self._format in ("80", "160") else own ^ sign) - sign)

    def _flac(self, start: int, count: int) -> tuple[Ints, int]:
        """These samples, and how many the file has."""
        from soundfile import SoundFile  # type: ignore[import-untyped]

        with as_damage(self.file, "or truncated FLAC file"), SoundFile(self.file) as flac:
            flac.seek(start % flac.frames)
            counts = flac.read(count, "int32", always_2d=True)[:, len(self._before)]
            bits = int(flac.subtype.lstrip("PCM_S"))  # the library shifts them to the top
            return counts.astype(np.int64) >> (32 - bits), flac.frames

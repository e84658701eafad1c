"""Stores an ECG as the coefficients of a decimated wavelet transform that survive a cut-off.

A file is the magic, a version byte and a series of blocks. A block is its length and CRC-32
(little-endian, 4 bytes each), then its bytes. The first is a JSON header. Each other one is an
XZ stream for one chunk: a bit for each sample, set if it is missing, then the coefficients as
multiples of the cut-off, in four planes of one byte each.
"""

import json
import lzma
import math
import struct
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pywt

from host_tools.analysis.wavelet.pieces import bridged, reader
from host_tools.errors import InputError
from host_tools.output import staged, user_path
from host_tools.recordings.model import EcgRecording, Floats

CUTOFF_UV = 25.0

_MAGIC = b"CABPULSE-WAVELET"
_VERSION = 1
_FRAME = struct.Struct("<II")
_CHUNK = 1 << 16
_WAVELET = "bior4.4"  # CDF 9/7: symmetric, and so nearly orthogonal that errors keep their size
_LEVELS = 7
_CUTOFF_RANGE_UV = (0.1, 10_000)
_MOST_BLOCK_BYTES = 8 * _CHUNK
_MOST_MV = 5000  # twice the chip's range; keeps a coefficient within 31 bits at any cut-off
_MOST_SECONDS = 31 * 24 * 3600
# Survivors crowd towards the cut-off, so the best value for each step lies below its middle.
_WITHIN_STEP = 0.45
_XZ = [{"id": lzma.FILTER_LZMA2, "dict_size": 1 << 19, "lc": 2, "pb": 0}]


@dataclass(frozen=True)
class Compression:
    """What a stored record costs and loses."""

    size_bytes: int
    bits_per_sample: float
    kept_share: float  # of the coefficients
    rms_error_uv: float
    max_error_uv: float
    prd_percent: float  # the error against the signal, with each chunk's mean taken out


def compress(
    recording: EcgRecording, path: str | Path, cutoff_uv: float = CUTOFF_UV
) -> Compression:
    """Write the file, and measure the distortion that `expand` will show."""
    low, high = _CUTOFF_RANGE_UV
    if not low <= cutoff_uv <= high:
        raise InputError(f"The cut-off level is {cutoff_uv:g} µV. Choose {low:g} to {high:g}.")
    header = {
        "channel": recording.channel[:200],
        "fs": recording.fs,
        "length": recording.length,
        "cutoff_uv": cutoff_uv,
    }
    kept = coefficients = known = 0
    error_energy = energy = worst = 0.0
    path = user_path(path)
    with staged(path.parent, recording.files) as scratch, (scratch / path.name).open("wb") as file:
        file.write(_MAGIC + bytes([_VERSION]))
        _write_block(file, json.dumps(header).encode())
        for start in range(0, recording.length, _CHUNK):
            samples = recording.read(start, min(start + _CHUNK, recording.length))
            present = np.isfinite(samples)
            steps = _quantise(bridged(samples), cutoff_uv)
            _write_block(file, _pack(steps, ~present))
            kept += int(np.count_nonzero(steps))
            coefficients += len(steps)
            if present.any():
                error = (_rebuild(steps, len(samples), cutoff_uv) - samples)[present]
                known += len(error)
                error_energy += float(error @ error)
                energy += float(samples[present].var()) * len(error)
                worst = max(worst, float(np.abs(error).max()))
        size = file.tell()
    return Compression(
        size_bytes=size,
        bits_per_sample=8 * size / recording.length,
        kept_share=kept / coefficients,
        rms_error_uv=1000 * math.sqrt(error_energy / known) if known else math.nan,
        max_error_uv=1000 * worst,
        prd_percent=100 * math.sqrt(error_energy / energy) if energy else math.nan,
    )


def expand(path: str | Path) -> EcgRecording:
    """Check a stored record, and open it to be decoded as it is read."""
    path = user_path(path)
    try:
        with path.open("rb") as file:
            channel, fs, length, cutoff_uv = _read_header(file, path)
            offsets = []
            for _ in range(0, length, _CHUNK):
                offsets.append(file.tell())
                _read_block(file, path)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the name.") from error

    def piece(number: int) -> Floats:
        count = min(_CHUNK, length - number * _CHUNK)
        with path.open("rb") as file:
            file.seek(offsets[number])
            steps, missing = _unpack(_read_block(file, path), count, path)
        return np.where(missing, np.nan, _rebuild(steps, count, cutoff_uv))

    return EcgRecording(path.stem, (path,), channel, fs, length, reader(_CHUNK, piece))


def _level_sizes(count: int) -> list[int]:
    """Coefficients at each level, the coarsest first."""
    levels = pywt.dwt_max_level(count, _WAVELET)
    shapes = pywt.wavedecn_shapes((count,), _WAVELET, level=min(levels, _LEVELS))
    return [shapes[0][0], *(level["d"][0] for level in shapes[1:])]


def _quantise(samples_mv: Floats, cutoff_uv: float) -> np.ndarray:
    if np.abs(samples_mv).max() > _MOST_MV:
        raise InputError(f"The signal goes beyond {_MOST_MV} mV. Give its real unit with --unit.")
    levels = pywt.wavedec(1000 * samples_mv, _WAVELET, level=len(_level_sizes(len(samples_mv))) - 1)
    return np.trunc(np.concatenate(levels) / cutoff_uv).astype(np.int64)


def _rebuild(steps: np.ndarray, count: int, cutoff_uv: float) -> Floats:
    values_mv = (steps + _WITHIN_STEP * np.sign(steps)) * cutoff_uv / 1000
    levels = np.split(values_mv, np.cumsum(_level_sizes(count))[:-1])
    return pywt.waverec(levels, _WAVELET)[:count]


def _pack(steps: np.ndarray, missing: np.ndarray) -> bytes:
    folded = np.where(steps < 0, -2 * steps - 1, 2 * steps).astype("<u4")
    planes = folded.view(np.uint8).reshape(-1, 4).T
    content = np.packbits(missing).tobytes() + planes.tobytes()
    return lzma.compress(content, check=lzma.CHECK_NONE, filters=_XZ)


def _unpack(block: bytes, count: int, path: Path) -> tuple[np.ndarray, np.ndarray]:
    mask_bytes = -(-count // 8)
    size = mask_bytes + 4 * sum(_level_sizes(count))
    try:
        content = lzma.LZMADecompressor(lzma.FORMAT_XZ, 1 << 24).decompress(block, size + 1)
    except lzma.LZMAError as error:
        raise _damaged(path) from error
    if len(content) != size:
        raise _damaged(path)
    raw = np.frombuffer(content, np.uint8)
    folded = raw[mask_bytes:].reshape(4, -1).T.copy().view("<u4").ravel().astype(np.int64)
    return (folded >> 1) ^ -(folded & 1), np.unpackbits(raw[:mask_bytes], count=count) > 0


def _write_block(file: BinaryIO, content: bytes) -> None:
    file.write(_FRAME.pack(len(content), zlib.crc32(content)) + content)


def _read_block(file: BinaryIO, path: Path) -> bytes:
    frame = file.read(_FRAME.size)
    if len(frame) == _FRAME.size:
        size, checksum = _FRAME.unpack(frame)
        content = file.read(min(size, _MOST_BLOCK_BYTES))
        if 0 < len(content) == size and zlib.crc32(content) == checksum:
            return content
    raise _damaged(path)


def _read_header(file: BinaryIO, path: Path) -> tuple[str, float, int, float]:
    if file.read(len(_MAGIC)) != _MAGIC:
        raise InputError(f"{path} is not a compressed ECG. Make one with `wavelet compress`.")
    version = file.read(1)
    if version and version[0] != _VERSION:
        raise InputError(
            f"{path} has format version {version[0]}, and this cabpulse reads {_VERSION}. "
            "Upgrade cabpulse."
        )
    block = _read_block(file, path)
    try:
        header = json.loads(block)
        channel, length = str(header["channel"]), int(header["length"])
        fs, cutoff_uv = float(header["fs"]), float(header["cutoff_uv"])
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError) as error:
        raise _damaged(path) from error
    if not (0 < length <= _MOST_SECONDS * fs < math.inf and 0 < cutoff_uv <= _CUTOFF_RANGE_UV[1]):
        raise _damaged(path)
    return channel, fs, length, cutoff_uv


def _damaged(path: Path) -> InputError:
    return InputError(f"{path} is damaged or cut short. Copy it again, or compress the original.")

"""Filters that keep ranges of scales, above a cut-off level and within a zone of the beat."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.fft import next_fast_len

from host_tools.analysis.wavelet.pieces import bridged, read_mirrored, reader
from host_tools.analysis.wavelet.transform import (
    LARGEST_MS,
    LIMIT_MS,
    WaveletBank,
    cosines,
    reach_ms,
    scales_ms,
    signal_of,
)
from host_tools.errors import InputError
from host_tools.recordings.model import EcgRecording, Floats

_CHUNK_SAMPLES = 1 << 15
_ROUNDING = 1.001  # lets 3.364 stand for 2^(7/4)
_NUMBER = r"(-?(?:\d+\.?\d*|\.\d+))"
_BAND = re.compile(rf"{_NUMBER}\.\.{_NUMBER}?(?::{_NUMBER}(?::{_NUMBER}\.\.{_NUMBER})?)?")


@dataclass(frozen=True)
class Band:
    """Scales to keep. With no upper end, the baseline is kept too."""

    low_ms: float
    high_ms: float = math.inf
    cutoff_uv: float = 0.0  # smaller coefficients become zero
    zone_ms: tuple[float, float] | None = None  # from each R; elsewhere all become zero

    def __post_init__(self) -> None:
        highest = self.low_ms if self.high_ms == math.inf else self.high_ms
        if not 0 <= self.low_ms <= highest <= LIMIT_MS:
            raise InputError(
                f"Scales {self.low_ms:g} to {self.high_ms:g} make no band. "
                f"Give the smaller first, within 0 to {LIMIT_MS:g} ms."
            )
        if not 0 <= self.cutoff_uv < math.inf:
            raise InputError(f"A cut-off level is {self.cutoff_uv:g} µV. Give 0 or more.")
        if self.zone_ms and not self.zone_ms[0] < self.zone_ms[1]:
            raise InputError("A zone ends before it starts. Give the earlier time first.")

    @classmethod
    def parse(cls, text: str) -> "Band":
        """Read LOW..[HIGH][:CUTOFF[:FROM..TO]]."""
        found = _BAND.fullmatch(text.replace(" ", ""))
        if not found:
            raise InputError(
                f"{text!r} is not a band. Write scales in ms, then a cut-off in µV if wanted, "
                "then a zone in ms from R: 8..128 or 8..:250 or 4..11.3:400:-130..110."
            )
        low, high, cutoff, start, stop = found.groups()
        zone = (float(start), float(stop)) if start else None
        return cls(float(low), float(high or math.inf), float(cutoff or 0), zone)

    def holds(self, scale_ms: float) -> bool:
        return self.low_ms / _ROUNDING <= scale_ms <= self.high_ms * _ROUNDING


LEVEL_ECG = Band(8, 128)
R_PEAKS = Band(8, 19)
CONSTANT_CUTOFF = Band(8, cutoff_uv=250)
# Published for a beat of 900 ms with R at 410 ms. The last zone is the whole beat.
ADAPTIVE = (
    Band(1.189, 3.364, 100, (-5, 5)),
    Band(4, 11.314, 400, (-130, 110)),
    Band(13.454, cutoff_uv=250),
)


def band_filter(recording: EcgRecording, bands: Sequence[Band], order: int = 2) -> EcgRecording:
    """Keep these bands. The result is worked out as it is read, and gaps stay gaps."""
    if any(band.zone_ms for band in bands):
        raise InputError("A band with a zone needs beats. Use the adaptive filter for it.")
    return adaptive_filter(recording, (), bands, order)


def restore_baseline(
    recording: EcgRecording, band: Band = LEVEL_ECG, order: int = 2
) -> EcgRecording:
    """Level the baseline by dropping all that is slower than the band."""
    if band.high_ms == math.inf:
        raise InputError("A band with no upper end keeps the baseline. Give one, as in 8..128.")
    return band_filter(recording, [band], order)


def adaptive_filter(
    recording: EcgRecording, r_s: ArrayLike, bands: Sequence[Band] = ADAPTIVE, order: int = 2
) -> EcgRecording:
    """Keep each band only within its zone around the R peaks at `r_s`."""
    scales = _scales_for(bands, recording.fs)
    margin = math.ceil(reach_ms(order, scales[-1]) * recording.fs / 1000)
    length = next_fast_len(2 * margin + min(recording.length, max(_CHUNK_SAMPLES, margin)), True)
    size = length - 2 * margin
    bank = WaveletBank(length, recording.fs, order, scales)
    beats_ms = 1000 * np.sort(np.asarray(r_s, float))

    def piece(number: int) -> Floats:
        start = number * size - margin
        samples = read_mirrored(recording, start, start + length)
        times_ms = np.arange(start, start + length) * 1000 / recording.fs
        zones = [_inside(band.zone_ms, times_ms, beats_ms) for band in bands]
        filtered = _keep(bridged(samples), bank, scales, list(zip(bands, zones, strict=True)))
        filtered[~np.isfinite(samples)] = np.nan
        return filtered[margin : min(margin + size, recording.length - start)]

    return replace(recording, read=reader(size, piece))


def _scales_for(bands: Sequence[Band], fs: float) -> Floats:
    if not bands:
        raise InputError("No band of scales was given. Name one, such as 8..128.")
    ends = [end for band in bands for end in (band.low_ms, band.high_ms) if end < math.inf]
    scales = scales_ms(fs, max(LARGEST_MS, *ends))
    # One band may lie wholly above half the sample rate, as the finest published one does.
    if not any(band.high_ms == math.inf or any(map(band.holds, scales)) for band in bands):
        raise InputError(
            f"No scale lies in the band. At {fs:g} Hz they start at {scales[0]:.4g} ms "
            "and rise by 19 % each, so widen it."
        )
    return scales


def _inside(
    zone_ms: tuple[float, float] | None, times_ms: Floats, beats_ms: Floats
) -> NDArray[np.bool_] | None:
    if zone_ms is None:
        return None
    begun = np.searchsorted(beats_ms, times_ms - zone_ms[0], "right")
    return begun > np.searchsorted(beats_ms, times_ms - zone_ms[1])


def _keep(
    samples: Floats,
    bank: WaveletBank,
    scales: Floats,
    bands: Sequence[tuple[Band, NDArray[np.bool_] | None]],
) -> Floats:
    """Rebuild from the coefficients that any of the bands lets through."""
    spectrum = cosines(samples)
    kept = spectrum * bank.coarse_gain * any(band.high_ms == math.inf for band, _ in bands)
    for row, scale in enumerate(scales):
        rules = [(band.cutoff_uv, zone) for band, zone in bands if band.holds(scale)]
        if any(cutoff == 0 and zone is None for cutoff, zone in rules):
            kept += spectrum * bank.gain(row)
        elif rules:
            values = bank.analyse(spectrum, row)
            survives = np.zeros(len(values), bool)
            for cutoff, zone in rules:
                survives |= (np.abs(values) >= cutoff) & (True if zone is None else zone)
            kept += bank.synthesise(values * survives, row)
    return signal_of(kept)

"""A made-up driver: beat times, an ECG drawn around them, and the demo's drive."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from edge.timebase import SAMPLE_RATE_HZ
from host_tools.recordings.model import EcgRecording, Floats

# Offset from R (s), height (mV) and Gaussian width (s) of P, Q, R and S in a lead-II-like beat.
_WAVES = ((-0.15, 0.13, 0.022), (-0.028, -0.12, 0.008), (0, 1.1, 0.010), (0.03, -0.25, 0.009))
_T_WAVE = (0.28, 0.3, 0.045)  # its offset holds at an RR of 1 s, and follows the root of RR
_BEAT_SPAN_S = (-0.3, 0.6)
_BREATH_HZ = 0.25


class Part(NamedTuple):
    start_s: int
    end_s: int
    name: str


AWAKE = Part(0, 420, "awake")
ROAD_NOISE = Part(420, 540, "awake, on a rough road")
STOP = Part(540, 660, "awake, stops for a while")
LOOSE = Part(660, 710, "an electrode comes loose")
REFITTED = Part(710, 960, "awake")
DROWSY = Part(960, 1260, "growing drowsy, but answers")
ASLEEP = Part(1260, 1560, "asleep")
DEMO_PARTS = (AWAKE, ROAD_NOISE, STOP, LOOSE, REFITTED, DROWSY, ASLEEP)


def synthetic_beats(
    duration_s: float, drowsiness: Callable[[float], float] = lambda time_s: 0, seed: int = 0
) -> Floats:
    """Beat times of a driver whose drowsiness, from 0 to 1, is a function of time.

    With drowsiness the pulse falls from 76 to 60 and breathing arrhythmia deepens.
    """
    rng = np.random.default_rng(seed)
    times, mayer, wander = [0.5], 0.0, 0.0
    while times[-1] < duration_s:
        now, level = times[-1], drowsiness(times[-1])
        mayer += rng.normal(0.5, 0.2)  # radians a beat: the 0.1 Hz blood-pressure wave
        wander = 0.95 * wander + rng.normal(0, 3)
        breathing = (16 + 30 * level) * np.sin(2 * np.pi * _BREATH_HZ * now)
        rr_ms = 790 + 210 * level + 30 * np.sin(mayer) + breathing + wander + rng.normal(0, 4)
        times.append(now + rr_ms / 1000)
    return np.array(times[:-1])


def synthetic_ecg(beat_times_s: Floats, duration_s: float, seed: int = 0) -> Floats:
    """Millivolts at 250 Hz, with a little breathing sway and amplifier noise."""
    time_s = np.arange(round(duration_s * SAMPLE_RATE_HZ)) / SAMPLE_RATE_HZ
    ecg = 0.06 * np.sin(2 * np.pi * _BREATH_HZ * time_s)
    ecg += np.random.default_rng(seed).normal(0, 0.008, len(time_s))
    intervals_s = np.diff(beat_times_s, prepend=beat_times_s[:1] - 0.8)
    for r_s, rr_s in zip(beat_times_s, intervals_s, strict=True):
        near = slice(*np.searchsorted(time_s, r_s + np.array(_BEAT_SPAN_S)))
        t_wave = (_T_WAVE[0] * min(rr_s, 1.5) ** 0.5, *_T_WAVE[1:])
        for offset_s, height_mv, width_s in (*_WAVES, t_wave):
            ecg[near] += height_mv * np.exp(-0.5 * ((time_s[near] - r_s - offset_s) / width_s) ** 2)
    return ecg


def _band_noise(rng: np.random.Generator, length: int, low_hz: float, high_hz: float) -> Floats:
    spectrum = np.fft.rfft(rng.standard_normal(length))
    hz = np.fft.rfftfreq(length, 1 / SAMPLE_RATE_HZ)
    noise = np.fft.irfft(spectrum * ((hz >= low_hz) & (hz <= high_hz)), length)
    return noise / noise.std()


def _road_noise(length: int) -> Floats:
    """Body sway, muscle noise, and bumps that come and go."""
    rng = np.random.default_rng(1)
    bumps = np.clip(_band_noise(rng, length, 0.05, 0.3), 0, None)
    return (
        0.3 * _band_noise(rng, length, 0.1, 1)
        + 0.04 * _band_noise(rng, length, 20, 100)
        + 0.1 * bumps * _band_noise(rng, length, 2, 12)
    )


def _samples(part: Part) -> slice:
    return slice(part.start_s * SAMPLE_RATE_HZ, part.end_s * SAMPLE_RATE_HZ)


@dataclass(frozen=True)
class _Drive(EcgRecording):
    def chunks(self) -> Iterator[Floats]:
        """To the simulated chip, infinity is an open electrode."""
        for chunk in super().chunks():
            yield np.where(np.isnan(chunk), np.inf, chunk)


def demo_speeds_kmh() -> list[int]:
    """One for each second of the demo's drive."""
    times_s = STOP.start_s, STOP.start_s + 15, STOP.end_s - 30, STOP.end_s - 15
    return np.interp(np.arange(ASLEEP.end_s), times_s, (80, 0, 0, 80)).astype(int).tolist()


def demo_drive() -> EcgRecording:
    """The drive that DEMO_PARTS describes."""
    duration_s = ASLEEP.end_s
    beats = synthetic_beats(
        duration_s, lambda now: float(np.interp(now, (DROWSY.start_s, ASLEEP.end_s - 180), (0, 1)))
    )
    ecg = synthetic_ecg(beats, duration_s)
    ecg[_samples(ROAD_NOISE)] += _road_noise(len(ecg[_samples(ROAD_NOISE)]))
    ecg[_samples(LOOSE)] = np.nan
    return _Drive(
        name="Synthetic demo drive",
        files=(),
        channel="synthetic ECG",
        fs=SAMPLE_RATE_HZ,
        length=len(ecg),
        read=lambda start, stop: ecg[start:stop].copy(),
        notes=(
            "This drive is synthetic. It shows the signal path and proves nothing of accuracy.",
        ),
    )

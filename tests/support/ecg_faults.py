"""Signal faults to lay over two minutes or more of clean, annotated ECG.

Each returns the spoilt ECG and the stretches, in seconds, in which beats cannot be expected.
"""

from dataclasses import replace

import numpy as np
from scipy.signal import resample_poly

from tests.support.ecg import FS, at_pulse, t_waves

RECOVERY_S = 5
MIDWAY_S = 60
RAIL_MV = 404  # just past full scale at the default gain


def _throughout(change):
    return lambda ecg: (replace(ecg, mv=change(ecg)), ())


def _between(start_s, stop_s, change):
    def fault(ecg):
        inside = (ecg.times_s >= start_s) & (ecg.times_s < stop_s)
        spoilt = replace(ecg, mv=np.where(inside, change(ecg), ecg.mv))
        return spoilt, ((start_s - 1, stop_s + RECOVERY_S),)

    return fault


def _from_midway(factor):
    def fault(ecg):
        spoilt = replace(ecg, mv=ecg.mv * np.where(ecg.times_s < MIDWAY_S, 1, factor))
        return spoilt, ((MIDWAY_S - 1, MIDWAY_S + RECOVERY_S),)

    return fault


def _plus_wave(mv, hz):
    return lambda ecg: ecg.mv + mv * np.sin(2 * np.pi * hz * ecg.times_s)


def _plus_white(mv):
    return lambda ecg: ecg.mv + np.random.default_rng(7).normal(0, mv, len(ecg.mv))


def _plus_samples(mv, width=1):
    """Every 1.7 s, so that over a record they land on every part of the beat."""
    return lambda ecg: ecg.mv + np.where(np.arange(len(ecg.mv)) % 431 < width, mv, 0)


def paced(ecg, height, lead_s=0.2, chip=False):
    """Pacing spikes of 2 ms before every other run of seven beats, `height` times as tall as QRS.

    They ring as a resampled recording's do, or else have passed the chip's sinc³ filter.
    """
    spikes = np.zeros(8 * len(ecg.mv))
    at = np.round((ecg.beats_s - lead_s) * 8 * FS).astype(int)
    at = at[(np.arange(len(at)) % 14 < 7) & (at >= 0)]
    spikes[at[:, None] + np.arange(4)] = height * ecg.qrs_mv
    if not chip:
        return ecg.mv + resample_poly(spikes, 1, 8)
    for _ in range(3):
        spikes = np.convolve(spikes, np.ones(8) / 8, "same")
    return ecg.mv + spikes[::8]


def _clipped_at_rail(ecg):
    """An offset leaves room for only 60 % of each complex's larger side."""
    level = ecg.mv - np.median(ecg.mv)
    low, high = np.percentile(level, [0.5, 99.5])
    upright = level if high > -low else -level
    return upright + 403.35 - 0.6 * max(high, -low)


FAULTS = {
    "inverted": _throughout(lambda ecg: -ecg.mv),
    "a tenth the size": _throughout(lambda ecg: ecg.mv / 10),
    "ten times the size": _throughout(lambda ecg: ecg.mv * 10),
    "offset of -350 mV": _throughout(lambda ecg: ecg.mv - 350),
    "50 Hz mains": _throughout(_plus_wave(2, 50)),
    "60 Hz mains": _throughout(_plus_wave(2, 60)),
    "50 Hz mains, clock 1.5 % off": _throughout(_plus_wave(1, 49.25)),
    "60 Hz mains, clock 1.5 % off": _throughout(_plus_wave(1, 60.9)),
    "baseline swings": _throughout(_plus_wave(5, 0.4)),
    "tall T waves": _throughout(lambda ecg: ecg.mv + t_waves(ecg, ecg.qrs_mv)),
    "deep T waves": _throughout(lambda ecg: ecg.mv - t_waves(ecg, ecg.qrs_mv, 0.3)),
    "clipped before the chip": _throughout(
        lambda ecg: np.clip(ecg.mv, *np.percentile(ecg.mv, [1, 98]))
    ),
    "clipped at the rail": _throughout(_clipped_at_rail),
    "lone spikes": _throughout(_plus_samples(20)),
    "double spikes": _throughout(_plus_samples(-200, 2)),
    "pacing spikes": _throughout(lambda ecg: paced(ecg, 10)),
    "lone full-scale samples": _throughout(_plus_samples(2 * RAIL_MV)),
    "lone lost samples": _throughout(_plus_samples(np.nan)),
    "pulse of 30": lambda ecg: (at_pulse(ecg, 30), ()),
    "pulse of 45": lambda ecg: (at_pulse(ecg, 45), ()),
    "pulse of 150": lambda ecg: (at_pulse(ecg, 150), ()),
    "pulse of 220": lambda ecg: (at_pulse(ecg, 220), ()),
    "flat start": _between(0, 35, lambda ecg: 0),
    "flat stretch": _between(40, 75, lambda ecg: -2),
    "lost start": _between(0, 20, lambda ecg: np.nan),
    "lost stretch": _between(40, 50, lambda ecg: np.nan),
    "stretch at the rail": _between(40, 60, lambda ecg: RAIL_MV),
    "noisy start": _between(0, 30, _plus_white(15)),
    "noisy stretch": _between(40, 70, _plus_white(3)),
    "jolt": _between(50, 53, _plus_wave(30, 11)),
    "100 mV for a second": _between(50, 51, lambda ecg: ecg.mv + 100),
    "shrinks to an eighth": _from_midway(1 / 8),
    "grows eightfold": _from_midway(8),
    "leads swapped": _from_midway(-1),
}


def heartless(kind, length_s=120):
    """Made-up noise of about 1 mV."""
    rng = np.random.default_rng(3)
    white = rng.normal(0, 1, length_s * FS)
    if kind == "white":
        return white
    if kind == "brown":
        return np.cumsum(white) / 20
    return np.sin(2 * np.pi * kind * np.arange(len(white)) / FS) + white / 200

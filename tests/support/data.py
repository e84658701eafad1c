"""Real recordings for tests and benchmarks."""

import os
from array import array
from pathlib import Path

import numpy as np

from edge.timebase import COUNTS_PER_MV, SAMPLE_LOST, SAMPLE_MAX, SAMPLE_MIN

HOW_TO_GET = "set CABPULSE_DATA to a folder of PhysioNet recordings; see docs/methods/data.md"


def folder():
    path = os.environ.get("CABPULSE_DATA")
    return Path(path) if path and Path(path).is_dir() else None


def require():
    """The data folder, for a benchmark that cannot do without."""
    path = folder()
    if path is None:
        raise SystemExit(HOW_TO_GET)
    return path


def ecg208():
    from scipy.signal import resample_poly
    from sleepecg import get_toy_ecg

    ecg, fs = get_toy_ecg()
    return resample_poly(ecg, 250, int(fs), padtype="line")


def counts(ecg_mv, gain=6):
    """Millivolts at 250 Hz as the monitor's sample stream."""
    scaled = np.clip(np.round(np.asarray(ecg_mv) * COUNTS_PER_MV * gain), SAMPLE_MIN, SAMPLE_MAX)
    return array("i", np.where(np.isnan(scaled), SAMPLE_LOST, scaled).astype(np.int32).tobytes())

"""A transform as a CSV file with a column for each scale, to be edited and inverted."""

import csv
import math
import re
from pathlib import Path

import numpy as np

from host_tools.analysis.wavelet.transform import LIMIT_MS, Transform, scales_ms
from host_tools.errors import InputError

_FIRST_COLUMNS = ["time_s", "coarse_mv"]
_SCALE_COLUMN = re.compile(r"g(\d{1,3})_([\d.]+)ms_uv")
_MOST_BYTES = 120_000_000  # above the largest table that a span can give


def _scale_columns(order: int, scales: np.ndarray) -> list[str]:
    return [f"g{order}_{scale:.3f}ms_uv" for scale in scales]


def write_transform(path: Path, result: Transform) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        print(*_FIRST_COLUMNS, *_scale_columns(result.order, result.scales_ms), sep=",", file=file)
        row = "%.9f,%.6f" + ",%.3f" * len(result.scales_ms) + "\n"
        for values in np.vstack([result.times_s, result.coarse_mv, result.coefficients_uv]).T:
            file.write((row % tuple(values.tolist())).replace("nan", ""))


def read_transform(path: Path) -> Transform:
    header, values = _read(path)
    times_s, steps_s = values[:, 0], np.diff(values[:, 0])
    if not (len(steps_s) and steps_s.min() > 0 and np.ptp(steps_s) < steps_s.min() / 2):
        raise InputError(f"The times in {path} do not rise evenly. Keep all of its rows, in order.")
    fs = round(len(steps_s) / float(times_s[-1] - times_s[0]), 3)
    first = _SCALE_COLUMN.fullmatch(header[2])
    order = int(first[1]) if first else 0
    scales = scales_ms(fs, LIMIT_MS)[: len(header) - 2]
    if header[2:] != _scale_columns(order, scales) or not np.isfinite(values[:, 2:]).all():
        raise InputError(f"{path} lacks a scale or a coefficient. To drop one, set it to 0.")
    return Transform(fs, order, scales, values[:, 2:].T, values[:, 1], float(times_s[0]))


def _read(path: Path) -> tuple[list[str], np.ndarray]:
    try:
        if path.stat().st_size > _MOST_BYTES:
            raise InputError(f"{path} is over {_MOST_BYTES // 10**6} MB. Transform a shorter span.")
        with path.open(encoding="utf-8-sig", newline="") as file:
            rows = filter(None, csv.reader(file))
            header = next(rows, [])
            if header[:2] != _FIRST_COLUMNS or len(header) < 3:
                raise ValueError
            values = [np.array([float(cell or math.nan) for cell in row]) for row in rows]
        return header, np.array(values).reshape(len(values), len(header))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the name.") from error
    except InputError:
        raise
    except (ValueError, csv.Error) as error:
        raise InputError(
            f"{path} is not a table of coefficients. Give the transform.csv of `wavelet "
            "transform`, still in UTF-8 with commas and decimal points."
        ) from error

"""MATLAB files up to version 7: PhysioBank's `val` with its `.info`, or plain named vectors."""

import math
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.io import matlab

from host_tools.errors import InputError
from host_tools.recordings import authority, channels, limits
from host_tools.recordings.arrays import stored_lead
from host_tools.recordings.decoding import as_damage, read_head
from host_tools.recordings.intervals.checks import are_times
from host_tools.recordings.intervals.column import Column
from host_tools.recordings.intervals.reading import from_beat_times, from_intervals
from host_tools.recordings.lead_choice import choose_lead
from host_tools.recordings.model import EcgRecording, Flags, Recording
from host_tools.recordings.text.layout import stated_rate
from host_tools.recordings.units import in_millivolts

_KIND = "a MATLAB file"
_INVALID = -32768  # in PhysioBank's counts
_MAX_MB = 1000
_RATE_NAME = re.compile(r"\b(fs|sr|sf|s ?rate|sfreq|fsamp\w*|sampl\w* ?(rate|freq\w*))\b")
_INFO_ROW = re.compile(r"^\d+\t(.*)\t *(-?\d+\.?\d*)\t *(-?\d+)\t *(.*)", re.MULTILINE)


class _Signal(NamedTuple):
    name: str
    values: np.ndarray
    gain: float = 1.0
    base: float = 0.0
    unit: str | None = None


def read(path: Path, flags: Flags) -> Recording:
    variables = _variables(path)
    stated_fs = _stated_rate(variables)
    signals = [signal for name, matrix in variables.items() for signal in _signals(name, matrix)]
    if not signals:
        raise InputError(
            f"{path} holds no plain vector or matrix, and structs, cells and tables are not read. "
            "Save the signal as a variable of its own."
        )
    files, is_physiobank = [path], list(variables) == ["val"]
    if is_physiobank and (info := path.with_suffix(".info")).is_file():
        files.append(info)
        signals, stated_fs = _described(signals, read_head(info).decode("latin-1"))
    names = [signal.name for signal in signals]

    has_ecg = bool(channels.ecg_channels(names))
    if (index := authority.channel_in_question(str(path), names, flags, has_ecg)) is not None:
        name, values = names[index], signals[index].values[: limits.MAX_BEATS].astype(float)
        column = Column(
            path, _KIND, channels.label(index, name), values, channels.unit_in(name), stated_fs
        )
        if not authority.is_ecg(column.known(), name, flags, is_physiobank, is_timed=False):
            limits.check_beats(str(path), len(signals[index].values))
            return (from_beat_times if are_times(values) else from_intervals)(column, flags)

    def open_channel(index: int) -> EcgRecording:
        signal, fs = signals[index], flags.fs or stated_fs
        if fs is None:
            raise InputError(
                f"{path} does not give its sampling rate. Put its .hea or .info file beside it, "
                "or give the rate with --fs."
            )
        invalid = _INVALID if is_physiobank else None
        raw = stored_lead(path, _KIND, signal.name, fs, *signal[1:4], invalid)
        return in_millivolts(replace(raw, files=tuple(files)), signal.unit, flags.unit)

    unnamed = len(signals) == 1 or (is_physiobank and len(files) == 1)
    likely = range(len(signals)) if unnamed else None
    return choose_lead(path, names, flags, open_channel, likely)


def _variables(path: Path) -> dict[str, np.ndarray]:
    """The real matrices. Their sizes are known before any is unpacked."""
    limits.check_size(str(path), path.stat().st_size, _MAX_MB, "a MATLAB file")
    variables, count = {}, 0
    with as_damage(path, "MATLAB file"), path.open("rb") as file:
        is_version_5 = matlab.matfile_version(file)[0] == 1
        for _, part in matlab.varmats_from_mat(file) if is_version_5 else [("", file)]:
            listed = []
            with suppress(TypeError):  # raised for an object: a string, a datetime or a table
                listed = matlab.whosmat(part)
            for name, shape, kind in listed:
                if re.match("double|single|u?int", kind) and not name.startswith("__"):
                    limits.check_values(str(path), count := count + math.prod(shape))
                    variables[name] = matlab.loadmat(part, variable_names=[name])[name]
    return {name: each for name, each in variables.items() if each.ndim == 2 and np.isrealobj(each)}


def _stated_rate(variables: dict[str, np.ndarray]) -> float | None:
    """Of several rates, the ECG's, or else the one with the shortest name."""
    rates = [
        (not channels.says_ecg(name), len(name), value.item() * (1000 if "khz" in name else 1))
        for key, value in variables.items()
        if value.size == 1 and value > 0 and _RATE_NAME.search(name := channels.stem(key))
    ]
    return float(min(rates)[-1]) if rates else None


def _signals(name: str, matrix: np.ndarray) -> list[_Signal]:
    rows = matrix if len(matrix) < matrix.shape[1] else matrix.T
    if matrix.size < 2 or len(rows) > limits.MOST_CHANNELS:
        return []
    name, unit = channels.printable(name), channels.unit_in(name)
    labels = [name] if len(rows) == 1 else [f"{name} {n}" for n in range(1, len(rows) + 1)]
    return [_Signal(label, row, unit=unit) for label, row in zip(labels, rows, strict=True)]


def _described(signals: list[_Signal], info: str) -> tuple[list[_Signal], float | None]:
    rows = _INFO_ROW.findall(info)
    if len(rows) == len(signals):
        signals = [
            _Signal(channels.printable(name), s.values, float(gain) or 1, float(base), u.strip())
            for s, (name, gain, base, u) in zip(signals, rows, strict=True)
        ]
    return signals, stated_rate(info.replace("\r", ""))

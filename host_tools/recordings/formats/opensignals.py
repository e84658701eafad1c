"""OpenSignals text, from BITalino and biosignalsplux: a JSON header over columns of counts."""

import json
from typing import Any

from host_tools.errors import InputError
from host_tools.recordings.model import Flags, Recording
from host_tools.recordings.text.file import TextFile
from host_tools.recordings.text.reader import read_rows

_FIRST_COLUMNS = ("nSeq", "I1", "I2", "O1", "O2")  # a BITalino's, where the header lists none


def read(text: TextFile, flags: Flags) -> Recording | None:
    if "# opensignals text file format" not in text.head[:1000].lower():
        return None
    try:
        header = next(line for line in text.lines if line.lstrip("# ").startswith("{"))
        devices = json.JSONDecoder().raw_decode(header.lstrip("# "))[0].values()
        devices = sorted(devices, key=lambda device: device.get("position", 0))
        columns = [column for device in devices for column in _columns(device)]
        fs = float(devices[0]["sampling rate"])
    except (StopIteration, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        if flags.fs:
            return None
        raise InputError(
            f"{text.path} is OpenSignals text whose header is damaged. Give --channel and --fs."
        ) from None
    names = [f"{label} {sensor}".strip() for label, sensor in columns]
    ecg, raw = (
        tuple(i for i, (_, sensor) in enumerate(columns) if sensor.upper().startswith(kinds))
        for kinds in ("ECG", ("RAW", "CUSTOM"))
    )
    skip = next((n for n, line in enumerate(text.lines) if line.lstrip(' "')[:1].isdigit()), 0)
    return read_rows(
        text, flags, skip, names, kind="OpenSignals text", stated_fs=fs, leads=ecg or raw
    )


def _columns(device: dict[str, Any]) -> list[tuple[str, str]]:
    """Label and sensor. The sensors' columns come last, after the counter and the digital ones."""
    sensors = device.get("sensor", [])
    columns = device.get("column") or [*_FIRST_COLUMNS, *(f"A{n}" for n in device["channels"])]
    sensors = [""] * (len(columns) - len(sensors)) + sensors
    return [(str(label), str(sensor)) for label, sensor in zip(columns, sensors, strict=False)]

"""Spellings of units, and the scale of an ECG whose unit is not stated."""

import re
import unicodedata
from dataclasses import replace

import numpy as np

from host_tools.errors import InputError
from host_tools.recordings.heartbeats import qrs_height
from host_tools.recordings.model import EcgRecording, Floats

MILLIVOLTS = {"V": 1e3, "mV": 1.0, "uV": 1e-3, "nV": 1e-6}
SECONDS = {"min": 60.0, "s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
SAMPLES = "samples"  # of intervals or beat times, at a rate given apart

# A micro sign that went through the wrong code page comes out as "?" or as other letters.
_MICRO = r"(?:u|micro|mc|\?|[^\x00-\x7f]{1,3})"
_SECOND = r"(?:s|se[ck]s?|seconds?|sekunden?|se[cg][ou]nd[eio][ns]?)"
_SPELLINGS = {
    "V": r"v|volts?|в",
    "mV": r"(?:m|milli)(?:v|volts?)|мв",
    "uV": _MICRO + r"(?:v|volts?)|мкв",
    "nV": r"(?:n|nano)(?:v|volts?)",
    "min": r"min|minutes?",
    "s": _SECOND + "|с|сек|秒",
    "ms": r"(?:m|mill?i ?)" + _SECOND + "|millis|мс|毫秒",
    "us": _MICRO + _SECOND + "|micros",
    "ns": r"(?:n|nano)" + _SECOND,
}
_PART_OF_SECOND = re.compile(rf"{_SECOND} ?/ ?([1-9]\d{{0,8}})|1/([1-9]\d{{0,8}}) ?{_SECOND}")

# Peak-to-peak sizes in mV. The wider ranges take in noise and weak leads.
_POSSIBLE_MV = (0.01, 100.0)
_BELIEVABLE_MV = (0.02, 30.0)
_USUAL_MV = (0.05, 10.0)
_AMPLIFIED_MV = 20.0  # no QRS on the skin is this tall
_PROBES, _PROBE_S = 6, 4  # each probe is long enough to hold a beat
_MAX_OFFSET_MV = 100.0  # well inside the chip's range at any gain


def unit_named(text: str) -> str | None:
    """The key of MILLIVOLTS or SECONDS that `text` spells, or a part of a second like "s/256"."""
    text = unicodedata.normalize("NFKC", text).strip(" \t\0()[]'\".").lower()
    if part := _PART_OF_SECOND.fullmatch(text):
        return f"s/{part[1] or part[2]}"
    return next((unit for unit, form in _SPELLINGS.items() if re.fullmatch(form, text)), None)


def seconds_in(unit: str | None) -> float | None:
    """None if it is no unit of time."""
    part = _PART_OF_SECOND.fullmatch(unit or "")
    return 1 / int(part[1] or part[2]) if part else SECONDS.get(unit or "")


def in_millivolts(raw: EcgRecording, stated: str | None, flag: str | None) -> EcgRecording:
    """Scale by the --unit flag, else by the file's own unit, else by the size of the signal."""
    if flag is not None and flag not in MILLIVOLTS:
        raise InputError(f"{raw.name} is an ECG, so --unit must be V, mV or uV, not {flag}.")
    unit = flag or unit_named(stated or "")
    size, level = _measure(raw)
    if unit in MILLIVOLTS:
        scale = MILLIVOLTS[unit]
        tall = size * scale > _AMPLIFIED_MV and qrs_height(raw)
        if tall and tall * scale > _AMPLIFIED_MV:
            note = f"The QRS is {tall:.3g} {unit} tall, so it was amplified; it was scaled to 1 mV."
            return _scaled(raw, f"{unit} after an amplifier", 1 / tall, level, note)
        if size and not _POSSIBLE_MV[0] < size * scale < _POSSIBLE_MV[1]:
            note = f"Read as {unit}, the ECG is {size * scale:.4g} mV tall, not about 1."
            return _scaled(raw, unit, scale, note=f"{note} Check --unit.")
        return _scaled(raw, unit, scale)
    unit = _unit_by_size(size)
    scale = MILLIVOLTS[unit] if unit else 1 / size
    offset = level if abs(level) * scale > _MAX_OFFSET_MV else 0.0
    note = f"read as {unit}" if unit else "scaled to 1 mV from peak to peak"
    note += ", with its offset removed" if offset else ""
    known = f"the unit {stated[:20]!r}, which is no known voltage," if stated else "no stated unit"
    note = f"The ECG has {known} and was {note}; --unit sets it."
    return _scaled(raw, f"{unit} by its size" if unit else "counts", scale, offset, note)


def plausible_as_millivolts(raw: EcgRecording) -> bool:
    return _unit_by_size(_measure(raw)[0]) == "mV"


def _unit_by_size(size: float) -> str | None:
    if size == 0 or _BELIEVABLE_MV[0] <= size <= _BELIEVABLE_MV[1]:
        return "mV"
    fitting = (u for u in ("V", "uV") if _USUAL_MV[0] <= size * MILLIVOLTS[u] <= _USUAL_MV[1])
    return next(fitting, None)


def _measure(raw: EcgRecording) -> tuple[float, float]:
    """Typical peak-to-peak size and level, from a few places where the signal moves."""
    count = min(round(_PROBE_S * raw.fs), raw.length)
    starts = np.linspace(0, raw.length - count, _PROBES).astype(int).tolist()
    probes = [raw.read(start, start + count) for start in starts]
    probes = [probe[~np.isnan(probe)] for probe in probes]
    moving = sorted((probe for probe in probes if len(probe) and np.ptp(probe)), key=np.ptp)
    if not moving:
        return 0.0, 0.0
    typical = moving[len(moving) // 2]
    return float(np.ptp(typical)), float(typical.mean())


def _scaled(
    raw: EcgRecording, unit: str, scale: float, offset: float = 0.0, note: str = ""
) -> EcgRecording:
    def read(start: int, stop: int) -> Floats:
        return (raw.read(start, stop) - offset) * scale

    notes = (*raw.notes, note) if note else raw.notes
    return replace(
        raw, read=raw.read if (scale, offset) == (1, 0) else read, unit=unit, notes=notes
    )

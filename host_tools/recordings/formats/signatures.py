"""Tells binary formats by their first bytes, so that only the library needed is loaded."""

import re
import struct
import zipfile
from pathlib import Path

from host_tools.recordings.decoding import as_damage

_MARKS = {
    "drive_log": rb'\{ ?"format": ?"cabpulse-drive"',
    "garmin_fit": rb"[\x0c\x0e].{7}\.FIT",
    "matlab": rb"MATLAB 5\.0",
    "npy": rb"\x93NUMPY",
    "wav": rb"(RIF[FX]|RF64)....WAVE",
    "archive": rb"\x1f\x8b\x08",
}
_EDF_DATE_AND_TIME = re.compile(rb"([ \d]\d[^\d\n]){2}\w\w([ \d]\d[^\d\n]){2}[ \d]\d")


def binary_format(path: Path, head: bytes) -> str | None:
    """The name of the module in this package that reads the file."""
    for module, mark in _MARKS.items():
        if re.match(mark, head, re.DOTALL):
            return module
    if _is_matlab_4(head):
        return "matlab"
    if _is_edf(path, head):
        return "edf"
    if head.startswith(b"PK\x03\x04"):
        return _zip_format(path)
    return "biopac_acq" if _is_acq(head) else None


def _is_edf(path: Path, head: bytes) -> bool:
    """By a header whose stated size fits its signals, or else by the version and one more sign."""
    size, signals = (head[at:end].strip(b" \0") for at, end in ((184, 192), (252, 256)))
    if size.isdigit() and signals.isdigit() and int(size) == 256 * (int(signals) + 1) > 256:
        return True
    if not (head.startswith(b"\xffBIOSEMI") or head[:8].strip(b" \0") == b"0"):
        return False
    named = path.suffix.lower() in (".edf", ".bdf")
    return b"\n" not in head[:256] and (named or bool(_EDF_DATE_AND_TIME.match(head, 168)))


def _is_matlab_4(head: bytes) -> bool:
    """It opens with a matrix's type, rows, columns, complexity, and its name with its length."""
    name = re.match(rb"[A-Za-z]\w*\0", head[20:84])
    for order, types in (("<", range(52)), (">", range(1000, 1052))):
        if name:
            kind, _, _, is_complex, length = struct.unpack_from(f"{order}5i", head)
            if kind in types and is_complex in (0, 1) and length == name.end():
                return True
    return False


def _zip_format(path: Path) -> str | None:
    """Office documents are zip archives too."""
    with as_damage(path, "zip archive"), zipfile.ZipFile(path) as archive:
        names = set(archive.namelist())
    if "xl/workbook.xml" in names:
        return "workbook"
    return None if names & {"[Content_Types].xml", "mimetype"} else "archive"


def _is_acq(head: bytes) -> bool:
    """It has no mark, so the version, header size, channel count and interval must be sensible."""
    for order in "<>" if len(head) >= 24 else "":
        version, size, channels, interval_ms = struct.unpack_from(f"{order}2xiih4xd", head)
        if 30 <= version < 400 and 100 < size < 10**6 and 0 < channels < 1000:
            return 1e-4 < interval_ms < 1e6
    return False

"""Shimmer text. Consensys writes names over units; Capture adds rows for device and RAW or CAL."""

import re

from host_tools.recordings.channels import says_ecg
from host_tools.recordings.model import Flags, Recording
from host_tools.recordings.text.delimiters import find_delimiter, is_value, split
from host_tools.recordings.text.file import TextFile
from host_tools.recordings.text.layout import with_units
from host_tools.recordings.text.reader import read_rows

_SIGNATURE = re.compile(r"Timestamp\w{0,30}_(UN)?CAL\b|^(RAW|CAL)[\t,;](RAW|CAL)\b", re.MULTILINE)
_HEADER_LINES = 12


def read(text: TextFile, flags: Flags) -> Recording | None:
    if not _SIGNATURE.search("\n".join(text.lines[:_HEADER_LINES])):
        return None
    delimiter = find_delimiter(text.lines)
    rows = [split(line, delimiter) for line in text.lines[:_HEADER_LINES]]
    skip = next((number for number, row in enumerate(rows) if any(map(is_value, row))), 0)
    header = [row for row in rows[:skip] if any(row[1:]) and "sep=" not in row[0]]
    if len(header) == 2:
        names = with_units(*header)
    elif len(header) == 4:
        names = with_units([" ".join(pair) for pair in zip(*header[1:3], strict=False)], header[3])
    else:
        return None
    # Raw times are ticks that wrap, and raw leads repeat the calibrated ones.
    raw = [i for i, name in enumerate(names) if re.search(r"[ _](RAW|UNCAL)\b", name)]
    timed = [i for i, name in enumerate(names) if "timestamp" in name.lower()]
    ticks = tuple(i for i in timed if i in raw)
    leads = [i for i, name in enumerate(names) if says_ecg(name) or re.search("(?i)exg.*bit", name)]
    leads = [i for i in leads if i not in raw] or leads
    facts = {"kind": "Shimmer text", "ignored": ticks, "leads": tuple(leads) or None}
    return read_rows(text, flags, skip, names, delimiter, **facts)

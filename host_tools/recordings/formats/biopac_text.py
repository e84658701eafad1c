"""BIOPAC AcqKnowledge text: the interval, a name and a unit for each channel, and then rows."""

import re

from host_tools.recordings.model import Flags, Recording
from host_tools.recordings.text.delimiters import find_delimiter, split
from host_tools.recordings.text.file import TextFile
from host_tools.recordings.text.layout import rate_of, with_units
from host_tools.recordings.text.reader import read_rows
from host_tools.recordings.units import SECONDS, unit_named

_SIGNATURE = re.compile(r"^([\d.,eE+-]+) (\w+)/sample.*\n(\d+) channels?.*\n", re.MULTILINE)


def read(text: TextFile, flags: Flags) -> Recording | None:
    found = _SIGNATURE.search(text.head[:2000])
    if not found or (unit := unit_named(found[2])) not in SECONDS:
        return None
    first, count = text.head.count("\n", 0, found.end()), int(found[3])
    skip = first + 2 * count
    if not count or len(text.lines) < skip + 3:
        return None
    stated = [line.strip('\t,;" ') for line in text.lines[first:skip]]
    delimiter = find_delimiter(text.lines[skip + 2 :])
    if re.search(r"CH\d", text.lines[skip]):
        delimiter = next((mark for mark in "\t;," if mark in text.lines[skip]), delimiter)
        skip += (
            2 if re.fullmatch(r"(\W|\d|samples)*", text.lines[skip + 1].replace(".", "x")) else 1
        )
    # Times may come first, but in minutes to six digits they soon cannot tell samples apart.
    width = len(split(text.lines[skip].rstrip("\t,; "), delimiter))
    times = tuple(range(width - count))
    names = ["time"] * len(times) + with_units(stated[::2], stated[1::2])
    fs = rate_of(text, found[1], SECONDS[unit])
    return read_rows(
        text, flags, skip, names, delimiter, kind="BIOPAC text", stated_fs=fs, ignored=times
    )

"""LabChart text: blocks of rows, each under lines such as `Interval=` and `ChannelTitle=`."""

import re
from collections.abc import Iterator
from itertools import takewhile

from host_tools.errors import InputError
from host_tools.recordings.model import Flags, Recording
from host_tools.recordings.text.file import TextFile
from host_tools.recordings.text.layout import rate_of, with_units
from host_tools.recordings.text.reader import read_rows
from host_tools.recordings.units import SECONDS

_FIELD = re.compile(r"([A-Z]\w+)=\s?(.*)")
_INTERVAL = re.compile(r"Interval=\s*([\d.,eE+-]+) ?(ms|s)?")
_UNKNOWN_PAUSE_S = 1.0

Header = dict[str, list[str]]


def read(text: TextFile, flags: Flags) -> Recording | None:
    interval = _INTERVAL.match(text.head.lstrip())
    header = _header(list(takewhile(lambda line: not line or _FIELD.match(line), text.lines)))
    if not interval or "ChannelTitle" not in header:
        return None
    fs = rate_of(text, interval[1], SECONDS[interval[2] or "s"])
    titles = header["ChannelTitle"]
    units = [cell.partition(" ")[2] for cell in header.get("Range", [])]
    rows = text.rewritten(_rows(text, header, fs))
    names = ["time (s)", *with_units(titles, units)]
    return read_rows(rows, flags, 0, names, "\t", kind="LabChart text", stated_fs=fs)


def _header(lines: list[str]) -> Header:
    fields = filter(None, map(_FIELD.match, lines))
    return {field[1]: field[2].rstrip().split("\t") for field in fields}


def _rows(text: TextFile, first: Header, fs: float) -> Iterator[str]:
    """One time line through all blocks, without the file's own date, time and comment columns."""
    above: list[str] = []
    sample, lead_in = 0, None
    for line in text.all_lines():
        if line[:1].isalpha() and _FIELD.match(line):
            above = [*above[-20:], line]
        elif line.strip():
            cells = line.partition("\t#")[0].split("\t")
            if above:
                pause = round(_UNKNOWN_PAUSE_S * fs) if sample else 0
                sample = max(_start(text, first, _header(above), fs), sample + pause)
                lead_in = max(
                    len("\t".join(cells).rstrip().split("\t")) - len(first["ChannelTitle"]), 0
                )
                above = []
            yield "\t".join([repr(sample / fs), *cells[lead_in:]])
            sample += 1
            continue
        yield ""


def _start(text: TextFile, first: Header, block: Header, fs: float) -> int:
    if any(block.get(key) != first[key] for key in ("Interval", "ChannelTitle")):
        raise InputError(
            f"The rate or the channels change between the blocks of {text.path}. "
            "Export one block at a time from LabChart."
        )
    try:
        days = [float(each["ExcelDateTime"][0].replace(",", ".")) for each in (first, block)]
        return round((days[1] - days[0]) * 86400 * fs)
    except (KeyError, ValueError, OverflowError):
        return 0

"""Reads the rows of a format whose header has said what they are."""

from typing import Any

from host_tools.errors import InputError
from host_tools.recordings.limits import round_rate
from host_tools.recordings.model import Flags, Recording
from host_tools.recordings.text.delimiters import find_delimiter
from host_tools.recordings.text.file import TextFile
from host_tools.recordings.text.layout import stated_layout
from host_tools.recordings.text.reader import read_table
from host_tools.recordings.text.table import Table


def read_rows(
    text: TextFile,
    flags: Flags,
    skip: int,
    names: list[str],
    delimiter: str | None = None,
    **facts: Any,
) -> Recording:
    """`facts` are further fields of the `Layout`."""
    delimiter = find_delimiter(text.lines[skip:]) if delimiter is None else delimiter
    return read_table(Table(text, stated_layout(text, delimiter, skip, names), **facts), flags)


def with_units(names: list[str], units: list[str]) -> list[str]:
    units = [unit.strip() for unit in units] + [""] * len(names)
    return [f"{n} ({u})" if u else n for n, u in zip(map(str.strip, names), units, strict=False)]


def rate_of(text: TextFile, interval: str, seconds_per_unit: float = 1.0) -> float:
    """From a sampling interval as a header writes it."""
    try:
        return round_rate(float(interval.replace(",", ".")) * seconds_per_unit)
    except (ValueError, ArithmeticError):
        raise InputError(
            f"{text.path} gives {interval[:20]!r} as its sampling interval. Export it again."
        ) from None

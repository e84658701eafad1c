"""Finds and reads WFDB headers, and turns the library's failures into plain errors."""

import re
from pathlib import Path
from typing import Any

from host_tools.errors import InputError

STANDALONE_SUFFIXES = (".edf", ".bdf", ".csv", ".tsv", ".txt")  # never part of a record

_MAX_BYTES = 4_000_000  # a header of tens of thousands of segments is still smaller
_RECORD_LINE = re.compile(r"[-\w]+(/\d+)?\s+\d+(\s|$)")
# The library takes 250 Hz for a rate that it cannot read, and reads "360,5" as 360.
_RATE_AND_LENGTH = re.compile(r"([\d.]+(/\S*)?( \d+)?)?")


def header_beside(path: Path) -> Path | None:
    """The header of the record that `path` names, with or without an extension."""
    if not path.name:
        return None
    candidates = (path.with_name(path.name + ".hea"), path.with_suffix(".hea"))
    return next((header for header in candidates if header.is_file()), None)


def header_fields(header: Path) -> list[list[str]]:
    """The words of each line that is not a comment: the record, then signals or segments."""
    with header.open("rb") as file:
        text = file.read(_MAX_BYTES).removeprefix(b"\xef\xbb\xbf").decode("latin-1")
    lines = [line.strip() for line in re.split(r"[\r\n]+", text)]
    lines = [line for line in lines if line and not line.startswith("#")]
    if not lines or not _RECORD_LINE.match(lines[0]):
        cause = "is not a WFDB header" if text.strip() else "is empty"
        raise InputError(f"{header} {cause}. Copy or download the record again.")
    fields = [line.split() for line in lines]
    if not _RATE_AND_LENGTH.fullmatch(numbers := " ".join(fields[0][2:4])):
        raise InputError(
            f"{header} has {numbers[:40]!r} where the sampling rate and the length belong. "
            "Correct its first line, with plain numbers such as 360.5 650000."
        )
    return fields


def check_path(path: Path) -> None:
    """The library would take the part before a "::" as the whole path."""
    if "::" in str(path.absolute()):
        raise InputError(f'A WFDB file cannot be read from a path with "::". Move {path}.')


def read_header(header: Path) -> Any:
    """The header as a `wfdb.Record` or `wfdb.MultiRecord`."""
    import wfdb

    check_path(header)
    first, *rest = header_fields(header)
    promised = int(first[0].partition("/")[2] or first[1])
    if len(rest) < promised:
        raise InputError(
            f"{header} is truncated: it describes {len(rest)} of its {promised} signals or "
            "segments. Copy or download the record again."
        )
    for gain in (line[2] for line in rest[:promised] if len(line) > 2):
        if "," in gain.partition("/")[0]:
            raise InputError(f"{header} has the gain {gain[:40]!r}. Write it with a decimal point.")
    try:
        record = wfdb.rdheader(str(header.with_suffix("")))
    except (ValueError, LookupError, TypeError) as error:
        raise InputError(
            f"{header} is not a valid WFDB header ({error}). Copy or download the record again."
        ) from error
    if not record.fs > 0:
        raise InputError(f"{header} gives a sampling rate of 0. Correct its first line.")
    return record

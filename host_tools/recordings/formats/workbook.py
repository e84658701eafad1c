"""An Excel workbook: each sheet in turn is read as the text table that it shows."""

import zipfile
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any

import openpyxl

from host_tools.errors import InputError
from host_tools.recordings.decoding import as_damage
from host_tools.recordings.formats.text_formats import read_text
from host_tools.recordings.limits import check_size
from host_tools.recordings.model import Flags, Recording
from host_tools.recordings.text.file import TextFile

_MAX_UNPACKED_MB = 100
# A few bytes can name a far row or column, or a long shared text, so the result is bounded too.
_MAX_CHARACTERS = 50_000_000
_ROW_CHARACTERS = 20  # what a row costs beyond its text
_MOST_SHEETS = 16


def read(path: Path, flags: Flags) -> Recording:
    errors = []
    for title, text in _sheets(path):
        try:
            recording = read_text(text, flags)
        except InputError as error:
            errors.append(error)
        else:
            return replace(recording, kind=f"{recording.kind} in the Excel sheet {title!r}")
    raise errors[0] if errors else InputError(f"{path} is an empty workbook. Export it again.")


def _sheets(path: Path) -> Iterator[tuple[str, TextFile]]:
    budget = [_MAX_CHARACTERS]  # shared by all sheets
    with path.open("rb") as file:
        with as_damage(path, "Excel workbook"):
            unpacked = sum(entry.file_size for entry in zipfile.ZipFile(file).infolist())
            check_size(f"Unpacked, {path}", unpacked, _MAX_UNPACKED_MB, "a workbook")
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        for sheet in book.worksheets[:_MOST_SHEETS]:
            with as_damage(path, "Excel workbook"):
                text = TextFile(path, content=_lines(path, sheet, budget))
            if text.head.strip():
                yield sheet.title, text


def _lines(path: Path, sheet: Any, budget: list[int]) -> Iterator[str]:
    sheet.reset_dimensions()  # else every row is padded to the size that the sheet claims
    for row in sheet.iter_rows(values_only=True):
        cells = [_cell(value) for value in row]
        budget[0] -= _ROW_CHARACTERS + len(cells) + sum(map(len, cells))
        if budget[0] < 0:
            raise InputError(f"{path} has too many rows or cells for a workbook. Save it as CSV.")
        yield "\t".join(cells)


def _cell(value: object) -> str:
    if isinstance(value, datetime | time):
        return value.isoformat(timespec="microseconds")
    if isinstance(value, timedelta):
        return repr(value.total_seconds())
    return "" if value is None else str(value)[:200].replace("\t", " ").replace("\n", " ")

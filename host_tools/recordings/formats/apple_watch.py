"""A watch's ECG as Apple Health or Samsung exports it. The words follow the phone's language."""

import re

from host_tools.recordings.model import Flags, Recording
from host_tools.recordings.text.cells import is_number, tidy
from host_tools.recordings.text.delimiters import ONE_COLUMN
from host_tools.recordings.text.file import TextFile
from host_tools.recordings.text.reader import read_rows
from host_tools.recordings.units import unit_named

_RATE = re.compile(r"(\d{3}(?:[.,]\d+)?) ?[^\W\d]\D*")  # 512 hertz, 511,4 Hz, 512ヘルツ
_DECIMAL_COMMA = re.compile(r'^"?([-\u2212]?\d+)"?[,;\t] ?"?(\d+)"?$')
_HEADER_LINES = 20


def read(text: TextFile, flags: Flags) -> Recording | None:
    lines = [_sample(line) for line in text.lines[:_HEADER_LINES]]
    skip = next((number for number, line in enumerate(lines) if is_number(line)), 0)
    values = [tidy(re.split(r"[,;\t]", line, maxsplit=1)[-1]) for line in lines[:skip]]
    rates = [rate[1] for rate in map(_RATE.fullmatch, values) if rate]
    is_watch = any("Watch" in value for value in values) or (rates and rates[-1][:2] == "51")
    unit = next((unit for unit in map(unit_named, values) if unit in ("uV", "mV")), None)
    if not (rates and is_watch and unit):
        return None
    rows = text.rewritten(map(_sample, text.all_lines()))
    fs = float(rates[-1].replace(",", "."))
    kind = "an Apple Watch export" if unit == "uV" else "a watch's export"
    return read_rows(rows, flags, skip, [f"ECG ({unit})"], ONE_COLUMN, kind=kind, stated_fs=fs)


def _sample(line: str) -> str:
    """-12,345 has three decimals. It is not thousands, even if a spreadsheet made it two cells."""
    return _DECIMAL_COMMA.sub(r"\1.\2", line.rstrip(",;\t "))

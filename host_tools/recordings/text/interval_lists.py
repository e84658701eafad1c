"""Rows with several RR intervals: a strap sends a few a second, and loggers let them run on."""

import re
from itertools import pairwise, takewhile

from host_tools.recordings.text.cells import is_missing, is_number
from host_tools.recordings.text.table import JOIN, Table

# A space or a comma after one or two digits groups thousands or is decimal.
_BETWEEN = r"[;|/\[\]]|, +|(?:(?<=\d{3})|(?<=\.\d)|(?<=\.\d\d)) +(?=\d)"
_LIST_COMMA = r"(?<=\d{3}),(?=[1-9]\d\d)"


def further_columns(table: Table, value: int) -> tuple[int, int]:
    """How many of the next columns hold more intervals, and after how many the header ends."""
    names, sample = table.layout.names[value:], table.layout.sample[value:]
    stem = re.sub(r"\d", "", names[0])
    alike = list(takewhile(lambda name: re.sub(r"\d", "", name) in ("", stem), names[1:]))
    filled = [[not is_missing(c) and c != "0" for c in cells] for cells in sample[1:][: len(alike)]]
    runs_on = any(not any(rows) or (False, True) in pairwise(rows) for rows in filled)
    headed = max((at for at, name in enumerate(names) if name), default=len(names) - 1)
    return len(alike) if runs_on else 0, headed


def unpack(cells: list[str], further: int, headed: int) -> tuple[list[str], list[int] | slice]:
    """One cell for each interval of these rows, and the row that it came from."""
    rows = [cell.split(JOIN) for cell in cells]
    own = [row[0] for row in rows]
    text = "\n".join(own)
    commas = len(re.findall(_LIST_COMMA, text))
    lists = 0 < commas == text.count(",") and any("," not in cell for cell in own)
    between = re.compile(f"{_BETWEEN}|," if lists or "[" in text else _BETWEEN)
    if not (further or between.search(text) or max(map(len, rows)) > headed + 1):
        return own, slice(None)
    values, origins = [], []
    for origin, (first, *rest) in enumerate(rows):
        parts = [] if is_missing(first) else [part for part in between.split(first) if part.strip()]
        rest = [cell.strip(" ]") for cell in rest]
        parts += [cell for cell in rest[:further] if is_number(cell) and cell.strip("0.")]
        # Cells past the header are intervals too, or other values that intervals pushed there.
        if parts and (excess := sum(map(bool, rest[max(further, headed) :]))):
            parts += [cell for cell in rest[further:] if _is_near(cell, parts[0])][:excess]
        values += parts or [""]
        origins += [origin] * max(len(parts), 1)
    return values, origins


def _is_near(cell: str, interval: str) -> bool:
    try:
        return 0.3 < float(cell) / float(interval) < 3
    except (ValueError, ZeroDivisionError):
        return False

"""Series that run along the lines: all on one, wrapped over many, or a channel on each."""

import re
from collections.abc import Iterator
from itertools import chain, groupby, pairwise, zip_longest

import numpy as np

from host_tools.errors import InputError
from host_tools.recordings.channels import is_known
from host_tools.recordings.model import Flags, Floats, Recording
from host_tools.recordings.text.cells import tidy
from host_tools.recordings.text.file import TextFile
from host_tools.recordings.text.layout import stated_rate
from host_tools.recordings.text.reader import read_rows

_FEWEST = 4  # values on a line
_MANY = 16  # more than a table of measurements usually has
_MOST_CHANNELS = 16
_CHANNEL_VALUES = 500  # lines this long and this few are channels, not a wrapped series
_PIECE_CHARS = 1 << 16
_NUMBER = re.compile(r"[-+]?(\d++\.?\d*|\.\d+)(e[-+]?\d+)?|nan|!", re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r"\d,\d+[ \t;]+-?\d")


def read(text: TextFile, flags: Flags) -> Recording | None:
    lines = text.head.split("\n")
    comma = bool(_DECIMAL_COMMA.search(text.head[-2000:])) and "." not in text.head[-2000:]
    rows = {n: cells for n, line in enumerate(lines[:300]) if (cells := _cells(line, comma))}
    wide = [n for n, cells in rows.items() if _is_series(cells)]
    if not wide or any(
        len(rows[n]) >= _FEWEST for n in rows if n < wide[0] and _is_header(rows, n)
    ):
        return None
    body = [n for n in rows if n >= wide[0]]
    if len(wide) < 0.8 * (len(body) - 1):
        return None
    skip, fs = wide[0], stated_rate("\n".join(lines[: wide[0]]))
    names = ["" if _NUMBER.fullmatch(rows[n][0]) else rows[n][0] for n in wide]
    widths = [len(rows[n]) for n in wide]
    few = len(wide) <= _MOST_CHANNELS and len(lines) <= 300
    if few and (
        len(body) == 1 or widths[0] >= _CHANNEL_VALUES or (all(names) and widths[0] > _MANY)
    ):
        columns = _lines_as_columns(text, skip, comma)
        if columns is not None:
            content, names = columns
            if names == [""] and skip and is_known(lines[skip - 1][:80]):
                names = [tidy(lines[skip - 1][:80])]
            kind = "values on one line" if len(names) == 1 else "a channel on each line"
            return read_rows(content, flags, 0, names, "\t", kind=kind, stated_fs=fs)
    if len(wide) < 2 or any(names):
        return None
    numbers = [_values(rows[n]) for n in wide]
    along, down, around = _steps(numbers)
    if not along < 0.8 * down:
        return None
    if around > 3 * along or around > (along + down) / 2:
        middle = np.array([row[len(row) // 2] for row in numbers])
        is_series = abs(np.diff(middle)).mean() < 0.7 * abs(middle - middle.mean()).mean()
        is_stated = flags.channel is not None and (flags.fs or flags.unit)
        if widths[0] <= _MANY or is_series or is_stated:
            return None  # channels that are much alike, but each a series all the same
        raise InputError(
            f"Each line of {text.path} is a series of its own, such as one beat or one window, "
            "so no column is a recording. Give one whole series. If a column really is one, "
            "give --channel together with --fs or --unit."
        )
    above = tidy(lines[skip - 1][:80]) if skip else ""
    values = text.rewritten(cell for _, cells in _pieces(text, skip, comma) for cell in cells)
    names = [above if is_known(above) else ""]
    return read_rows(values, flags, 0, names, "\t", kind="wrapped rows of values", stated_fs=fs)


def _cells(line: str, decimal_comma: bool) -> list[str]:
    line = line.replace(",", ".") if decimal_comma else line
    return re.findall(r"""[^\s,;\[\]{}"'\0]+""", line.replace('":', " "))


def _is_series(cells: list[str]) -> bool:
    """The first may be a name, and the last may be cut where the head of the file ends."""
    return len(cells) >= _FEWEST and all(map(_NUMBER.fullmatch, cells[1:-1]))


def _is_header(rows: dict[int, list[str]], number: int) -> bool:
    """A row of as many names as there are values below makes it a table."""
    widths = [len(cells) for n, cells in rows.items() if n > number and _is_series(cells)]
    return len(rows[number]) >= widths[0] - 1


def _values(cells: list[str]) -> Floats:
    return np.array([float(c) for c in cells if _NUMBER.fullmatch(c) and c[-1] not in "!nN"] or [0])


def _steps(rows: list[Floats]) -> tuple[float, float, float]:
    """The mean step along a line, down a column, and from the end of a line to the next."""
    with np.errstate(all="ignore"):
        along = np.concatenate([np.diff(row) for row in rows] + [[0]])
        down = np.concatenate([b[: len(a)] - a[: len(b)] for a, b in pairwise(rows)])
        around = np.array([b[0] - a[-1] for a, b in pairwise(rows)])
        return float(abs(along).mean()), float(abs(down).mean()), float(np.median(abs(around)))


def _pieces(text: TextFile, skip: int, comma: bool) -> Iterator[tuple[int, list[str]]]:
    """The number of a line with some of its cells; no line is ever held whole."""
    with text.open() as file:
        for _ in range(skip):
            file.readline()
        line, rest = 0, ""
        while piece := file.readline(_PIECE_CHARS):
            piece, ended = rest + piece, piece.endswith("\n")
            cut = len(piece) if ended else max(map(piece.rfind, " \t;" if comma else " \t;,")) + 1
            text.check_length(rest := piece[cut:])
            yield line, _cells(piece[:cut], comma)
            line += ended
        yield line, _cells(rest, comma)


def _lines_as_columns(text: TextFile, skip: int, comma: bool) -> tuple[TextFile, list[str]] | None:
    """The lines stood on end, and their names. None if there prove to be too many."""
    columns: list[TextFile] = []
    names = []
    filled = (piece for piece in _pieces(text, skip, comma) if piece[1])
    for _, pieces in groupby(filled, key=lambda piece: piece[0]):
        if len(columns) == _MOST_CHANNELS:
            return None
        cells = (cell for _, some in pieces for cell in some)
        first = next(cells)
        names.append("" if _NUMBER.fullmatch(first) else first)
        columns.append(text.rewritten(cells if names[-1] else chain([first], cells)))
    if len(columns) == 1:
        return columns[0], names
    rows = zip_longest(*(column.all_lines() for column in columns), fillvalue="nan")
    return text.rewritten(map("\t".join, rows)), names

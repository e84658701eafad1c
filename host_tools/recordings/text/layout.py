"""Works out from its first lines where a table starts and what its columns are called."""

import math
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import islice, zip_longest

from host_tools.errors import InputError
from host_tools.recordings.channels import is_known, printable, says_rr, unit_in
from host_tools.recordings.limits import round_rate
from host_tools.recordings.text.cells import is_missing, is_number, tidy
from host_tools.recordings.text.clock import is_clock
from host_tools.recordings.text.delimiters import SPACES, find_delimiter, is_value, split
from host_tools.recordings.text.file import TextFile
from host_tools.recordings.units import unit_named

COMMENT_MARKS = ("#", "%", "//", "```")

_STATED_RATE = re.compile(
    r"\b(?:sampl\w{1,3}[ _]?(?:rate|freq\w*)|fs)(?![^\W_])[^\d\n]{1,12}"
    r"(\d+(?:[.,]\d+)?(?:e\+?\d+)?) ?(khz)?",
    re.IGNORECASE,
)
_RUN = 3  # rows of values in a row that show the table has begun
_HEADER_REACH = 6  # rows above them in which the header may be
_SAMPLE_ROWS = 300


@dataclass(frozen=True)
class Layout:
    delimiter: str
    skip: int  # lines before the first row of values
    names: list[str]  # of every column; empty where there is none
    sample: list[list[str]]  # the first cells of every column
    stated_fs: float | None = None  # a sampling rate given above the table
    kind: str = "a table"
    ignored: tuple[int, ...] = ()  # columns that a format's header makes needless
    leads: tuple[int, ...] | None = None  # where a format of signals may have its ECG


def stated_layout(text: TextFile, delimiter: str, skip: int, names: list[str]) -> Layout:
    """For rows that start at a known line, under known names."""
    lines = (line for line in text.lines[skip:] if not is_comment(line))
    rows = filter(any, ([tidy(cell) for cell in split(line, delimiter)] for line in lines))
    sample = [list(cells) for cells in zip_longest(*islice(rows, _SAMPLE_ROWS), fillvalue="")]
    if not sample:
        raise InputError(f"{text.path} holds no rows under its header. Export it again.")
    sample += [[""] * len(sample[0]) for _ in names[len(sample) :]]
    names = [printable(name) for name in names] + [""] * (len(sample) - len(names))
    return Layout(delimiter, skip, names, sample)


def find_layout(text: TextFile) -> Layout:
    text.check_length(max(text.head.split("\n"), key=len))
    lines = text.lines
    delimiter = find_delimiter(lines)
    rows = {
        number: cells
        for number, line in enumerate(lines)
        if any(cells := [tidy(cell) for cell in split(line, delimiter)])
    }
    body = [number for number in rows if not is_comment(lines[number])]
    columns = _value_columns([rows[number] for number in body])
    first = _first_values(rows, body, columns)
    if first is None:
        cause = "holds no rows of numbers" if rows else "is empty"
        raise InputError(f"{text.path} {cause}. Give a table like time_s,ecg_mv, or an RR list.")
    names, skip = _header(lines, rows, first, len(columns), delimiter)
    width = max(len(rows[number]) for number in body if number >= skip)
    fs = stated_rate("\n".join(lines[:skip]))
    return replace(stated_layout(text, delimiter, skip, names[:width]), stated_fs=fs)


def stated_rate(titles: str) -> float | None:
    rate = _STATED_RATE.search(titles)
    fs = float(rate[1].replace(",", ".")) * (1000 if rate[2] else 1) if rate else 0
    return fs if 0 < fs < math.inf else None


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


def is_comment(line: str) -> bool:
    """A spreadsheet's "#N/A" is a cell, not a comment."""
    line = line.lstrip(' "')
    return line.startswith(COMMENT_MARKS) and not re.match(r"#(N/A|[A-Z/0]+[!?])", line)


def _value_columns(rows: list[list[str]]) -> dict[int, Callable[[str], bool]]:
    """Columns that hold a number, or a clock time, in most of a spread of rows, with that test."""
    counts = Counter(
        (index, test)
        for row in rows[:: max(len(rows) // 50, 1)]
        for index, cell in enumerate(row)
        for test in (is_number, is_clock)
        if test(cell)
    )
    most = max(counts.values(), default=0)
    return dict(column for column, count in counts.items() if 2 * count > most)


def _first_values(
    rows: dict[int, list[str]], body: list[int], columns: dict[int, Callable[[str], bool]]
) -> int | None:
    """The first row of the table. Numbers here and there in a text do not make one."""

    def fits(number: int) -> bool:
        cells = [(cell, columns[i]) for i, cell in enumerate(rows[number]) if i in columns]
        readable = all(test(cell) or is_missing(cell) for cell, test in cells)
        return readable and any(cell for cell, _ in cells)

    for at, number in enumerate(body):
        if any(map(is_value, rows[number])) and all(map(fits, body[at : at + _RUN])):
            rest = body[at : at + 10 * _RUN]
            if len(rest) > 1 and 2 * sum(map(fits, rest)) > len(rest):
                return number
    return None


def _header(
    lines: list[str], rows: dict[int, list[str]], first: int, columns: int, delimiter: str
) -> tuple[list[str], int]:
    """The column names, and the line at which the rows under them start."""
    for above in reversed([number for number in rows if number < first]):
        if not all(is_missing(cell) and set(cell) != {"-"} for cell in rows[above]):
            break
        first = above
    nearby = [number for number in rows if number < first][-_HEADER_REACH:]
    worded = {n: _names(lines[n], delimiter, len(rows[first])) for n in nearby}
    worded = {n: names for n, names in worded.items() if not any(map(is_value, names))}
    wide = [n for n, names in worded.items() if sum(map(bool, names)) >= min(columns, 2)]
    wide = [n for n in wide if not _is_title(worded[n])]
    known = [n for n in wide if any(map(is_known, worded[n])) and not _is_units(worded[n])]
    plain = [n for n in wide if n == first - 1 and not is_comment(lines[n])]
    if not (known or plain):
        return [], first
    header = (known or plain)[-1]
    names = worded[header]
    for number in worded:
        if number > header and _is_units(worded[number]):
            pairs = zip_longest(names, worded[number], fillvalue="")
            units = [(n, unit_in(u) or unit_in(n) or unit_in(f"[{u}]")) for n, u in pairs]
            names = [name if unit == unit_in(name) else f"{name} [{unit}]" for name, unit in units]
    # A damaged first row of values is not skipped, so that reading it names the fault.
    under = [
        n for n in nearby if n > header and _may_be_values(rows[n]) and not is_comment(lines[n])
    ]
    return names, under[0] if under else nearby[-1] + 1


def _may_be_values(cells: list[str]) -> bool:
    return any(is_value(word) for cell in cells for word in cell.split()[-1:])


def _names(line: str, delimiter: str, width: int) -> list[str]:
    line = line.lstrip("#%/ ") if is_comment(line) else line
    names = split(line, delimiter)
    if delimiter == SPACES and len(names) != width:
        names = re.split(r"\s{2,}|\t|,", line.strip())
    return [printable(tidy(name)) for name in names]


def _is_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    marked = [cell for cell in filled if unit_named(cell) or re.match(r"[-(\[]|hh:", cell)]
    return any(map(unit_named, filled)) and 2 * len(marked) >= len(filled)


def _is_title(cells: list[str]) -> bool:
    """Over a single column, a phrase with no unit is a title rather than a name."""
    phrase, *others = cells
    if any(others) or says_rr(phrase) or unit_in(phrase) or re.search(r".[(\[]", phrase):
        return False
    return bool(re.search(r"[ :=\[]|hrv|polar", phrase.lower()))

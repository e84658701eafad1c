"""Works out from its first lines where a table starts and what its columns are called."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from itertools import zip_longest

from host_tools.errors import InputError
from host_tools.recordings.channels import printable
from host_tools.recordings.text.cells import is_missing, is_number, tidy
from host_tools.recordings.text.clock import is_clock
from host_tools.recordings.text.delimiters import SPACES, find_delimiter, is_value, split
from host_tools.recordings.text.names import is_known, says_rr, unit_in
from host_tools.recordings.units import unit_named

COMMENT_MARKS = ("#", "%", "//", "```")

_KUBIOS_SECTION = "rr interval data"  # of a results file; tables of figures come before it
_POLAR_SECTION = "[hrdata]"  # of an .hrm file
_POLAR_RR_MODE = re.compile(r"^\s*interval\s*=\s*238\b", re.IGNORECASE | re.MULTILINE)
_STATED_RATE = re.compile(
    r"\b(?:sampl\w+[ _]?(?:rate|freq\w*)|fs)\b[^\d\n]{1,12}(\d+(?:[.,]\d+)?)(?![\d.,]* ?khz)",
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
    stated_fs: float | None  # a sampling rate given above the table


def find_layout(file: str, lines: list[str]) -> Layout:
    section, is_polar = _section(file, lines)
    delimiter = find_delimiter(lines[section:])
    rows = {
        number: cells
        for number, line in enumerate(lines[section:], section)
        if any(cells := [tidy(cell) for cell in split(line, delimiter)])
    }
    body = [number for number in rows if not is_comment(lines[number])]
    columns = _value_columns([rows[number] for number in body])
    first = _first_values(rows, body, columns)
    if first is None:
        cause = "holds no rows of numbers" if rows else "is empty"
        raise InputError(
            f"{file} {cause}, so it is not an ECG or RR recording. "
            "Give a table like time_s,ecg_mv, or one RR interval on each line."
        )
    names, skip = _header(lines, rows, first, len(columns), delimiter)
    sampled = [rows[number] for number in body if number >= skip][:_SAMPLE_ROWS]
    sample = [list(column) for column in zip_longest(*sampled, fillvalue="")]
    names = ["rr_ms"] if is_polar else names
    names = (names + [""] * len(sample))[: len(sample)]
    rate = _STATED_RATE.search("\n".join(lines[:skip]))
    return Layout(
        delimiter, skip, names, sample, float(rate[1].replace(",", ".")) if rate else None
    )


def is_comment(line: str) -> bool:
    """A spreadsheet's "#N/A" is a cell, not a comment."""
    line = line.lstrip(' "')
    return line.startswith(COMMENT_MARKS) and not re.match(r"#(N/A|[A-Z/0]+[!?])", line)


def _section(file: str, lines: list[str]) -> tuple[int, bool]:
    """The line after the heading of an export's RR section, and whether the export is Polar's."""
    for number, line in enumerate(lines):
        heading = line.strip(' "').lower()
        if heading.startswith(_KUBIOS_SECTION) and "spectrum" in heading:
            return number + 1, False
        if heading.startswith(_POLAR_SECTION):
            if not _POLAR_RR_MODE.search("\n".join(lines[:number])):
                raise InputError(
                    f"{file} is a Polar file of averaged heart rates, not of RR intervals. "
                    "Record with the R-R setting on."
                )
            return number + 1, True
    return 0, False


def _value_columns(rows: list[list[str]]) -> dict[int, Callable[[str], bool]]:
    """Columns that hold a number, or a clock time, in most of a spread of rows, with that test."""
    counts = Counter(
        (index, test)
        for row in rows[:: max(len(rows) // 50, 1)]
        for index, cell in enumerate(row)
        for test in (is_number, is_clock)
        if test(cell)
    )
    return dict(column for column, count in counts.items() if 2 * count > max(counts.values()))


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
    while (above := max((n for n in rows if n < first), default=None)) is not None and all(
        is_missing(cell) and set(cell) != {"-"} for cell in rows[above]
    ):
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
            names = [f"{name} ({unit_in(unit)})" if unit_in(unit) else name for name, unit in pairs]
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
    if any(others) or says_rr(phrase) or unit_in(phrase) or re.search(r"[(\[]", phrase):
        return False
    return bool(re.search(r"[ :=]|hrv|polar", phrase.lower()))

"""Streams chosen columns of a text table as numbers, in blocks of bounded size."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from host_tools.errors import InputError
from host_tools.recordings.channels import unit_in
from host_tools.recordings.model import Floats
from host_tools.recordings.text.cells import (
    UnreadableCellError,
    is_missing,
    is_number,
    parse_numbers,
    unit_after,
)
from host_tools.recordings.text.clock import Clock, is_clock
from host_tools.recordings.text.delimiters import ONE_COLUMN, SPACES, is_value, split
from host_tools.recordings.text.file import TextFile
from host_tools.recordings.text.layout import Layout, find_layout, is_comment
from host_tools.recordings.text.quoted_breaks import join_broken_rows
from host_tools.recordings.units import unit_named

JOIN = "\x1f"  # between the cells of a slice of columns

_BLOCK_CHARS = 1 << 20
_MAX_FOOTER_LINES = 10
_NOT_PLAIN = re.compile(r'["#%`]|//')  # quotes, and what may be a comment
_LIST_OR_LABEL = re.compile(r"\[\]|\[?\d[\d.,;|/ ]*\]?| *\S")

Cells = list[list[str]]


class Table:
    """A text file with rows of numbers somewhere below its top."""

    def __init__(self, text: TextFile, layout: Layout | None = None, **facts: Any) -> None:
        self.path, self._text = text.path, text
        self.notes: list[str] = []
        self._open_line: int | None = None  # the number of a last row that has no line end
        self.layout = replace(layout or find_layout(text), **facts)  # what a format knows better

    def holds_clock(self, column: int) -> bool:
        return any(map(is_clock, self.layout.sample[column][:20]))

    def unit(self, column: int) -> str | None:
        if self.holds_clock(column):
            return "s"
        cell = next(filter(is_number, self.layout.sample[column]), "")
        return unit_named(unit_after(cell)) or unit_in(self.layout.names[column])

    def blocks(self, columns: Sequence[int]) -> Iterator[list[Floats]]:
        """The values of these columns."""
        parsers = [self.parser(column) for column in columns]
        for lines, cells in self.cell_blocks(columns):
            yield [parse(lines, column) for parse, column in zip(parsers, cells, strict=True)]

    def cell_blocks(
        self, columns: Sequence[int | slice], of_words: Sequence[int] = ()
    ) -> Iterator[tuple[np.ndarray, Cells]]:
        """The line number of each row, and the cells of these columns of values and of words."""
        firsts = [column if isinstance(column, int) else column.start for column in columns]
        for first_line, text in self._texts(firsts):
            numbers, cells = self._cells(text, [*columns, *of_words], max([*firsts, *of_words]))
            if len(numbers):
                yield first_line + numbers, cells

    def parser(self, column: int) -> Callable[[np.ndarray, list[str]], Floats]:
        """Turns the cells of this column into numbers, block after block."""
        parse = Clock().parse if self.holds_clock(column) else parse_numbers

        def parse_lines(lines: np.ndarray, cells: list[str]) -> Floats:
            try:
                return parse(cells)
            except UnreadableCellError as error:
                raise InputError(
                    f"Line {lines[error.position]} of {self.path} has "
                    f"{cells[error.position].strip()[:40]!r} where a number belongs. "
                    "Write nan for a missing value, or split the file if a new section begins."
                ) from None

        return parse_lines

    def refuse_open_end(self) -> None:
        """For a last row that makes no sense: with no line end, the file was cut off there."""
        if self._open_line is not None:
            raise InputError(
                f"{self.path} is truncated in the middle of line {self._open_line}. "
                "Copy it again, or delete that line."
            )

    def _texts(self, columns: Sequence[int]) -> Iterator[tuple[int, str]]:
        """Blocks of whole lines, each with the number of its first, down to any footer."""
        with self._text.open() as file:
            for _ in range(self.layout.skip):
                file.readline()
            line, text = self.layout.skip + 1, ""
            while more := file.read(_BLOCK_CHARS):
                text = join_broken_rows(text + more)
                # The last lines wait for the next block, since they may prove to be a footer.
                ready, *held = text.rsplit("\n", _MAX_FOOTER_LINES + 1)
                self._text.check_length(max(held or [ready], key=len))
                if len(more) == _BLOCK_CHARS and held:
                    yield line, ready
                    line, text = line + ready.count("\n") + 1, "\n".join(held)
            yield line, self._without_footer(line, text, columns)

    def _without_footer(self, first_line: int, text: str, columns: Sequence[int]) -> str:
        lines = text.rstrip("\n\0\x1a").split("\n")
        last = split(lines[-1], self.layout.delimiter)
        cut_off = len(last) <= max(columns) or last[max(columns) :] in ([""], ["-"], ["+"])
        if not text.endswith("\n") and is_value(last[0].strip("-+") or "0"):
            self._open_line = first_line + len(lines) - 1
        above = [split(line, self.layout.delimiter)[max(columns) :] for line in lines[-300:-1]]
        if cut_off and all(cells and cells[0] for cells in above):  # else rows are often short
            self.refuse_open_end()
        for _ in range(min(_MAX_FOOTER_LINES, len(lines))):
            cells = split(lines[-1], self.layout.delimiter)
            used = [cell for index, cell in enumerate(cells) if index in columns]
            readable = all(
                is_value(c) or is_missing(c) or _LIST_OR_LABEL.fullmatch(c) for c in used
            )
            is_total = re.match(r"\W*(total|sum|mean|average)", lines[-1], re.IGNORECASE)
            if not self._is_blank(lines[-1]):
                if readable and not is_total:
                    break
                self.notes.append(f"The closing line {lines[-1][:40]!r} was left out.")
            lines.pop()
        return "\n".join(lines)

    def _cells(
        self, text: str, columns: Sequence[int | slice], last: int
    ) -> tuple[np.ndarray, Cells]:
        """The line in `text` of each row, and the cells of each wanted column."""
        count = text.count("\n") + 1
        if cells := self._split_evenly(text, count, last):
            stride = (len(cells) + 1) // count
            places = [[i] if isinstance(i, int) else range(stride - 1)[i] for i in columns]
            if all(len(place) == 1 for place in places):
                return np.arange(count), [cells[place[0] :: stride] for place in places]
        lines = text.split("\n")
        numbers = [number for number, line in enumerate(lines) if not self._is_blank(line)]
        rows = [split(lines[number], self.layout.delimiter) for number in numbers]
        spans = [slice(i, i + 1) if isinstance(i, int) else i for i in columns]
        return np.array(numbers), [[JOIN.join(row[span]) for row in rows] for span in spans]

    def _split_evenly(self, text: str, count: int, last_column: int) -> list[str] | None:
        """The fast way, for plain rows of equal width: all cells, with "\\n" between rows."""
        delimiter = self.layout.delimiter
        if _NOT_PLAIN.search(text):
            return None
        if delimiter in (SPACES, ONE_COLUMN):
            if ":" in text or any(letter in text for letter in "vVsS"):  # clock times or units
                return None
            cells, between = text.replace("\n", " # ").split(), "#"
        else:
            cells, between = text.replace("\n", f"{delimiter}\n{delimiter}").split(delimiter), "\n"
        stride, rest = divmod(len(cells) + 1, count)
        even = not rest and cells[stride - 1 :: stride].count(between) == count - 1
        wide_enough = stride == 2 if delimiter == ONE_COLUMN else stride > last_column + 1
        return cells if even and wide_enough and "" not in cells[::stride] else None

    def _is_blank(self, line: str) -> bool:
        """An empty quoted cell is not blank: it is how a lone column marks a missing value."""
        return not line.strip(" \t\0\x1a\xa0" + self.layout.delimiter) or is_comment(line)

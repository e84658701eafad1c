"""Streams chosen columns of a text table as numbers, in blocks of bounded size."""

import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from host_tools.errors import InputError
from host_tools.recordings.decoding import open_text
from host_tools.recordings.model import Floats
from host_tools.recordings.text.cells import UnreadableCellError, is_missing, parse_numbers
from host_tools.recordings.text.clock import Clock, is_clock
from host_tools.recordings.text.delimiters import ONE_COLUMN, SPACES, is_value, split
from host_tools.recordings.text.layout import find_layout, is_comment

_HEAD_CHARS = 1 << 17  # titles and header must lie within this
_BLOCK_CHARS = 1 << 20
_MAX_LINE_CHARS = 1 << 16
_MAX_FOOTER_LINES = 10
_NOT_PLAIN = re.compile(r'["#%`]|//')  # quotes, and what may be a comment

Parser = Callable[[list[str]], Floats]


class Table:
    """A text file with rows of numbers somewhere below its top."""

    def __init__(self, path: Path, encoding: str) -> None:
        self.path, self._encoding = path, encoding
        self.notes: list[str] = []
        self._open_line: int | None = None  # the number of a last row that has no line end
        with open_text(path, encoding) as file:
            head = file.read(_HEAD_CHARS)
        lines = head.split("\n")
        self._check_lines(lines)
        self.layout = find_layout(str(path), lines[:-1] if len(head) == _HEAD_CHARS else lines)

    def holds_clock(self, column: int) -> bool:
        return any(map(is_clock, self.layout.sample[column][:20]))

    def blocks(self, columns: Sequence[int], flag: int | None = None) -> Iterator[list[Floats]]:
        """The values of these columns, and then whether the column `flag` is set, if given."""
        parsers: list[Parser] = [
            Clock().parse if self.holds_clock(column) else parse_numbers for column in columns
        ]
        texts = self._texts(columns)
        if flag is not None:
            columns, parsers = [*columns, flag], [*parsers, _parse_flags]
        for first_line, text in texts:
            numbers, cells = self._cells(text, columns)
            if not numbers:
                continue
            values = []
            for parse, column in zip(parsers, cells, strict=True):
                try:
                    values.append(parse(column))
                except UnreadableCellError as error:
                    raise InputError(
                        f"Line {first_line + numbers[error.position]} of {self.path} has "
                        f"{column[error.position].strip()[:40]!r} where a number belongs. "
                        "Correct it, or write nan for a missing value."
                    ) from None
            yield values

    def refuse_open_end(self) -> None:
        """For a last row that makes no sense: with no line end, the file was cut off there."""
        if self._open_line is not None:
            raise InputError(
                f"{self.path} is truncated in the middle of line {self._open_line}. "
                "Copy it again, or delete that line."
            )

    def _texts(self, columns: Sequence[int]) -> Iterator[tuple[int, str]]:
        """Blocks of whole lines, each with the number of its first, down to any footer."""
        with open_text(self.path, self._encoding) as file:
            for _ in range(self.layout.skip):
                file.readline()
            line, text = self.layout.skip + 1, ""
            while more := file.read(_BLOCK_CHARS):
                text += more
                # The last lines wait for the next block, since they may prove to be a footer.
                ready, *held = text.rsplit("\n", _MAX_FOOTER_LINES + 1)
                self._check_lines(held or [ready])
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
        if cut_off:
            self.refuse_open_end()
        for _ in range(min(_MAX_FOOTER_LINES, len(lines))):
            cells = split(lines[-1], self.layout.delimiter)
            used = [cell for index, cell in enumerate(cells) if index in columns]
            readable = all(is_value(cell) or is_missing(cell) for cell in used)
            is_total = re.match(r"\W*(total|sum|mean|average)", lines[-1], re.IGNORECASE)
            if not self._is_blank(lines[-1]):
                if readable and not is_total:
                    break
                self.notes.append(f"The closing line {lines[-1][:40]!r} was left out.")
            lines.pop()
        return "\n".join(lines)

    def _cells(self, text: str, columns: Sequence[int]) -> tuple[Sequence[int], list[list[str]]]:
        """The line in `text` of each row, and the cells of each wanted column."""
        delimiter, count = self.layout.delimiter, text.count("\n") + 1
        if cells := self._split_evenly(text, count, max(columns)):
            stride = (len(cells) + 1) // count
            return range(count), [cells[column::stride] for column in columns]
        lines = text.split("\n")
        numbers = [number for number, line in enumerate(lines) if not self._is_blank(line)]
        rows = [split(lines[number], delimiter) for number in numbers]
        return numbers, [[row[i] if i < len(row) else "" for row in rows] for i in columns]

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

    def _check_lines(self, lines: list[str]) -> None:
        if max(map(len, lines)) > _MAX_LINE_CHARS:
            raise InputError(
                f"{self.path} has a line of over {_MAX_LINE_CHARS} characters, so it is not an "
                "ECG or RR table. Put one sample or interval on each line."
            )


def _parse_flags(cells: list[str]) -> Floats:
    return np.array([cell.strip().lower() in ("1", "true", "yes") for cell in cells], float)

"""A text input: its first lines for telling what it is, and a stream of the rest."""

import tempfile
import weakref
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TextIO

from host_tools.errors import InputError
from host_tools.recordings.decoding import open_text
from host_tools.recordings.text.quoted_breaks import join_broken_rows

HEAD_CHARS = 1 << 17  # titles and header must lie within this
MAX_LINE_CHARS = 1 << 16


class TextFile:
    """The file at `path`, or with `content`, lines that stand in for it."""

    def __init__(
        self, path: Path, encoding: str = "utf-8", content: Iterable[str] | None = None
    ) -> None:
        self.path, self._encoding = path, encoding
        self._copy = None
        if content is not None:
            self._copy = tempfile.TemporaryFile("w+", encoding="utf-8", newline="")  # noqa: SIM115
            weakref.finalize(self, self._copy.close)
            self._copy.writelines(line + "\n" for line in content)
            self._copy.flush()
        with self.open() as file:
            head = file.read(HEAD_CHARS)
        self.is_short = len(head) < HEAD_CHARS
        self.head = join_broken_rows(head)
        lines = self.head.split("\n")
        self.lines = lines if self.is_short else lines[:-1]

    def open(self) -> TextIO:
        if self._copy is None:
            return open_text(self.path, self._encoding)
        file = open(self._copy.fileno(), encoding="utf-8", closefd=False)  # noqa: SIM115
        file.seek(0)
        return file

    def all_lines(self) -> Iterator[str]:
        with self.open() as file:
            while line := file.readline(MAX_LINE_CHARS + 2):
                self.check_length(line := line.rstrip("\n"))
                yield line

    def rewritten(self, lines: Iterable[str]) -> "TextFile":
        return TextFile(self.path, content=lines)

    def check_length(self, line: str) -> None:
        if len(line) > MAX_LINE_CHARS:
            raise InputError(
                f"{self.path} has a line of over {MAX_LINE_CHARS} characters that is not a row of "
                "numbers. Put one sample or interval on each line."
            )

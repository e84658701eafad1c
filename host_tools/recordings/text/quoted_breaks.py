"""Puts a row on one line again, where a spreadsheet wrote a line break inside a quoted cell."""

import re

_LONGEST_CELL = 4000  # characters; a quote that is not closed within them is a stray one
_SEPARATORS = r",;\t|"
_QUOTED_CELL = rf'(?<![^\n {_SEPARATORS}])"(?:[^"]|""){{0,{_LONGEST_CELL}}}+"(?![^\n{_SEPARATORS}])'
_ROW = re.compile(rf'^(?:{_QUOTED_CELL}|[^"\n]++|")++', re.MULTILINE)


def join_broken_rows(text: str) -> str:
    """Blank lines take the place of the breaks, so that all other lines keep their numbers."""
    if '"' not in text or not any(line.count('"') % 2 for line in text.split("\n")):
        return text
    return _ROW.sub(_joined, text)


def _joined(row: re.Match[str]) -> str:
    first, *others = row[0].split("\n")
    if any(_is_another_row(line, first) for line in others):
        return row[0]
    return "\n" * len(others) + " ".join([first, *others])


def _is_another_row(line: str, first: str) -> bool:
    """Two stray quotes, such as ditto marks, must not swallow the rows between them."""
    separators, of_first = (re.findall(f"[{_SEPARATORS}]", text) for text in (line, first))
    return line[:1].isdigit() and bool(separators) and separators == of_first

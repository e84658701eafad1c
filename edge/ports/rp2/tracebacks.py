"""Puts the source's names back into a traceback, in place of the short ones that `deploy` gave."""

import io
import re
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

# It has a line "SHORT LONG" for each name, under one of these headings. A heading that ends in the
# name of a module holds for that module alone.
LONG_NAMES_FILE = "long_names.txt"
FUNCTIONS = "functions:"
CLASSES = "classes:"
ATTRIBUTES = "attributes:"


def show(error: Exception, folder: str) -> None:
    """Print a traceback of the firmware in `folder`."""
    text = io.StringIO()
    sys.print_exception(error, text)  # type: ignore[attr-defined]
    with open(folder + "/" + LONG_NAMES_FILE) as table:
        print(with_long_names(text.getvalue(), table))


def with_long_names(traceback: str, table: "Iterable[str]") -> str:
    """`table` gives the lines of that file. It is read once, since a Pico cannot hold it."""
    pieces: list[str] = []
    places: dict[tuple[str, str], list[int]] = {}  # in `pieces`, by heading and short name

    def add(before: str, word: str, *headings: str) -> None:
        pieces.extend((before, word))
        for heading in headings:
            places.setdefault((heading, word), []).append(len(pieces) - 1)

    module = ""
    for line in traceback.strip().split("\n"):
        if frame := re.match(r'(  File "(.*)", line \d+, in )(\w+)', line):
            module = frame.group(2)
            add(frame.group(1), frame.group(3), FUNCTIONS + module)
        elif line.split(":")[0] in ("AttributeError", "TypeError"):
            before, *rest = line.split("'")  # MicroPython puts names in quotes
            pieces.append(before)
            for word in rest:
                if before.endswith("attribute "):
                    add("'", word, ATTRIBUTES, ATTRIBUTES + module)
                else:
                    add("'", word, CLASSES)
                before = word
        else:
            pieces.append(line)
        pieces.append("\n")

    heading = ""
    for entry in table:
        words = entry.split()
        if len(words) == 1:
            heading = words[0]
            continue
        for place in places.get((heading, words[0]), ()):
            pieces[place] = words[1]
    return "".join(pieces)

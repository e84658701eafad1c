"""The frame that the analyses' pictures share."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure

INK = "#1b1f24"
GREY = "#9aa3ad"
BLUE = "#0b63b6"
RED = "#c8401e"
GREEN = "#1a7f4b"

_LONGEST_TITLE = 110


@contextmanager
def picture(path: Path, title: str, height_in: float) -> Iterator[Figure]:
    """Yield a figure and save it as PNG. The title may hold a user's text."""
    style = {"axes.spines.top": False, "axes.spines.right": False, "axes.titlelocation": "left"}
    with rc_context(style), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(12, height_in), layout="constrained")
        shown = "".join(c if c.isprintable() else "?" for c in title)
        if len(shown) > _LONGEST_TITLE:
            shown = "…" + shown[-_LONGEST_TITLE:]
        figure.suptitle(shown, parse_math=False, fontweight="bold")
        yield figure
        figure.savefig(path, dpi=110)

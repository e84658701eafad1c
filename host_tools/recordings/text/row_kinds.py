"""Tables with one column of values, and a name on each row that says what its value is."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from host_tools.recordings.channels import says_rr, stem
from host_tools.recordings.intervals.checks import of_other_kinds, share_in_range
from host_tools.recordings.model import Floats
from host_tools.recordings.text.cells import is_number, parse_numbers
from host_tools.recordings.text.delimiters import is_value
from host_tools.recordings.text.table import Table

_GARMINS_NAMES = ("hrv", "heart rate variability")  # for the intervals themselves
_FEWEST_ROWS = 5


class RowKind(NamedTuple):
    column: int
    name: str


def interval_rows(table: Table, value: int) -> RowKind | None:
    """The kind of row that holds the intervals, by the first rows. None if all rows hold them."""
    layout = table.layout
    if says_rr(layout.names[value]):
        return None
    for column, names in enumerate(layout.sample):
        # Single letters are the labels of beats.
        if len(set(names)) > 1 and all(len(name) > 1 and not is_value(name) for name in names):
            kinds = _values_by_name(names, layout.sample[value])
            if name := _interval_kind(kinds):
                return RowKind(column, name)
    return None


def _values_by_name(names: list[str], cells: list[str]) -> dict[str, Floats]:
    rows = [(name, cell) for name, cell in zip(names, cells, strict=True) if is_number(cell)]
    values = defaultdict(list)
    for (name, _), number in zip(rows, parse_numbers([cell for _, cell in rows]), strict=False):
        values[name].append(number)
    return {name: np.array(numbers) for name, numbers in values.items()}


def _interval_kind(kinds: dict[str, Floats]) -> str | None:
    """The commonest that has the size of intervals, and if possible their name too.

    Names such as `rest` and `driving` are no kinds of value. So one name must say intervals, or
    the values under one must all be too small for intervals.
    """
    kinds = {name: values for name, values in kinds.items() if len(values) >= _FEWEST_ROWS}
    for scale in (1e-3, 1.0):
        sized = [name for name, values in kinds.items() if share_in_range(values * scale) > 0.8]
        if not sized:
            continue
        named = [name for name in sized if says_rr(name) or stem(name) in _GARMINS_NAMES]
        chosen = max(named or sized, key=lambda name: len(kinds[name]))
        if named or any(_are_too_small(values, kinds[chosen], scale) for values in kinds.values()):
            return chosen
    return None


def _are_too_small(values: Floats, intervals: Floats, scale: float) -> bool:
    return bool(of_other_kinds(np.append(values, intervals) * scale)[: len(values)].all())

"""Writes figures into tables. NaN is a figure that the data cannot give."""

import math

from host_tools.analysis.state.groups import Estimate


def cell(value: float, form: str = ".3f") -> str:
    """For a file."""
    return "" if math.isnan(value) else format(value, form)


def shown(value: float, form: str) -> str:
    """For the terminal."""
    return cell(value, form) or "-"


def with_interval(found: Estimate, form: str) -> str:
    if math.isnan(found.value) or math.isnan(found.low):
        return shown(found.value, form)
    return f"{found.value:{form}} ({found.low:{form}} to {found.high:{form}})"

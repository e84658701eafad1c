"""The part that each column of a text table plays."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Columns:
    value: int  # the ECG or the intervals
    value_unit: str | None
    time: int | None
    time_unit: str | None
    counter: int | None  # numbers the rows
    offline: int | None  # Polar's mark on time in which the strap had no contact

"""Writes a trip's CSV files and summary."""

import csv
import json
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from host_tools.output import spreadsheet_text
from host_tools.trip.record import Event, Table, TripRecord
from host_tools.trip.summary import summarise

# Enough decimals to hold the device's values exactly: 0.25 ms ticks, and thousandths elsewhere.
_DECIMALS = {
    "time_s": 5,
    "p_s": 5,
    "t_s": 5,
    "rr_ms": 2,
    "end_s": 0,
    "sinus": 0,
    "next_check_in_s": 0,
}


def _cells(name: str, column: np.ndarray) -> Iterable[str]:
    if column.dtype.kind == "U":
        return map(spreadsheet_text, column.tolist())
    if column.dtype.kind == "i":
        return map(str, column.tolist())
    decimals = _DECIMALS.get(name, 3)
    return ("" if value != value else f"{value:.{decimals}f}" for value in column.tolist())


def write_csv(path: Path, header: Iterable[str], rows: Iterable[Sequence[str]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header)
        writer.writerows(rows)


def write_table(path: Path, table: Table) -> None:
    write_csv(path, table, zip(*(_cells(*item) for item in table.items()), strict=True))


def write_trip(trip: TripRecord, folder: Path) -> None:
    write_table(folder / "beats.csv", trip.beats)
    write_table(folder / "windows.csv", trip.windows)
    events = (
        (f"{event.time_s:.3f}", *map(spreadsheet_text, (event.event, event.detail, event.code)))
        for event in trip.events
    )
    write_csv(folder / "events.csv", (*Event._fields, "code"), events)
    (folder / "summary.json").write_text(json.dumps(summarise(trip), indent=2) + "\n", "utf-8")

"""Says whether today's rules give a drive of another release the checks and alerts that it had."""

import csv
import json
from collections.abc import Iterable
from contextlib import suppress

from edge import __version__
from edge.strap.items import printable
from host_tools.recordings.formats.drive_log import EVENT, DriveLog
from host_tools.trip.durations import clock
from host_tools.trip.events import Event, coded

_LAST_S = 2  # what the box says as a drive ends may have missed the log
_MAX_BYTES = 50 * 10**6


def release_notes(log: DriveLog, events: list[Event]) -> list[str]:
    """`events` are those of a replay with the log's own settings and no scene."""
    if log.header.cabpulse == __version__:
        return []
    release = f"This drive ran on release {printable(log.header.cabpulse)}"
    logged = _logged_events(log) or _saved_events(log)
    if not logged:
        return [
            f"{release}. The checks and alerts here follow today's rules, and may differ from what "
            "the driver heard. To compare, keep the drive's own results beside its log."
        ]
    then, now = (_prompts(each, log.duration_s - _LAST_S) for each in (logged, events))
    if then == now:
        return []
    return [
        f"{release}, and today's rules make its checks and alerts differ, first at "
        f"{clock(min(then ^ now)[0])}. The driver heard {len(then)} of them, and this replay has "
        f"{len(now)}."
    ]


def _prompts(events: Iterable[Event], end_s: float) -> set[tuple[float, str]]:
    return {
        (e.time_s, e.code)
        for e in events
        if e.event in ("check", "alert") and 0 <= e.time_s < end_s
    }


def _logged_events(log: DriveLog) -> list[Event]:
    said = (entry.values for entry in log.entries if entry.kind == EVENT)
    return [coded(time_s, code.partition(".")[0], "", code) for time_s, code in said]


def _saved_events(log: DriveLog) -> list[Event]:
    """A log of version 1 holds no events, but the drive saved them beside it."""
    header = log.header
    files = [log.files[0].with_name(name) for name in ("summary.json", "events.csv")]
    with suppress(
        OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError, csv.Error
    ):
        if not all(file.is_file() and file.stat().st_size < _MAX_BYTES for file in files):
            return []
        summary, table = (file.read_text("utf-8") for file in files)
        facts = json.loads(summary)
        # A later drive or a replay may have written over them.
        if (
            facts["cabpulse"] == header.cabpulse
            and facts["started"] == header.started.isoformat()
            and all(
                header.settings.get(key, value) == value for key, value in facts["settings"].items()
            )
        ):
            return [
                coded(float(row["time_s"]), row["event"], row["detail"], row.get("code", ""))
                for row in csv.DictReader(table.splitlines(), restval="")
            ]
    return []

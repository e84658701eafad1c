"""Trips made of events alone, in memory and as the journal of a box."""

from edge import framing
from edge.journal.writer import FORMAT
from host_tools.trip.events import coded
from host_tools.trip.record import WINDOW_COLUMNS, TripRecord, make_table, window_row


def events_of(*timed_codes):
    return [coded(time_s, code.partition(".")[0], "", code) for time_s, code in timed_codes]


def trip_of(*timed_codes, duration_s=3000, no_signal=()):
    """`no_signal` holds the ends of the windows that had none."""
    windows = [window_row({"end_s": end_s, "state": "no_signal"}) for end_s in no_signal]
    table = make_table(WINDOW_COLUMNS, windows)
    return TripRecord("", duration_s, table, events_of(*timed_codes), {})


def write_journal(path, *timed_codes, duration_s=3000):
    header = {"format": FORMAT, "version": 1, "trip": 1, "part": 1, "clock": None, "window": []}
    events = [["event", e.time_s, [e.event, e.detail, e.code]] for e in events_of(*timed_codes)]
    records = [["header", 0, header], *events, ["end", duration_s, None]]
    path.write_bytes(b"".join(map(framing.encode, records)))
    return path

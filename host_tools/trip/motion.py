"""When the vehicle moved and stood, and the driver's naps and breaks, from a trip's events."""

from collections.abc import Iterable
from typing import NamedTuple

from edge.alerts.timings import BREAK_S
from edge.records import MOVING, NO_SIGNAL, STANDING
from host_tools.trip.record import WINDOW_STEP_S, TripRecord


class Period(NamedTuple):
    start_s: float
    end_s: float


def total_s(periods: Iterable[Period]) -> float:
    return sum(end_s - start_s for start_s, end_s in periods)


def has_motion(trip: TripRecord) -> bool:
    """Whether a receiver ever told the box of the vehicle's motion."""
    return any(event.event == "motion" for event in trip.events)


def moving(trip: TripRecord) -> list[Period]:
    return _periods(trip, "motion", MOVING)


def stops(trip: TripRecord) -> list[Period]:
    return _periods(trip, "motion", STANDING)


def naps(trip: TripRecord) -> list[Period]:
    return _periods(trip, "nap", "begun")


def _periods(trip: TripRecord, name: str, cause: str) -> list[Period]:
    """Each lasts from an event of this name and cause to one of another cause, or to the end."""
    found = []
    start_s = None
    for event in trip.events:
        if event.event != name:
            continue
        begins = event.code == f"{name}.{cause}"
        if begins and start_s is None:
            start_s = event.time_s
        elif not begins and start_s is not None:
            found.append(Period(start_s, event.time_s))
            start_s = None
    if start_s is not None:
        found.append(Period(start_s, max(start_s, trip.duration_s)))
    return found


def breaks(trip: TripRecord) -> list[Period]:
    """The breaks that the box counted.

    It tells of one when that has lasted long enough, and not of its end. A break goes on while
    the vehicle stands, the driver naps or there is no heartbeat, and at most until it moves.
    """
    rests = sorted([*stops(trip), *naps(trip), *_without_heartbeat(trip)])
    drives = moving(trip)
    found: list[Period] = []
    for counted_s in (event.time_s for event in trip.events if event.event == "break"):
        arrivals_s = [drive.end_s for drive in drives if drive.end_s <= counted_s]
        departures_s = [drive.start_s for drive in drives if drive.start_s >= counted_s]
        start_s = max([0.0, counted_s - BREAK_S, *arrivals_s])
        end_s = counted_s
        for rest in rests:
            if rest.start_s <= end_s < rest.end_s:
                end_s = rest.end_s
        end_s = min([end_s, trip.duration_s, *departures_s])
        if found and start_s <= found[-1].end_s:  # the box counted one rest twice
            start_s = found.pop().start_s
        found.append(Period(start_s, end_s))
    return found


def _without_heartbeat(trip: TripRecord) -> list[Period]:
    ends_s = trip.windows["end_s"][trip.windows["state"] == NO_SIGNAL]
    return [Period(end_s - WINDOW_STEP_S, end_s) for end_s in ends_s.tolist()]

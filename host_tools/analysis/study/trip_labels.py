"""Labels a trip by its driver's own marks and by its routine checks.

No label may follow from the score, or the score would seem to predict it. A check that the heart
asked for is therefore no evidence, answered or missed. Nor is one that an earlier lapse brought
closer, since that lapse may have been found by the heart.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

from edge import causes
from edge.alerts import button_health
from edge.alerts.reasons import CAUSE, REASONS, UNBIASED
from edge.causes import code_of
from edge.records import NO_SIGNAL
from host_tools.analysis.study.labels import ASSUMED_AWAKE, DROWSY, UNKNOWN, RoutineCheck, Span
from host_tools.trip.events import Event
from host_tools.trip.motion import naps
from host_tools.trip.record import TripRecord
from host_tools.trip.summary import state_runs

_ROUTINE = [code_of("check", row[CAUSE]) for row in REASONS if row[UNBIASED]]
_PROMPTS = ("check", "alert.drowsy", "acknowledged.drowsy")  # how their codes begin
_EXCUSES = (
    code_of("button", button_health.FAULTY),
    code_of("cleared", causes.EMPTY_CAB),
    code_of("alert", causes.HELD_DOWN),
)
_PRESSES = ("answered", "acknowledged", "sleepy")
_PROMPTED_S = 30  # a mark this soon after a check or an alarm is a reply to it
_DOUBTFUL = (
    "an unanswered check was left unlabelled, since the button may have been broken, the cab "
    "empty or the trip over."
)
_LEFT_OUT = (
    "a missed check or a sleepy mark was not taken as a label, because the score may have caused "
    "it. Only routine checks and unprompted marks count."
)


def trip_labels(trip: TripRecord) -> tuple[list[Span], list[RoutineCheck], list[str]]:
    """The spans, the routine checks, and notes on what was left out."""
    marks_s, replies_s = _marks_s(trip.events)
    checks, notes = [], set()
    for at, event in enumerate(trip.events):
        if event.event != "check":
            continue
        missed = _was_missed(trip.events, at)
        drowsy = missed or event.time_s in replies_s
        if missed is None:
            notes.add(_DOUBTFUL)
        elif event.code in _ROUTINE:
            checks.append(RoutineCheck(int(event.time_s) - 1, drowsy))
        elif drowsy:
            notes.add(_LEFT_OUT)
    # Were awake time taken from around the checks, the score would choose that too.
    took_part = any(event.event in _PRESSES for event in trip.events)
    spans = [Span(0, math.inf, ASSUMED_AWAKE)] if took_part else []
    spans += [*_absences(trip), *(Span(time_s, time_s, DROWSY) for time_s in marks_s)]
    return spans, checks, sorted(notes)


def _marks_s(events: Sequence[Event]) -> tuple[list[float], set[float]]:
    """The driver's unprompted marks, and the times of the prompts that a mark replied to."""
    marks_s, replies_s, prompt_s = [], set(), -math.inf
    for event in events:
        if event.code.startswith(_PROMPTS):
            prompt_s = event.time_s
        elif event.code == "sleepy" and event.time_s - prompt_s <= _PROMPTED_S:
            replies_s.add(prompt_s)
        elif event.code == "sleepy":
            marks_s.append(event.time_s)
    return marks_s, replies_s


def _absences(trip: TripRecord) -> list[Span]:
    """Naps, time without a signal, and time whose records were lost."""
    runs = state_runs(trip)
    absent = [Span(*run[:2], UNKNOWN) for run in runs if run[2] == NO_SIGNAL]
    absent += [Span(*nap, UNKNOWN) for nap in naps(trip)]
    return absent + [Span(run[1], later[0], UNKNOWN) for run, later in pairwise(runs)]


def _was_missed(events: Sequence[Event], check: int) -> bool | None:
    """Whether the driver missed the check at this position. None if that cannot be told.

    An alarm that ran its whole course counts only if the button had worked earlier on the trip.
    After it the button is in doubt, and so is every unanswered check until the next press.
    """
    buttons = [event.code for event in events[:check] if event.event == "button"]
    in_doubt = buttons[-1:] == [code_of("button", button_health.UNANSWERED)]
    alarmed = None
    for event in events[check + 1 :]:
        if event.code == "answered":
            return False
        if event.code == code_of("alert", causes.NO_ANSWER):
            if in_doubt:
                return None
            alarmed = True
        elif event.event in (*_PRESSES, "check"):
            break
        elif event.code == code_of("button", button_health.UNANSWERED):
            return any(earlier.event in _PRESSES for earlier in events[:check]) or None
        elif event.code in _EXCUSES:
            return None
    return alarmed

"""What the box planned during a trip: its next check and why."""

from itertools import groupby

import numpy as np

from edge import causes
from host_tools.trip.durations import span
from host_tools.trip.events import WORDS
from host_tools.trip.record import WINDOW_STEP_S, TripRecord

_HEART_WORDS = "the heart shows signs of drowsiness"


def _reason(cause: str) -> str:
    """In words, without the kind that they begin with. A later release's cause keeps its name."""
    words = _HEART_WORDS if cause == causes.HEART else WORDS.get(cause, cause)
    rating = {causes.KSS_6: " (6 or more)", causes.KSS_7: " (7 or more)"}.get(cause, "")
    return words.split(": ", 1)[-1] + rating


def reason_runs(trip: TripRecord) -> list[tuple[float, float, str]]:
    """Start, end and reason of each stretch in which the next check had one reason."""
    rows = zip(
        trip.windows["end_s"].tolist(), trip.windows["next_check_cause"].tolist(), strict=True
    )
    runs = ((cause, list(run)) for cause, run in groupby(rows, lambda row: row[1]) if cause)
    return [(run[0][0], run[-1][0] + WINDOW_STEP_S, _reason(cause)) for cause, run in runs]


def last_plan(trip: TripRecord) -> str:
    """The check that was due when the trip ended, if any was."""
    left_s = trip.windows["next_check_in_s"]
    if not len(left_s) or np.isnan(left_s[-1]):
        return ""
    left = span(max(0, trip.windows["end_s"][-1] + left_s[-1] - trip.duration_s))
    reason = _reason(str(trip.windows["next_check_cause"][-1]))
    return f"At the end, the next check was due in {left}. The reason: {reason}."


def why_missing(trip: TripRecord) -> dict[str, str]:
    """What the charts of the rating and of the next check say when they have nothing to draw."""
    if not trip.settings.get("sleep.model", True):
        kss = "none, as sleep.model is off."
    elif trip.replayed:
        kss = "none, as it needs the time of day. Replay with --clock HH:MM."
    else:
        kss = "none, as the box did not know the time of day or had no sleep model."
    asks = trip.settings.get("alerts.button")
    return {"kss": kss, "plan": "none was recorded." if asks else "none, as no button is fitted."}

"""Places RR intervals in time, by their sum or by time stamps of any quality."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from host_tools.errors import InputError
from host_tools.recordings.intervals.column import Column
from host_tools.recordings.limits import RR_RANGE_S
from host_tools.recordings.model import Floats

_ROUNDING_S = 0.0016  # between two times and an interval that are all rounded to 1 ms
_JUMP_S = 0.05  # exact times that differ from their interval by more than this mark a gap
_MIN_LOOSE_JUMP_S = 0.5
_MAX_STEP_BACK_S = 60.0  # a clock that is set right moves less; a second recording, more
_LOOK_AHEAD = 30  # rows within which a stamp that was merely late has caught up
DAY_S = 86400.0  # the unit of spreadsheet dates; also, later first times are clock readings


def summed(column: Column, rr_s: Floats) -> Floats:
    """The end of each interval. One that is missing still takes its time."""
    if missing := np.isnan(rr_s).sum():
        column.notes.append(f"Missing intervals ({missing}) became gaps of one typical interval.")
    return np.cumsum(_filled(rr_s))


def time_scale(rr_s: Floats, stamps: Floats, scales: list[float]) -> float | None:
    """Which of these seconds per unit lets the stamps keep pace with the intervals."""
    lag = min(len(stamps) - 1, 100)  # long enough for stamps in whole minutes to move
    if lag < 10:
        return scales[0] if len(scales) == 1 else 1e-3 if np.ptp(stamps) > 100 else 1.0
    for scale in scales:
        if _is_exact_with_gaps(np.diff(stamps) * scale - rr_s[1:]):
            return scale
    step = np.median(np.diff(stamps)) / np.nanmedian(rr_s)
    for sums_s in (np.cumsum(_filled(rr_s)), np.nancumsum(rr_s)):
        spans_s = np.maximum(sums_s[lag:] - sums_s[:-lag], 1e-9)
        pace = np.median((stamps[lag:] - stamps[:-lag]) / spans_s)
        for scale in scales:
            if 0.6 < pace * scale < 1.6 or 0.9 < step * scale < 1.1:
                return scale
    return None


def timed(column: Column, rr_s: Floats, stamps_s: Floats) -> tuple[Floats, Floats]:
    """Intervals and their ends, from stamps that may mark the end, the start, or the arrival."""
    _refuse_restart(column, stamps_s)
    rr_s, stamps_s = _without_repeats(column, rr_s, stamps_s)
    steps_s = np.diff(stamps_s)
    as_ends, as_starts = (_typical_error(steps_s - rr) for rr in (rr_s[1:], rr_s[:-1]))
    marks_starts = as_starts < as_ends - 1e-6 and as_starts <= _ROUNDING_S
    errors_s = steps_s - (rr_s[:-1] if marks_starts else rr_s[1:])
    is_exact = min(as_ends, as_starts) <= _ROUNDING_S or _is_exact_with_gaps(errors_s)
    if is_exact and not _is_rebuilt(errors_s):
        ends_s = stamps_s + np.nan_to_num(rr_s) if marks_starts else stamps_s
        ends_s = _from_exact_stamps(column, rr_s, ends_s)
    else:
        rr_s, ends_s = _from_loose_stamps(column, rr_s, stamps_s)
    start_s = ends_s[0] - np.nan_to_num(rr_s[0])
    if column.is_clock or not -DAY_S < start_s < DAY_S or ends_s[0] < 0:
        ends_s = ends_s - start_s
    elif start_s < -_JUMP_S:
        column.notes.append("The first interval begins before time 0 and was left out.")
    return rr_s, ends_s


def _is_exact_with_gaps(errors_s: Floats) -> bool:
    """A wristband may leave out most beats. Each of its rows then fits exactly or is late."""
    fits = abs(errors_s) <= _ROUNDING_S
    return bool(fits.mean() > 0.2 and (fits | (errors_s > RR_RANGE_S[0])).mean() > 0.95)


def _is_rebuilt(errors_s: Floats) -> bool:
    """Times counted back from each packet's arrival look exact, but step both ways between packets.

    Lost beats only ever make a time late.
    """
    early, late = np.sum(errors_s < -_JUMP_S), np.sum(errors_s > _JUMP_S)
    return bool(early >= max(3, late / 4, len(errors_s) / 100))


def _from_exact_stamps(column: Column, rr_s: Floats, ends_s: Floats) -> Floats:
    errors_s = np.diff(ends_s) - rr_s[1:]
    overlaps = (np.diff(ends_s) < RR_RANGE_S[0]) & (errors_s < -_JUMP_S)
    _note_steps_back(column, overlaps)
    ends_s = ends_s - np.append(0, np.cumsum(np.where(overlaps, errors_s, 0)))
    errors_s[overlaps] = 0
    if unfit := np.sum((abs(errors_s) >= _JUMP_S) & (errors_s < RR_RANGE_S[0])):
        column.notes.append(f"Intervals that disagree with their times ({unfit}) became gaps.")

    # Intervals often have more digits than times. Use them wherever the two stay together.
    refined = []
    for run in np.split(np.arange(len(ends_s)), np.flatnonzero(~(abs(errors_s) < _JUMP_S)) + 1):
        summed_s = ends_s[run[0]] + np.append(0, np.cumsum(rr_s[run[1:]]))
        together = np.abs(summed_s - ends_s[run]).max() <= _ROUNDING_S
        refined.append(summed_s if together else ends_s[run])
    return np.concatenate(refined)


def _from_loose_stamps(column: Column, rr_s: Floats, stamps_s: Floats) -> tuple[Floats, Floats]:
    """Stamps are rounded or say when a phone got the beat, so they serve only to find gaps."""
    span_s = stamps_s[-1] - stamps_s[0]
    if abs(np.nansum(rr_s[1:]) - span_s) < abs(_filled(rr_s)[1:].sum() - span_s):
        known = ~np.isnan(rr_s)  # the other rows are moments in which no beat ended
        rr_s, stamps_s = rr_s[known], stamps_s[known]
    summed_s = summed(column, rr_s)
    if len(rr_s) < 2:
        return rr_s, summed_s
    steps_s = np.diff(stamps_s)
    lateness_s = stamps_s - summed_s
    grain_s = np.median(steps_s[steps_s > 0]) if np.median(steps_s) == 0 < steps_s.max() else 0
    slips_s = np.diff(lateness_s)
    jitter_s = _typical_error(slips_s[abs(slips_s) > _ROUNDING_S])
    jump_s = max(_MIN_LOOSE_JUMP_S, 1.5 * grain_s, 1.5 * jitter_s)
    _note_steps_back(column, steps_s < -2 * jump_s)
    padded_s = np.pad(lateness_s, (0, _LOOK_AHEAD - 1), "edge")
    rises_s = np.diff(sliding_window_view(padded_s, _LOOK_AHEAD).min(axis=1))
    ends_s = summed_s + np.append(0, np.cumsum(np.where(rises_s > jump_s, rises_s, 0)))
    span_s -= steps_s[steps_s < -2 * jump_s].sum()
    taken_s = ends_s[-1] - ends_s[0]
    ticks = np.ptp(steps_s) <= _ROUNDING_S and len(rr_s) > _LOOK_AHEAD  # one row each, beat or not
    if abs(taken_s - span_s) > (0 if ticks else 0.05 * span_s) + 2 * jump_s:
        cause = (
            f"The intervals of {column.path.name} take {taken_s:.0f} s, its clock {span_s:.0f} s"
        )
        if taken_s > 1.25 * span_s + 2 * jump_s and len(rr_s) > _LOOK_AHEAD:
            raise InputError(
                f"{cause}, so the rows are not successive beats. Export those instead."
            )
        column.notes.append(f"{cause}: it lacks or repeats beats, so its HRV is not to be trusted.")
    return rr_s, ends_s + max(lateness_s[0], 0)


def _refuse_restart(column: Column, stamps_s: Floats) -> None:
    back_s = np.maximum.accumulate(stamps_s) - stamps_s
    at_start = (stamps_s <= stamps_s[0]) & (back_s > RR_RANGE_S[1])
    shuffled = np.diff(stamps_s, prepend=-np.inf) < -RR_RANGE_S[1]
    wrong = (back_s > _MAX_STEP_BACK_S) | at_start | (shuffled & (shuffled.mean() > 0.1))
    if wrong.any():
        raise InputError(
            f"Time goes backwards at data row {wrong.argmax() + 1} of {column.path}. "
            "Sort the rows, or split the file there."
        )


def _without_repeats(column: Column, rr_s: Floats, stamps_s: Floats) -> tuple[Floats, Floats]:
    """Batches that overlap may bring the same rows again."""
    behind = stamps_s < np.maximum.accumulate(stamps_s)
    if not behind.any():
        return rr_s, stamps_s
    repeated = behind | np.append(False, behind[:-1])  # the last such row is level, not behind
    rows = np.column_stack([stamps_s, np.nan_to_num(rr_s)])
    _, first_seen = np.unique(rows, axis=0, return_index=True)
    repeated[first_seen] = False
    if not repeated[behind].all():  # under a coarse clock, some match by chance
        return rr_s, stamps_s
    column.notes.append(f"Rows that repeat earlier ones ({repeated.sum()}) were left out.")
    return rr_s[~repeated], stamps_s[~repeated]


def _note_steps_back(column: Column, steps: NDArray[np.bool_]) -> None:
    if steps.any():
        column.notes.append(f"Steps back of the clock ({steps.sum()}) were passed over.")


def _filled(rr_s: Floats) -> Floats:
    return np.where(np.isnan(rr_s), np.nanmedian(rr_s), rr_s)


def _typical_error(errors_s: Floats) -> float:
    known = np.abs(errors_s[~np.isnan(errors_s)])
    return float(np.percentile(known, 75, method="lower")) if len(known) else 0.0


def beats(ends_s: Floats, rr_s: Floats) -> tuple[Floats, NDArray[np.bool_]]:
    """Each row gives a beat, and after a gap also the beat that begins its interval."""
    starts_s = ends_s - rr_s
    before_s = np.append(-np.inf, ends_s[:-1])
    follows = np.abs(starts_s - before_s) < _JUMP_S
    begins = (starts_s - before_s >= RR_RANGE_S[0]) & (starts_s > -_ROUNDING_S)
    times_s = np.column_stack([starts_s.clip(0), ends_s])
    after_gap = np.column_stack([begins, ~(follows | begins)])
    kept = np.column_stack([begins, ends_s > before_s])
    return times_s[kept], after_gap[kept]

"""Builds beat times from a column of RR intervals and, if there is one, a column of times."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from host_tools.errors import InputError
from host_tools.recordings.limits import RR_RANGE_S
from host_tools.recordings.model import BeatRecording, Floats
from host_tools.recordings.text.columns import Columns
from host_tools.recordings.text.likeness import rr_unit_of, share_in_rr_range
from host_tools.recordings.text.table import Table
from host_tools.recordings.units import SECONDS

_MAX_ROWS = 2_500_000  # 14 days at a pulse of 120
_ROUNDING_S = 0.0016  # between two times and an interval that are all rounded to 1 ms
_JUMP_S = 0.05  # exact times that differ from their interval by more than this mark a gap
_MIN_LOOSE_JUMP_S = 0.5
_LOOK_AHEAD = 30  # rows within which a stamp that was merely late has caught up
_DAY_S = 86400.0  # the unit of spreadsheet dates; also, later first times are clock readings


def read_beats(table: Table, columns: Columns, unit: str | None) -> BeatRecording:
    values, stamps, offline = _load(table, columns)
    rr_s = values * _rr_scale(table, values, columns.value_unit, unit)
    if rr_s[-1] < RR_RANGE_S[0]:
        table.refuse_open_end()
    if stamps is None:
        ends_s = _summed(table, rr_s)
    else:
        is_clock = columns.time is not None and table.holds_clock(columns.time)
        ends_s = _timed(table, rr_s, stamps * _time_scale(table, rr_s, stamps, columns.time_unit))
        start_s = ends_s[0] - np.nan_to_num(rr_s[0])
        if is_clock or not -_DAY_S < start_s < _DAY_S or ends_s[0] < 0:
            ends_s = ends_s - start_s
    if ends_s[0] - rr_s[0] < -_JUMP_S:
        table.notes.append("The first interval begins before time 0 and was left out.")
    times_s, after_gap = _beats(ends_s, np.where(offline, np.nan, rr_s))
    path = table.path
    if len(times_s) < 2:
        raise InputError(f"{path} holds no whole RR interval. Export it again.")
    notes = tuple(dict.fromkeys(table.notes))
    return BeatRecording(path.stem, (path,), times_s, after_gap, float(times_s[-1]), notes)


def _load(table: Table, columns: Columns) -> tuple[Floats, Floats | None, NDArray[np.bool_]]:
    """Intervals (NaN if unknown), their time stamps, and which of them the strap disowns."""
    wanted = [columns.value] if columns.time is None else [columns.value, columns.time]
    blocks, rows = [np.empty((len(wanted) + (columns.offline is not None), 0))], 0
    for block in table.blocks(wanted, columns.offline):
        blocks.append(np.array(block))
        rows += len(block[0])
        if rows > _MAX_ROWS:
            raise InputError(
                f"{table.path} has over {_MAX_ROWS:,} intervals. Split it, or add --fs for an ECG."
            )
    loaded = np.concatenate(blocks, axis=1)
    if columns.time is not None:
        loaded = loaded[:, ~np.isnan(loaded[1])]
    values = np.where(loaded[0] > 0, loaded[0], np.nan)
    if (loaded[0] < 0).sum() > len(values) / 10:
        raise InputError(
            f"{table.path} has negative values, so they are not RR intervals. "
            "Choose another --channel, or add --fs for an ECG."
        )
    if np.isnan(values).all():
        raise InputError(f"{table.path} holds no RR intervals. Export it again.")
    offline = loaded[-1] > 0 if columns.offline is not None else np.zeros(len(values), bool)
    return values, None if columns.time is None else loaded[1], offline


def _rr_scale(table: Table, values: Floats, stated: str | None, flag: str | None) -> float:
    if flag is not None and flag not in SECONDS:
        raise InputError(f"{table.path} holds RR intervals, so --unit must be s or ms, not {flag}.")
    known = values[~np.isnan(values)]
    likely = rr_unit_of(known)
    unit = flag or (stated if stated in SECONDS else likely)
    if unit is None or share_in_rr_range(known * SECONDS[unit]) < 0.2:
        remedy = f"They fit --unit {likely}." if likely else "Check --channel and --unit."
        raise InputError(
            f"The values in {table.path} are typically {np.median(known):g}, which is not a "
            f"heartbeat interval in {unit or 's or ms'}. {remedy}"
        )
    return SECONDS[unit]


def _summed(table: Table, rr_s: Floats) -> Floats:
    """The end of each interval. One that is missing still takes its time."""
    missing = np.isnan(rr_s)
    if not missing.any():
        return np.cumsum(rr_s)
    table.notes.append(f"Missing intervals ({missing.sum()}) became gaps of one typical interval.")
    return np.cumsum(np.where(missing, np.nanmedian(rr_s), rr_s))


def _time_scale(table: Table, rr_s: Floats, stamps: Floats, unit: str | None) -> float:
    """Seconds per unit of the time column, which must keep pace with the intervals."""
    scales = [SECONDS[unit]] if unit in SECONDS else [*SECONDS.values(), _DAY_S]
    lag = min(len(stamps) - 1, 100)  # long enough for stamps in whole minutes to move
    if lag < 10:
        return scales[0] if unit in SECONDS else 1e-3 if np.ptp(stamps) > 100 else 1.0
    summed_s = np.cumsum(np.where(np.isnan(rr_s), np.nanmedian(rr_s), rr_s))
    pace = np.median((stamps[lag:] - stamps[:-lag]) / (summed_s[lag:] - summed_s[:-lag]))
    step = np.median(np.diff(stamps)) / np.nanmedian(rr_s)
    for scale in scales:
        if 0.6 < pace * scale < 1.6 or 0.9 < step * scale < 1.1:
            return scale
    raise InputError(
        f"The times in {table.path} do not advance by its RR intervals, so the rows are not "
        "successive beats. Sort them by time, or remove the time column if they are."
    )


def _timed(table: Table, rr_s: Floats, stamps_s: Floats) -> Floats:
    """The end of each interval, from stamps that may mark its end, its start, or its arrival."""
    steps_s = np.diff(stamps_s)
    as_ends, as_starts = (_typical_error(steps_s - rr) for rr in (rr_s[1:], rr_s[:-1]))
    if min(as_ends, as_starts) > _ROUNDING_S:
        return _from_loose_stamps(table, rr_s, stamps_s)
    ends_s = stamps_s + np.nan_to_num(rr_s) if as_starts < as_ends - 1e-6 else stamps_s
    _refuse_going_back(table, np.diff(ends_s) < 0)

    # Intervals often have more digits than times. Use them wherever the two stay together.
    errors_s = np.diff(ends_s) - rr_s[1:]
    refined = []
    for run in np.split(np.arange(len(ends_s)), np.flatnonzero(~(abs(errors_s) < _JUMP_S)) + 1):
        summed_s = ends_s[run[0]] + np.append(0, np.cumsum(rr_s[run[1:]]))
        together = np.abs(summed_s - ends_s[run]).max() <= _ROUNDING_S
        refined.append(summed_s if together else ends_s[run])
    return np.concatenate(refined)


def _from_loose_stamps(table: Table, rr_s: Floats, stamps_s: Floats) -> Floats:
    """Stamps are rounded or say when a phone got the beat, so they serve only to find gaps."""
    summed_s = _summed(table, rr_s)
    steps_s = np.diff(stamps_s)
    lateness_s = stamps_s - summed_s
    grain_s = np.median(steps_s[steps_s > 0]) if np.median(steps_s) == 0 < steps_s.max() else 0
    jump_s = max(_MIN_LOOSE_JUMP_S, 1.5 * grain_s, 1.5 * _typical_error(np.diff(lateness_s)))
    _refuse_going_back(table, steps_s < -2 * jump_s)
    padded_s = np.pad(lateness_s, (0, _LOOK_AHEAD - 1), "edge")
    rises_s = np.diff(sliding_window_view(padded_s, _LOOK_AHEAD).min(axis=1))
    gaps_s = np.cumsum(np.where(rises_s > jump_s, rises_s, 0))
    return summed_s + np.append(0, gaps_s) + max(lateness_s[0], 0)


def _typical_error(errors_s: Floats) -> float:
    known = np.abs(errors_s[~np.isnan(errors_s)])
    return float(np.percentile(known, 75, method="lower")) if len(known) else 0.0


def _refuse_going_back(table: Table, backwards: NDArray[np.bool_]) -> None:
    if backwards.any():
        raise InputError(
            f"Time goes backwards at data row {backwards.argmax() + 2} of {table.path}. "
            "Sort the rows, or split the file there."
        )


def _beats(ends_s: Floats, rr_s: Floats) -> tuple[Floats, NDArray[np.bool_]]:
    """Each row gives a beat, and after a gap also the beat that begins its interval."""
    starts_s = ends_s - rr_s
    before_s = np.append(-np.inf, ends_s[:-1])
    follows = np.abs(starts_s - before_s) < _JUMP_S
    begins = (starts_s - before_s >= _JUMP_S) & (starts_s > -_ROUNDING_S)
    times_s = np.column_stack([starts_s.clip(0), ends_s])
    after_gap = np.column_stack([begins, ~(follows | begins)])
    kept = np.column_stack([begins, ends_s > before_s])
    return times_s[kept], after_gap[kept]

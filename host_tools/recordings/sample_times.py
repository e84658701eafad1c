"""Finds the sampling rate and the gaps in a column of sample times, block by block."""

import math

import numpy as np
from numpy.typing import NDArray

from host_tools.recordings.limits import MIN_FS
from host_tools.recordings.model import Floats, Ints

_SCALES = (1.0, 1e-3, 1e-6, 1e-9, 86400.0)  # seconds, down to nanoseconds, and spreadsheet days
_FASTEST_HZ = 40_000  # under 1000 times the slowest, so that a step tells s from ms
_UNEVEN_JUMP_STEPS = 25  # a logger's delays are shorter than this
_MOST_STEPS_BACK = 5000  # a clock that is set right moves less; a second recording, more


class Timing:
    """Works in the column's own unit. The first block decides what counts as a jump."""

    def __init__(self) -> None:
        self.is_even = True
        self.in_bursts = False  # most of the time passes in steps much longer than the usual one
        self.rows = 0  # down to the last that has a stamp
        self.rows_after = 0
        self.backwards_row: int | None = None
        self.steps_back = 0  # beyond jitter, but small enough to be the clock's doing
        self._first = self._usual = self._shift = 0.0
        self._last: float | None = None
        self._jump = math.inf
        self._slip = 0.0  # how far a stamp may fall back through jitter alone
        self._error = 0.0  # of the span of one run
        self._changed_row, self._changed_by_jump = 0, True
        self._span, self._steps = 0.0, 0  # summed over all but the jumps
        self._first_rows: list[Ints] = []
        self._first_stamps: list[Floats] = []

    @property
    def step(self) -> float:
        return self._span / max(self._steps, 1)

    def add(self, stamps: Floats) -> None:
        """A row with NaN for a stamp is placed evenly between the rows that have one."""
        stamped = np.flatnonzero(~np.isnan(stamps))
        if not len(stamped):
            self.rows_after += len(stamps)
            return
        rows, times = stamped + self.rows_after, stamps[stamped] + self._shift
        self.rows_after = len(stamps) - 1 - int(stamped[-1])
        if self._last is not None:
            rows, times = np.append(-1, rows), np.append(self._last, times)
        stamps = np.interp(np.arange(rows[-1] + 1), rows, times)
        steps = np.diff(stamps, prepend=-np.inf if self._last is None else self._last)
        if self._last is None and (steps[1:] > 0).any():
            self._first = float(stamps[0])
            self._learn(steps[1:], stamps[1:] <= self._first)
        if (back := steps < -self._slip).any():
            restart = stamps - self._shift <= self._first
            wrong = back & (
                restart | (steps < -_MOST_STEPS_BACK * self._usual) | (back.mean() > 0.1)
            )
            if self.backwards_row is None and wrong.any():
                self.backwards_row = self.rows + int(wrong.argmax()) + 1
            shifts = np.cumsum(np.where(back, self._usual - steps, 0))
            stamps, steps = stamps + shifts, np.where(back, self._usual, steps)
            self._shift += float(shifts[-1])
            self.steps_back += int(back.sum())
        jumps = steps >= self._jump
        self._measure(steps, jumps)
        self._first_rows.append(self.rows + np.flatnonzero(jumps))
        self._first_stamps.append(stamps[jumps])
        self.rows, self._last = self.rows + len(stamps), float(stamps[-1])

    def rate_hz(self, scale: float | None) -> float | None:
        """The rate, given the seconds in one unit or finding them. None if it cannot be told."""
        if self.step <= 0 or (scale is None and self.step == 1):  # 1 ms, or sample numbers?
            return None
        fitting = (s for s in _SCALES if MIN_FS * 0.999 <= 1 / (self.step * s) <= _FASTEST_HZ)
        scale = scale or next(fitting, None)
        if scale is None:
            return None
        rate = 1 / (self.step * scale)
        # Prefer the round rate that rounded stamps stand for; each run adds its own error.
        runs = sum(map(len, self._first_rows))
        doubt = rate * self._error * math.sqrt(runs) / self._span
        rounded = (round(rate, digits) for digits in (0, 1))
        chosen = next((near for near in rounded if near and abs(near - rate) <= doubt), rate)
        self._span *= rate / chosen  # so that the runs are placed by the same rate
        return chosen

    def runs(self) -> tuple[Floats, Ints]:
        """Where each unbroken run starts, in samples of time and in rows; then the last row."""
        stamps, rows = np.concatenate(self._first_stamps), np.concatenate(self._first_rows)
        starts = (stamps - stamps[0]) / self.step if len(stamps) > 1 else np.zeros(1)
        return starts, np.append(rows, self.rows + self.rows_after)

    def _measure(self, steps: Floats, jumps: NDArray[np.bool_]) -> None:
        """Count from one change of stamp to the next, since many rows may share a stamp."""
        changes = np.flatnonzero(steps)
        rows = np.diff(self.rows + changes, prepend=self._changed_row)
        jumped = np.append(self._changed_by_jump, jumps[changes])
        whole = ~jumped[1:] & ~jumped[:-1]
        spans, counts = steps[changes][whole], rows[whole]
        self._span += float(spans.sum())
        self._steps += int(counts.sum())
        if len(changes):
            self._changed_row, self._changed_by_jump = self.rows + changes[-1], jumped[-1]
        if len(spans) and not self._error:
            errors = np.abs(spans - counts * self.step)
            self._error = 2 * float(np.percentile(errors, 99)) + self.step / 100

    def _learn(self, steps: Floats, restarts: NDArray[np.bool_]) -> None:
        """Jitter makes as many short steps as long ones; lost rows make only long ones."""
        usual = float(np.median(steps))
        long, short = steps > 1.51 * usual, steps < 0.49 * usual
        jittered = short.sum() > max(long.sum() / 10, 1)
        # 800 Hz in whole ms steps by 1 or 2, never by 3 as it would if rows were being lost.
        rounded = long.mean() > 0.1 and np.mean(steps > 2.5 * usual) < 0.005
        self.in_bursts = bool(long.sum() > 3 and steps[long].sum() > steps.sum() / 2)
        in_bursts = self.in_bursts and long.mean() > 0.005
        self.is_even = usual > 0 and not (jittered or rounded or in_bursts)
        if self.is_even:
            self._usual = float(steps[~long & ~short].mean())
            self._jump, self._slip = 1.51 * self._usual, usual / 2
            return
        ticks = np.sort(steps[long] if in_bursts else steps[steps > 0])
        grain = float(np.percentile(ticks, 90, method="lower"))
        # The pauses between bursts are few, but fill most of the time; so may a rare dropout.
        pause = float(ticks[np.searchsorted(np.cumsum(ticks), ticks.sum() / 2)])
        if np.sum(ticks > pause / 2) > max(3, len(steps) / 500):
            grain = max(grain, pause)
        self._usual = float(steps[abs(steps) <= 2.5 * grain].mean())
        # Packets that are stamped on arrival start as much too late as too early.
        early = -steps[(steps < 0) & ~restarts]
        jitter = 3 * float(np.percentile(early, 90, method="lower")) if len(early) > 2 else 0
        self._jump = max(2.5 * grain, _UNEVEN_JUMP_STEPS * self._usual, jitter)
        self._slip = self._jump if jitter else 2 * grain

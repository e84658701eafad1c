"""What is known of a person at each second of a recording, whatever file it came from."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.ndimage import maximum_filter1d

from edge.hrv.series import WINDOW_S
from host_tools.trip.motion import Period
from host_tools.trip.record import WINDOW_STEP_S

Mask = NDArray[np.bool_]

UNKNOWN, AWAKE, DROWSY, STRESS = range(4)
ASSUMED_AWAKE = 4  # holds only where no drowsiness is near

# Drowsiness comes before its label and outlasts it, so a prompt this near is not false.
NEAR_S = 300
LEARNING_S = 300  # the box judges nothing sooner
FEWEST_CHECKS = 5  # routine checks with one finding, for a figure to rest on them

_MOSTLY_S = 90  # a window takes the label of this much of it
_ONSET_AFTER_S = 600  # without drowsiness


class Span(NamedTuple):
    """A drowsy span of no length is a mark: a moment of drowsiness."""

    start_s: float
    stop_s: float
    label: int


class RoutineCheck(NamedTuple):
    """A check on a trip that the heart did not ask for, and what it found.

    It comes only after the score has stayed low for a whole interval, so it is no random moment.
    One that found the driver drowsy is therefore compared only with others that did not.
    """

    time_s: int  # the last second before it sounded
    drowsy: bool


@dataclass(frozen=True, eq=False)
class Labels:
    """The arrays have one item for each second, and run on a little past the recording's end."""

    seconds: NDArray[np.uint8]
    marks: Mask
    onsets_s: tuple[float, ...]
    duration_s: float
    checks: tuple[RoutineCheck, ...]
    standing: Mask  # the vehicle stood, so nobody was driving and nothing has a label

    @classmethod
    def of(
        cls,
        spans: Sequence[Span],
        duration_s: float,
        onsets_s: Sequence[float] | None = None,
        checks: Sequence[RoutineCheck] = (),
        stops: Sequence[Period] = (),
    ) -> "Labels":
        """Where spans overlap, the later one holds. Onsets are found unless they are given."""
        length = math.ceil(duration_s) + NEAR_S + 1
        seconds, marks = np.zeros(length, np.uint8), np.zeros(length, bool)
        for start_s, stop_s, label in spans:
            start, stop = (math.ceil(min(max(at, 0), length)) for at in (start_s, stop_s))
            seconds[start:stop] = label
            if label == DROWSY and start == stop and 0 <= start_s <= length - 1:
                marks[start] = True
        standing = np.zeros(length, bool)
        for start_s, end_s in stops:
            standing[math.ceil(start_s) : math.ceil(end_s)] = True
        checks = [check for check in checks if 0 <= check.time_s <= duration_s]
        moments = marks.copy()
        moments[[check.time_s for check in checks if check.drowsy]] = True
        seconds[moments] = DROWSY
        assumed = seconds == ASSUMED_AWAKE
        seconds[assumed] = np.where(_near(seconds == DROWSY), UNKNOWN, AWAKE)[assumed]
        found = _onsets(seconds, moments) if onsets_s is None else onsets_s
        # The stops go last, so that drowsiness in one still casts doubt on the time around it.
        within = tuple(at for at in found if at <= duration_s and not standing[int(at)])
        checks = [check for check in checks if not standing[check.time_s]]
        seconds[standing] = UNKNOWN
        marks[standing] = False
        return cls(seconds, marks, within, duration_s, tuple(checks), standing)

    @cached_property
    def clearly_awake(self) -> Mask:
        """Awake, with no drowsiness near: the time in which a prompt is a false one."""
        return (self.seconds == AWAKE) & ~_near(self.seconds == DROWSY)

    @cached_property
    def awake_time(self) -> Mask:
        """The seconds that rates are counted over: clearly awake, and after the learning."""
        time_s = np.arange(len(self.seconds))
        return self.clearly_awake & (time_s >= LEARNING_S) & (time_s < round(self.duration_s))

    @property
    def awake_hours(self) -> float:
        return float(self.awake_time.sum()) / 3600

    @cached_property
    def timed_onsets_s(self) -> list[float]:
        """Without those that a routine check found, which began at some unknown earlier time."""
        found_s = {check.time_s for check in self.checks if check.drowsy}
        return [at for at in self.onsets_s if at not in found_s]

    @cached_property
    def unresponsive(self) -> Mask:
        """When a simulated driver leaves the button alone: while drowsy, and after an onset."""
        mask = np.r_[False, self.seconds[:-1] == DROWSY]
        for onset_s in self.onsets_s:
            mask[int(onset_s) + 1 : int(onset_s) + 1 + NEAR_S] = True
        return mask

    def windows(self, label: int, end_s: ArrayLike) -> Mask:
        """Which of the windows that end then have this label. One that holds a mark is drowsy."""
        mostly = _seconds_within(self.seconds == label, end_s) >= _MOSTLY_S
        marked = self.marked_windows(end_s)
        return mostly | marked if label == DROWSY else mostly & ~marked

    def marked_windows(self, end_s: ArrayLike) -> Mask:
        return _seconds_within(self.marks, end_s) > 0

    def clearly_awake_windows(self, end_s: ArrayLike) -> Mask:
        return _seconds_within(self.clearly_awake, end_s) == WINDOW_S

    def checked_windows(self, drowsy: bool, end_s: ArrayLike) -> Mask:
        """Which of the windows that end then were the last before a check with this finding."""
        asked = np.zeros(len(self.seconds), bool)
        asked[[check.time_s for check in self.checks if check.drowsy == drowsy]] = True
        return _seconds_within(asked, np.add(end_s, WINDOW_STEP_S), WINDOW_STEP_S) > 0


def _near(mask: Mask) -> Mask:
    return maximum_filter1d(mask.view(np.uint8), 2 * NEAR_S + 1, mode="constant") > 0


def _seconds_within(mask: Mask, end_s: ArrayLike, span_s: int = WINDOW_S) -> NDArray[np.int64]:
    before, ends = np.r_[0, np.cumsum(mask)], np.asarray(end_s, int)
    return before.take(ends, mode="clip") - before.take(ends - span_s, mode="clip")


def _onsets(seconds: NDArray[np.uint8], marks: Mask) -> list[float]:
    """A gap in a hypnogram is no waking, so a span must also follow an awake label."""
    drowsy = np.flatnonzero(seconds == DROWSY)
    previous = np.r_[-_ONSET_AFTER_S - 1, drowsy[:-1]][: len(drowsy)]
    fresh = (drowsy - previous > _ONSET_AFTER_S) & (drowsy >= LEARNING_S)
    return [
        float(at)
        for at, last in zip(drowsy[fresh], previous[fresh], strict=True)
        if marks[at] or (seconds[max(last, 0) : at] == AWAKE).any()
    ]

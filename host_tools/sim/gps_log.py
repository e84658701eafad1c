"""An NMEA log as a GPS receiver. The box's own parser reads it, so no position is kept."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from edge.clock.wall import DAY_S
from edge.gps.motion import FRESH_S
from edge.gps.rmc import RmcParser
from host_tools.errors import InputError
from host_tools.output import user_path
from host_tools.recordings.limits import check_size
from host_tools.sim.synthetic import demo_speeds_kmh
from host_tools.trip.durations import clock

_MAX_MB = 100  # two days of all that a usual receiver sends
_JUMP_S = 60  # a receiver that corrects its clock may step back by seconds
_NOTED_SILENCE_S = 30
_LONGEST_STEP_S = FRESH_S + 1  # between two readings that the box still joins
_CANDIDATE = re.compile(rb"\$..RMC,[^$*]{0,400}\*..")  # only to spare the parser the other bytes


@dataclass(frozen=True)
class GpsLog:
    """For each second that has a sentence, its last valid speed. None means that it has no fix."""

    speeds_kmh: dict[int, int | None]
    files: tuple[Path, ...] = ()

    def notes(self, duration_s: float) -> list[str]:
        """What the log lacks for an input of this length."""
        notes = []
        seconds = sorted(self.speeds_kmh)
        fixes_s = [second for second in seconds if self.speeds_kmh[second] is not None]
        if not any(later - earlier <= _LONGEST_STEP_S for earlier, later in pairwise(fixes_s)):
            notes.append(
                f"The GPS log has no valid fixes within {_LONGEST_STEP_S} s of each other, so the "
                "motion is never known."
            )
        gaps = [
            (start_s, end_s)
            for start_s, end_s in pairwise(seconds)
            if min(end_s, duration_s) - start_s > _NOTED_SILENCE_S
        ]
        if gaps:
            notes.append(
                f"The GPS log's times jump from {clock(gaps[0][0])} to {clock(gaps[0][1])} after "
                "its start. In any such gap the receiver counts as gone quiet."
            )
        if duration_s - seconds[-1] > _NOTED_SILENCE_S:
            notes.append(
                f"The GPS log ends at {clock(seconds[-1])}, before the input does. From then on "
                "the receiver counts as gone quiet."
            )
        return notes


class LogReceiver:
    """A `Receiver` that gives each second's reading once, and sets no clock."""

    utc_s: int | None = None
    detail = "played from a log"

    def __init__(self, speeds_kmh: Mapping[int, int | None], time_s: Callable[[], int]) -> None:
        """`speeds_kmh` is as in `GpsLog`, and `time_s` gives the monitor's second."""
        self.speed_kmh: int | None = None
        self._unread = dict(speeds_kmh)
        self._time_s = time_s

    def add(self, speed_kmh: int | None) -> None:
        """One more reading, in the present second."""
        self._unread[self._time_s()] = speed_kmh

    def poll(self) -> bool:
        second = self._time_s()
        if second not in self._unread:
            return False
        self.speed_kmh = self._unread.pop(second)
        return True

    def offset_s(self, utc_s: int) -> None:
        return None

    def close(self) -> None:
        pass


class _Sentence(NamedTuple):
    day_s: int | None
    speed_kmh: int | None


_BLANK = _Sentence(None, None)


def read_gps_log(source: str | Path) -> GpsLog:
    """`demo`, unless a file has that name, goes with the synthetic drive."""
    path = user_path(source)
    if source == "demo" and not path.is_file():
        return GpsLog(dict(enumerate(demo_speeds_kmh())))
    try:
        size = path.stat().st_size
        if not path.is_file():
            raise InputError(f"--gps needs an NMEA log, and {path} is a folder, a port or a pipe.")
        check_size(str(path), size, _MAX_MB, "a GPS log")
        sentences = list(_sentences(path.read_bytes()))
    except OSError as error:
        raise InputError(f"Cannot read the GPS log {path}: {error.strerror}.") from error
    if not sentences:
        raise InputError(
            f"{path} has no RMC sentence with a right checksum. --gps needs a log in NMEA 0183, "
            "with lines that begin like $GPRMC or $GNRMC."
        )
    sentences = list(_without_stray_times(sentences))
    if all(sentence.day_s is None for sentence in sentences):
        raise InputError(
            f"The RMC sentences of {path} give no times, or none within {_JUMP_S} s of another, so "
            "they cannot be played. Log every sentence, from a receiver that has found the time."
        )
    return GpsLog(_by_second(sentences), (path,))


def _sentences(data: bytes) -> Iterator[_Sentence]:
    parser = RmcParser()
    for found in _CANDIDATE.finditer(data):
        if parser.feed(found[0], len(found[0])):
            yield _Sentence(parser.day_s, parser.speed_kmh)


def _step_s(earlier: _Sentence, later: _Sentence) -> int | None:
    """The time between two sentences, across midnight too. None if one has no time."""
    if earlier.day_s is None or later.day_s is None:
        return None
    return (later.day_s - earlier.day_s + _JUMP_S) % DAY_S - _JUMP_S


def _follows(earlier: _Sentence, later: _Sentence) -> bool:
    step_s = _step_s(earlier, later)
    return step_s is not None and step_s <= _JUMP_S


def _without_stray_times(sentences: list[_Sentence]) -> Iterator[_Sentence]:
    """A time that fits neither neighbour is damaged, though the checksum is right."""
    links = [False, *(_follows(*pair) for pair in pairwise(sentences)), False]
    for sentence, neighbours in zip(sentences, pairwise(links), strict=True):
        yield sentence if any(neighbours) or len(sentences) == 1 else _BLANK


def _usual_step_s(sentences: list[_Sentence]) -> float:
    """The mean time from one sentence to the next, or 1 s if the log does not show it."""
    steps_s = [_step_s(*pair) or 0 for pair in pairwise(sentences) if _follows(*pair)]
    return fmean(steps_s) if sum(steps_s) > 0 else 1


def _by_second(sentences: list[_Sentence]) -> dict[int, int | None]:
    """Second 0 is that of the first sentence.

    A receiver without a fix may invent its time or give none, so only a fix can show a gap.
    """
    speeds_kmh: dict[int, int | None] = {}
    usual_step_s = _usual_step_s(sentences)
    previous = last_fix = _BLANK
    time_s = last_fix_s = -usual_step_s
    for sentence in sentences:
        if sentence.speed_kmh is not None and (step_s := _step_s(last_fix, sentence)) is not None:
            time_s = last_fix_s + step_s
        elif _follows(previous, sentence):
            time_s += _step_s(previous, sentence) or 0
        else:
            time_s += usual_step_s
        previous = sentence
        if sentence.speed_kmh is None:
            speeds_kmh.setdefault(int(time_s), None)
        else:
            speeds_kmh[int(time_s)] = sentence.speed_kmh
            last_fix, last_fix_s = sentence, time_s
    return speeds_kmh

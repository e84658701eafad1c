"""What a recording does not hold: the time of day, the last sleep, presses, and the motion."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

from edge.clock.wall import DAY_S
from host_tools.errors import InputError
from host_tools.sim.gps_log import GpsLog, read_gps_log
from host_tools.trip.times_of_day import (
    Span,
    hh_mm,
    last_sleep,
    parse_clock,
    parse_slept,
    shown,
    sleep_notes,
)

PressSpec = float | str | tuple[float, float]

PRESS_S = 0.3
NO_BUTTON_NOTE = "No button is fitted, so nobody is asked and no press counts. Set alerts.button."

_LEAST_GAP_S = 0.1  # the box reads the button every 50 ms, and believes two readings
_LATEST_S = 10**7
_NEVER_ANSWERS = ((-math.inf, math.inf),)

FIRST_DAY_S = 365 * DAY_S  # a simulated clock has no real date


class Press(NamedTuple):
    start_s: float
    held_s: float


@dataclass(frozen=True)
class Scene:
    """Times are in seconds from the start of the input."""

    # The driver answers nothing in the whole seconds that lie strictly between two such times.
    unresponsive: tuple[tuple[float, float], ...] = _NEVER_ANSWERS
    start_utc_s: int | None = None  # the box's clock, in a zone with no offset from UTC
    slept: Span | None = None
    presses: tuple[Press, ...] = ()
    gps: GpsLog | None = None  # with it the box has a receiver, whatever its settings say

    @property
    def files(self) -> tuple[Path, ...]:
        """What was read, and must not be overwritten."""
        return self.gps.files if self.gps else ()

    def notes(
        self,
        settings: dict[str, Any],
        duration_s: float,
        own_clock: tuple[int, int] | None = None,
    ) -> list[str]:
        """How the scene was understood, and what of it can have no effect.

        `own_clock` is the input's time and offset from UTC at its start, if it has them.
        """
        notes = []
        clock = own_clock if self.start_utc_s is None else (self.start_utc_s, 0)
        if clock and (self.slept or self.start_utc_s is not None):
            notes += self._clock_notes(settings, *clock)
        if (self.presses or self.unresponsive != _NEVER_ANSWERS) and not settings["alerts.button"]:
            notes.append(NO_BUTTON_NOTE)
        if late := [press.start_s for press in self.presses if press.start_s >= duration_s]:
            notes.append(
                f"The input ends at {duration_s:.0f} s, before the press at {late[0]:g} s."
            )
        return notes + (self.gps.notes(duration_s) if self.gps else [])

    def _clock_notes(self, settings: dict[str, Any], utc_s: int, offset_s: int) -> list[str]:
        sleep, *warnings = sleep_notes(self.slept, settings["sleep.usual"])
        if not settings["sleep.model"]:
            sleep = "That changes nothing, since sleep.model is off."
        elif self.slept:
            _, woke_s = last_sleep(self.slept, utc_s, offset_s)
            sleep += f" It ended at {hh_mm(self.slept[1])}, {(utc_s - woke_s) / 3600:.1f} h before."
        return [f"The clock starts at {hh_mm((utc_s + offset_s) // 60)}. {sleep}", *warnings]


NO_SCENE = Scene()


def parse_scene(
    answer_until: float | None = None,
    clock: str | None = None,
    slept: str | None = None,
    press: PressSpec | Iterable[PressSpec] | None = None,
    gps: str | Path | None = None,
) -> Scene:
    """From the values of the flags with these names."""
    if answer_until is not None and not answer_until >= 0:
        raise InputError(f"--answer-until is {answer_until:g}, but must be 0 or more seconds.")
    return Scene(
        unresponsive=_NEVER_ANSWERS if answer_until is None else ((answer_until, math.inf),),
        start_utc_s=None if clock is None else FIRST_DAY_S + 60 * parse_clock(clock),
        slept=None if slept is None else parse_slept(slept),
        presses=parse_presses(press),
        gps=None if gps is None else read_gps_log(gps),
    )


def parse_presses(specs: PressSpec | Iterable[PressSpec] | None) -> tuple[Press, ...]:
    """In order of time. One without a length is short enough to leave the next a press too."""
    if specs is None:
        return ()
    many = isinstance(specs, Iterable) and not isinstance(specs, str)
    given = sorted(map(_press, specs if many else [specs]))  # type: ignore[arg-type]
    presses = []
    for (start_s, held_s), (next_s, _) in pairwise([*given, Press(math.inf, 0)]):
        held_s = held_s or min(PRESS_S, (next_s - start_s) / 2)
        if round(next_s - start_s - held_s, 6) < _LEAST_GAP_S:
            raise InputError(
                f"--press at {start_s:g} s runs into the one at {next_s:g} s. The button must be "
                f"up for {_LEAST_GAP_S:g} s between two presses."
            )
        presses.append(Press(start_s, held_s))
    return tuple(presses)


def _press(spec: Any) -> Press:
    """With a length of 0 if none is given."""
    parts = spec.split(":") if isinstance(spec, str) else spec
    try:
        start_s, *held = map(float, [spec] if isinstance(spec, Real) else parts)
    except (TypeError, ValueError, OverflowError):
        start_s, held = math.nan, []
    if not 0 <= start_s <= _LATEST_S or len(held) > 1 or not all(0 < s <= _LATEST_S for s in held):
        raise InputError(
            f"--press is {shown(spec)}, but must be SECONDS or SECONDS:HELD, as in 600 or 600:12. "
            f"SECONDS is from 0 and HELD is above 0, both up to {_LATEST_S:,}."
        )
    return Press(start_s, held[0] if held else 0)

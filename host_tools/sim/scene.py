"""What a recording does not hold: the time of day, the last sleep, and the driver's presses."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from numbers import Real
from typing import Any, NamedTuple

from edge.clock.wall import DAY_S
from edge.monitor import Monitor
from host_tools.errors import InputError
from host_tools.trip.times_of_day import Span, hh_mm, last_sleep, parse_clock, parse_slept, shown

PressSpec = float | str | tuple[float, float]

PRESS_S = 0.3
NO_BUTTON_NOTE = "No button is fitted, so nobody is asked and no press counts. Set alerts.button."

_LEAST_GAP_S = 0.1  # the box reads the button every 50 ms, and believes two readings
_LATEST_S = 10**7
_FIRST_DAY_S = 365 * DAY_S  # a simulated clock has no real date


class Press(NamedTuple):
    start_s: float
    held_s: float


@dataclass(frozen=True)
class Scene:
    """`start_utc_s` is the box's clock at the start, in a zone with no offset from UTC."""

    answer_until_s: float | None = None
    start_utc_s: int | None = None
    slept: Span | None = None
    presses: tuple[Press, ...] = ()

    def wall_clock(self, time_s: int) -> tuple[int, int, str] | None:
        """What the port reads. It counts as synchronised, so that no host's time replaces it."""
        return None if self.start_utc_s is None else (self.start_utc_s + time_s, 0, "synchronised")

    def begin(self, monitor: Monitor) -> None:
        """Give a new monitor the time of day and the last sleep."""
        if reading := self.wall_clock(0):
            monitor.clock.set(*reading)
            if self.slept:
                monitor.sleep.tell(*last_sleep(self.slept, reading[0]))
            while monitor.sleep.catch_up():
                pass

    def notes(self, settings: dict[str, Any], duration_s: float = math.inf) -> list[str]:
        """How the scene was understood, and what of it can have no effect."""
        notes = []
        if self.start_utc_s is not None:
            sleep = f"The driver is taken to have kept the usual hours, {settings['sleep.usual']}."
            if self.slept:
                awake_h = (self.start_utc_s - last_sleep(self.slept, self.start_utc_s)[1]) / 3600
                sleep = f"The last sleep ended at {hh_mm(self.slept[1])}, {awake_h:.1f} h before."
            if not settings["sleep.model"]:
                sleep = "That changes nothing, since sleep.model is off."
            notes.append(f"The clock starts at {hh_mm(self.start_utc_s // 60)}. {sleep}")
        if (self.presses or self.answer_until_s is not None) and not settings["alerts.button"]:
            notes.append(NO_BUTTON_NOTE)
        if late := [press.start_s for press in self.presses if press.start_s >= duration_s]:
            notes.append(
                f"The input ends at {duration_s:.0f} s, before the press at {late[0]:g} s."
            )
        return notes


NO_SCENE = Scene()


def parse_scene(
    answer_until: float | None = None,
    clock: str | None = None,
    slept: str | None = None,
    press: PressSpec | Iterable[PressSpec] | None = None,
) -> Scene:
    """From the values of the flags with these names."""
    if answer_until is not None and not answer_until >= 0:
        raise InputError(f"--answer-until is {answer_until:g}, but must be 0 or more seconds.")
    start_utc_s = None if clock is None else _FIRST_DAY_S + 60 * parse_clock(clock)
    span = None if slept is None else parse_slept(slept)
    if span and clock is None:
        raise InputError("--slept needs --clock HH:MM, the time of day at which the input starts.")
    return Scene(answer_until, start_utc_s, span, parse_presses(press))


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
    try:
        parts = (
            spec.split(":") if isinstance(spec, str) else [spec] if isinstance(spec, Real) else spec
        )
        start_s, *held = map(float, parts)
    except (TypeError, ValueError, OverflowError):
        start_s, held = math.nan, []
    if not 0 <= start_s <= _LATEST_S or len(held) > 1 or not all(0 < s <= _LATEST_S for s in held):
        raise InputError(
            f"--press is {shown(spec)}, but must be SECONDS or SECONDS:HELD, as in 600 or 600:12. "
            f"SECONDS is from 0 and HELD is above 0, both up to {_LATEST_S:,}."
        )
    return Press(start_s, sum(held))

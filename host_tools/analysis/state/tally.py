"""Counts what a driver heard against what the labels say."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from host_tools.analysis.state.chance import AFTER, AROUND, BEFORE, CHECK_IN_TIME
from host_tools.analysis.state.measuring import Measured
from host_tools.analysis.state.rerun import (
    CHECK,
    DROWSY_ALERT,
    FATIGUE_CUE,
    HEART,
    STRESS_CUE,
    Heard,
    rerun,
    scene_of,
)
from host_tools.analysis.study.index import SLEEP_ONSET, STRESS
from host_tools.analysis.study.labels import FEWEST_CHECKS, NEAR_S, Labels
from host_tools.analysis.study.opening import Labelled, Study
from host_tools.recordings.model import Floats

HOUR_S = 3600
FEWEST_AWAKE_MIN = 30  # less awake time gives no rate and no chance level


@dataclass(frozen=True)
class Tally:
    """Counts over some recordings. Each may also be an array, with one item for each resample.

    A `chance` count is of made-up onsets that would have been caught, or warned of. There is one
    such onset for each awake second, and one for each answered routine check of a trip.
    """

    onsets: Any = 0
    caught: Any = 0
    warned: Any = 0  # before the onset

    awake_hours: Any = 0
    prompts: Any = 0  # in those hours: warnings, or with a button checks
    sound_s: Any = 0  # of every kind
    stress_cues: Any = 0
    chance_catches: Any = 0
    chance_warnings: Any = 0

    pre_onset_hours: Any = 0  # awake, in the recordings that have an onset
    pre_onset_prompts: Any = 0
    pre_onset_chance_catches: Any = 0
    pre_onset_chance_warnings: Any = 0

    missed_checks: Any = 0  # those of the onsets that a routine check found
    answered_checks: Any = 0
    answered_chance_catches: Any = 0
    answered_chance_warnings: Any = 0

    busiest_hour: int = 0  # the most prompts in any awake hour
    delays_s: tuple[float, ...] = ()  # to each catch that came only after its onset

    @property
    def caught_share(self) -> Any:
        return _ratio(self.caught, self.onsets)

    @property
    def warned_before_share(self) -> Any:
        return _ratio(self.warned, self.onsets)

    @property
    def prompts_per_h(self) -> Any:
        return _per_hour(self.prompts, self.awake_hours)

    @property
    def sound_s_per_h(self) -> Any:
        return _per_hour(self.sound_s, self.awake_hours)

    @property
    def stress_per_h(self) -> Any:
        return _per_hour(self.stress_cues, self.awake_hours)

    @property
    def pre_onset_per_h(self) -> Any:
        return _per_hour(self.pre_onset_prompts, self.pre_onset_hours)

    @property
    def chance(self) -> float:
        """NaN also where there was no prompt to shift, which is no proof of a chance of 0."""
        return float(self._caught_by_chance) or np.nan

    @property
    def warned_before_chance(self) -> float:
        counts = self.chance_warnings, self.pre_onset_chance_warnings, self.answered_chance_warnings
        return float(self._chance(*counts)) or np.nan

    @property
    def above_chance(self) -> Any:
        return self.caught_share - self._caught_by_chance

    @property
    def _caught_by_chance(self) -> Any:
        return self._chance(
            self.chance_catches, self.pre_onset_chance_catches, self.answered_chance_catches
        )

    def _chance(self, awake: Any, pre_onset: Any, answered: Any) -> Any:
        """The higher of two levels counts, or a rule could gain by prompting whoever is in bed."""
        shifted = np.fmax(
            _per_hour(awake, self.awake_hours), _per_hour(pre_onset, self.pre_onset_hours)
        )
        groups = (
            (self.onsets - self.missed_checks, np.minimum(shifted / HOUR_S, 1)),
            (self.missed_checks, _ratio(answered, self.answered_checks, FEWEST_CHECKS)),
        )
        expected = sum(np.where(count > 0, count * share, 0) for count, share in groups)
        return _ratio(expected, self.onsets)


_COUNTS = [field.name for field in fields(Tally) if field.type is Any]


def _ratio(count: Any, base: Any, least: float = 1) -> Any:
    return np.divide(count, np.where(np.greater_equal(base, least - 1e-9), base, np.nan))


def _per_hour(count: Any, hours: Any) -> Any:
    return _ratio(count, hours, FEWEST_AWAKE_MIN / 60)


def total(tallies: Iterable[Tally]) -> Tally:
    parts = list(tallies)
    return Tally(
        **{name: sum(getattr(part, name) for part in parts) for name in _COUNTS},
        busiest_hour=max((part.busiest_hour for part in parts), default=0),
        delays_s=tuple(delay_s for part in parts for delay_s in part.delays_s),
    )


def weighted(tallies: Iterable[Tally], weights: Floats) -> Tally:
    """A total for each row of weights, without `busiest_hour` and `delays_s`."""
    table = np.array([[getattr(part, name) for name in _COUNTS] for part in tallies], float)
    return Tally(*(weights @ table).T)


def counted_for_rates(study: Study) -> list[bool]:
    """Whether each recording's awake time counts towards the prompts an awake hour.

    A `sleep_onset` excerpt was cut to end in sleep, so its does only if there is no other.
    """
    kinds = {each.entry.kind for each in study.recordings if each.labels.awake_hours}
    left_out = {STRESS, SLEEP_ONSET} if kinds - {STRESS, SLEEP_ONSET} else {STRESS}
    return [each.entry.kind not in left_out for each in study.recordings]


def tally(
    recording: Labelled,
    measured: Measured,
    settings: dict[str, Any],
    for_rates: bool = True,
    guide: str = HEART,
    phases: Sequence[float | None] = (None,),
) -> Tally:
    """The mean over one run of the box for each phase at which its timers start."""
    labels, button = recording.labels, settings["alerts.button"]
    # Nothing later than this is counted.
    last_s = max([0, *labels.onsets_s, *np.flatnonzero(labels.awake_time)[-1:]]) + NEAR_S
    measured, scene = measured.until(int(last_s) + 1), scene_of(recording, guide)
    runs = (rerun(measured, settings, scene, guide, phase) for phase in phases)
    found = total(_count(heard, labels, button, for_rates) for heard in runs)
    if len(phases) == 1:
        return found
    return replace(found, **{name: getattr(found, name) / len(phases) for name in _COUNTS})


def _count(heard: Heard, labels: Labels, button: bool, for_rates: bool) -> Tally:
    """With a button only the alarm catches an onset, and the driver answers until the onset."""
    awake, hours, onsets_s = labels.awake_time, labels.awake_hours, labels.onsets_s
    warnings_s = heard.times(DROWSY_ALERT, FATIGUE_CUE)
    catches_s, catching = (heard.times(DROWSY_ALERT), AFTER) if button else (warnings_s, AROUND)
    prompts_s, reach = (heard.times(CHECK), CHECK_IN_TIME) if button else (warnings_s, AROUND)
    false_s = [at for at in prompts_s if awake[at]]
    chance_catches = reach.catching_shifts(prompts_s, awake)
    chance_warnings = BEFORE.catching_shifts(warnings_s, awake)
    answered_s = [at for at, drowsy in labels.checks if not drowsy and awake[at]]
    delays_s = (catching.first(catches_s, at) for at in labels.timed_onsets_s)
    found = Tally(
        onsets=len(onsets_s),
        caught=catching.hits(catches_s, onsets_s),
        warned=BEFORE.hits(warnings_s, onsets_s),
        missed_checks=len(onsets_s) - len(labels.timed_onsets_s),
        answered_checks=len(answered_s),
        answered_chance_catches=reach.hits(prompts_s, answered_s),
        answered_chance_warnings=BEFORE.hits(warnings_s, answered_s),
        delays_s=tuple(delay for delay in delays_s if delay is not None and delay >= 0),
    )
    if onsets_s:
        found = replace(
            found,
            pre_onset_hours=hours,
            pre_onset_prompts=len(false_s),
            pre_onset_chance_catches=chance_catches,
            pre_onset_chance_warnings=chance_warnings,
        )
    if for_rates:
        in_next_hour = np.searchsorted(false_s, np.add(false_s, HOUR_S)) - np.arange(len(false_s))
        found = replace(
            found,
            awake_hours=hours,
            prompts=len(false_s),
            sound_s=sum(on_s for at, on_s in heard.sounds if awake[at]),
            stress_cues=int(awake[heard.times(STRESS_CUE)].sum()),
            chance_catches=chance_catches,
            chance_warnings=chance_warnings,
            busiest_hour=int(in_next_hour.max(initial=0)),
        )
    return found

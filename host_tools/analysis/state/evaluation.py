"""Scores the box as it is on a labelled study, beside simpler rules. Nothing is fitted."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from host_tools.analysis.parallel import Progress, on_all_cores
from host_tools.analysis.state.auroc import Pairs
from host_tools.analysis.state.groups import Estimate, Groups
from host_tools.analysis.state.measuring import measure
from host_tools.analysis.state.rerun import HEART, SLEEP, SLEEP_AND_HEART, TIME, scene_of
from host_tools.analysis.state.stress import Rises, stress_rises
from host_tools.analysis.state.tally import Tally, counted_for_rates, tally, total, weighted
from host_tools.analysis.state.window_scores import WindowScores, pairs_by_rule, window_scores
from host_tools.analysis.study.index import Entry
from host_tools.analysis.study.labels import AWAKE, DROWSY, LEARNING_S
from host_tools.analysis.study.opening import Labelled, Opener, Study, notes_in_words
from host_tools.errors import InputError

BOX = "box"

# For each rule, the setting that trades catches against prompts, and values to try beside its own.
_SWEEPS: dict[str, tuple[str, tuple[Any, ...]]] = {
    "baseline": ("state.sensitivity", ("low", "normal", "high")),
    TIME: ("alerts.check_every_min", (15, 60)),
    "lf-hf": ("state.drowsy_lf_hf_percent", (25, 60)),
    "fixed": ("state.drowsy_below_bpm", (55, 65)),
}
_UNITS = {"min": " min", "percent": " %", "bpm": " bpm"}

# A recording with an onset is run once for each phase of its timers. These keep the luck of the
# phases to a few points of the share caught, without making a large study slow.
_ONSET_RUNS, _MOST_PHASES = 240, 6


class Trial(NamedTuple):
    """One rule at one value of its setting."""

    rule: str  # BOX, TIME, SLEEP, SLEEP_AND_HEART, or a `state.method` other than the box's
    key: str
    value: Any
    as_set: bool  # the value is that of the settings given
    button: bool

    @property
    def in_words(self) -> str:
        if self.rule in (SLEEP, SLEEP_AND_HEART):
            return ""
        return f"{self.value}{_UNITS.get(self.key.rpartition('_')[2], '')}"


@dataclass(frozen=True)
class Evaluation:
    study: Study
    settings: dict[str, Any]
    groups: Groups
    tallies: dict[Trial, list[Tally]]  # one for each group
    pairs: dict[str, Pairs]  # by rule
    rises: list[Rises]
    notes: list[str]

    def estimate(self, trial: Trial, name: str) -> Estimate:
        """Of a `Tally`'s share or rate."""
        tallies = self.tallies[trial]
        return self.groups.estimate(lambda weights: getattr(weighted(tallies, weights), name))

    def own_tallies(self, button: bool) -> list[Tally]:
        """Those of the box as it is set."""
        wanted = (BOX, True, button)
        return next(self.tallies[t] for t in self.tallies if (t.rule, t.as_set, t.button) == wanted)


@dataclass(frozen=True)
class _Scored:
    tallies: dict[Trial, Tally]
    scores: WindowScores
    rises: Rises
    judged_share: float


def evaluate(
    study: Study,
    settings: dict[str, Any],
    progress: Progress | None = None,
    jobs: int | None = None,
) -> Evaluation:
    groups = Groups.of(study)
    labels = [study.recordings[at].labels for members in groups.members.values() for at in members]
    if not any(np.isin((AWAKE, DROWSY), each.seconds).any() for each in labels):
        raise InputError("Nothing in the study is labelled awake or drowsy. Add labels.")
    onsets = sum(len(each.onsets_s) for each in labels)
    phases = min(_MOST_PHASES, math.ceil(_ONSET_RUNS / max(1, onsets)))
    items = list(zip(study.recordings, counted_for_rates(study), strict=True))
    scored = on_all_cores(partial(_score, study.opener, settings, phases), items, progress, 2, jobs)
    parts = [[scored[at] for at in members] for members in groups.members.values()]
    trials = dict.fromkeys(trial for part in parts for found in part for trial in found.tallies)
    return Evaluation(
        study,
        settings,
        groups,
        {
            trial: [total(found.tallies.get(trial, Tally()) for found in part) for part in parts]
            for trial in trials
        },
        pairs_by_rule([[found.scores for found in part] for part in parts], BOX),
        [found.rises for found in scored],
        notes_in_words(list(_notes(study, scored))),
    )


def _notes(study: Study, scored: Sequence[_Scored]) -> Iterator[tuple[Entry, str]]:
    entries = [recording.entry for recording in study.recordings]
    any_clock = any(entry.clock_min is not None for entry in entries)
    for entry, found in zip(entries, scored, strict=True):
        if found.judged_share < 0.5:
            yield entry, "under half of it had a heartbeat clean and regular enough to judge."
        if any_clock and entry.clock_min is None:
            yield entry, 'the index gives no clock, so the rules named "sleep" leave it out.'


def _methods(settings: dict[str, Any]) -> dict[str, str]:
    """The name of each rule that judges the heart, and its `state.method`."""
    own = settings["state.method"]
    return {BOX: own} | {method: method for method in _SWEEPS if method not in (own, TIME)}


def _trials(settings: dict[str, Any], has_clock: bool) -> Iterator[tuple[Trial, dict[str, Any]]]:
    """Each with the settings that it runs under."""
    methods = _methods(settings)
    for rule in (BOX, TIME, *list(methods)[1:]):
        key, others = _SWEEPS.get(methods.get(rule, TIME), ("state.method", ()))
        own = settings | {"state.method": methods.get(rule, methods[BOX])}
        for value in others if settings[key] in others else sorted((settings[key], *others)):
            for button in (False, True):
                trial = Trial(rule, key, value, value == settings[key], button)
                yield trial, own | {key: value, "alerts.button": button}
    for rule, button in product((SLEEP, SLEEP_AND_HEART) if has_clock else (), (False, True)):
        trial = Trial(rule, "sleep.model", True, True, button)
        yield trial, settings | {"sleep.model": True, "alerts.button": button}


def random_phases(entry: Entry, count: int) -> list[float]:
    """Shares of a timer's period, evenly spaced from a random one. A recording keeps its own."""
    first = np.random.default_rng(list(ascii((entry.person, entry.path.name)).encode())).random()
    return [(first + step) / count for step in range(count)]


def _score(
    opener: Opener, settings: dict[str, Any], most_phases: int, item: tuple[Labelled, bool]
) -> _Scored:
    recording, for_rates = item
    measured = measure(recording.entry, opener, settings)
    phases = random_phases(recording.entry, most_phases if recording.labels.onsets_s else 1)
    tallies = {}
    for trial, changed in _trials(settings, recording.entry.clock_min is not None):
        guide = trial.rule if trial.rule in (TIME, SLEEP, SLEEP_AND_HEART) else HEART
        has_timer = trial.button or guide != HEART
        tallies[trial] = tally(
            recording, measured, changed, for_rates, guide, phases if has_timer else (None,)
        )
    later = [not window.reason for window in measured.windows if window.end_s >= LEARNING_S]
    return _Scored(
        tallies,
        window_scores(
            recording.labels, measured, settings, _methods(settings), scene_of(recording, SLEEP)
        ),
        stress_rises(recording.entry, measured.windows, settings),
        float(np.mean(later)) if later else 1,
    )

"""Gives each window a score by every rule, and pairs drowsy windows with awake ones."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from edge.alertness.judge import Judge
from edge.hrv.series import WINDOW_S
from host_tools.analysis.state.auroc import Pairs
from host_tools.analysis.state.measuring import Measured
from host_tools.analysis.state.rerun import SLEEP, SLEEP_AND_HEART, TIME, rerun
from host_tools.analysis.study.labels import AWAKE, DROWSY, FEWEST_CHECKS, LEARNING_S, Labels, Mask
from host_tools.recordings.model import Floats
from host_tools.sim.scene import NO_SCENE, Scene
from host_tools.trip.record import WINDOW_STEP_S

_CHECK_WEIGHT = WINDOW_S // WINDOW_STEP_S  # a check has one window, where a mark is in this many


@dataclass(frozen=True, eq=False)
class WindowScores:
    """Of one recording. Every rule has the same windows: those measured, after the learning."""

    by_rule: dict[str, Floats]
    labelled: tuple[Mask, Mask]  # drowsy, and awake
    checked: tuple[Mask, Mask]  # the same, as found by a routine check


def window_scores(
    labels: Labels,
    measured: Measured,
    settings: dict[str, Any],
    methods: Mapping[str, str],
    scene: Scene = NO_SCENE,
) -> WindowScores:
    """`methods` gives the `state.method` of each rule that judges the heart.

    The sleep model is among the rules if the `scene` has a clock.
    """
    usable = [w for w in measured.windows if not w.reason and w.end_s >= LEARNING_S]
    end_s = np.array([window.end_s for window in usable], int)
    by_rule = {}
    for rule, method in methods.items():
        judge = Judge(settings | {"state.method": method})
        for window in measured.windows:
            judge.judge(window)
        by_rule[rule] = np.array([window.drowsiness_milli for window in usable], float)
    by_rule[TIME] = end_s.astype(float)
    if scene.start_utc_s is not None:
        rerun(measured, settings | {"sleep.model": True}, scene)  # sets each window's rating
        by_rule[SLEEP] = np.array([window.kss_milli for window in usable], float)
    return WindowScores(
        by_rule,
        (labels.windows(DROWSY, end_s), labels.windows(AWAKE, end_s)),
        (labels.checked_windows(True, end_s), labels.checked_windows(False, end_s)),
    )


def pairs_by_rule(groups: Sequence[Sequence[WindowScores]], heart: str) -> dict[str, Pairs]:
    """From the recordings of each group. `heart` is the rule to add to the sleep model."""
    recordings = [found for group in groups for found in group]
    _add_sum([found.by_rule for found in recordings if SLEEP in found.by_rule], heart)
    pairs = {}
    for rule in dict.fromkeys(rule for found in recordings for rule in found.by_rule):
        pairs[rule] = Pairs.of(*_classes(groups, rule, "labelled"))
        checked = _classes(groups, rule, "checked")
        if all(sum(map(len, scores)) >= FEWEST_CHECKS for scores in checked):
            pairs[rule] += Pairs.of(*checked, _CHECK_WEIGHT)
    return pairs


def _add_sum(recordings: Sequence[dict[str, Floats]], heart: str) -> None:
    """Each part is divided by its standard deviation in the study, so no label sets a weight."""
    spreads = {}
    for rule in (SLEEP, heart):
        scores = np.concatenate([[], *(by_rule[rule] for by_rule in recordings)])
        spreads[rule] = (scores.std() if len(scores) else 0) or 1
    for by_rule in recordings:
        by_rule[SLEEP_AND_HEART] = np.sum([by_rule[x] / spreads[x] for x in spreads], axis=0)


def _classes(
    groups: Sequence[Sequence[WindowScores]], rule: str, masks: str
) -> tuple[list[Floats], list[Floats]]:
    """Each group's drowsy scores, and each group's awake ones."""

    def scores(group: Sequence[WindowScores], side: int) -> Floats:
        parts = (x.by_rule[rule][getattr(x, masks)[side]] for x in group if rule in x.by_rule)
        return np.concatenate([[], *parts])

    return [scores(group, 0) for group in groups], [scores(group, 1) for group in groups]

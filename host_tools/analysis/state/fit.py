"""Fits the drowsiness model, and sets it against the present settings on groups left out."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from host_tools.analysis.parallel import Progress, on_all_cores
from host_tools.analysis.state.groups import FEWEST_GROUPS, TRUSTED_AWAKE_HOURS, Groups
from host_tools.analysis.state.measuring import Measured, measure
from host_tools.analysis.state.model_fit import (
    BUDGETS,
    Features,
    Model,
    as_settings,
    features,
    fit_model,
)
from host_tools.analysis.state.stress import Rises, stress_rises
from host_tools.analysis.state.tally import (
    Tally,
    counted_for_rates,
    tally,
    total,
    weighted,
)
from host_tools.analysis.study.opening import Labelled, Opener, Study
from host_tools.errors import InputError

LEFT_OUT, FITTED = "left out", "fitted"
FIXED, PRESENT = ("fixed", "all"), ("present", "all")

_SIGNIFICANCE = 0.05
_SWAPS = 20_000
_BUDGET_SLACK = 1.5  # people left out bring more prompts than those fitted

Row = tuple[str, str]  # a sensitivity and LEFT_OUT or FITTED; or FIXED or PRESENT


@dataclass(frozen=True)
class Verdict:
    """The fit on groups left out against the present settings, at the present sensitivity."""

    fit: Tally
    present: Tally
    too_few: bool
    too_noisy: bool  # it prompts more than both the present settings and its budget allow
    p_value: float  # of so large a gain, if neither were better

    @property
    def recommended(self) -> bool:
        return not (self.too_few or self.too_noisy) and self.p_value <= _SIGNIFICANCE


@dataclass(frozen=True)
class StateFit:
    study: Study
    groups: Groups
    model: Model
    tallies: dict[Row, list[Tally]]  # one for each recording, without a button
    verdict: Verdict
    rises: list[Rises]


def fit_state(
    study: Study, present: dict[str, Any], progress: Progress | None = None, jobs: int | None = None
) -> StateFit:
    groups = Groups.of(study)
    labels = [recording.labels for recording in study.recordings]
    _check_enough(groups, [bool(x.onsets_s) for x in labels], [x.awake_hours > 0 for x in labels])
    report = progress or (lambda share: None)
    job = partial(_measure, study.opener, present)
    measured = on_all_cores(job, study.recordings, lambda share: report(0.8 * share), 2, jobs)
    return fit_measured(study, measured, present, lambda share: report(0.8 + 0.2 * share), jobs)


def _measure(opener: Opener, settings: dict[str, Any], recording: Labelled) -> Measured:
    return measure(recording.entry, opener, settings)


def fit_measured(
    study: Study,
    measured: Sequence[Measured],
    present: dict[str, Any],
    progress: Progress | None = None,
    jobs: int | None = None,
) -> StateFit:
    """The same for windows that are already at hand."""
    groups, for_rates = Groups.of(study), counted_for_rates(study)
    items = list(zip(study.recordings, measured, for_rates, strict=True))
    parts = [features(found, recording.labels, counted) for recording, found, counted in items]
    _check_enough(groups, [p.at_onset.any() for p in parts], [p.awake.any() for p in parts])
    model, without = fit_model(_of(groups, parts)), _left_out_models(groups, parts)
    # Without a button every alert is the score's own, and no routine check blurs the comparison.
    present = present | {"alerts.button": False}
    work = [(*item, without.get(at, model)) for at, item in enumerate(items)]
    scored = on_all_cores(partial(_score, present, model), work, progress, jobs=jobs)
    tallies = {row: [found[row] for found, _ in scored] for row in scored[0][0]}
    verdict = _verdict(groups, tallies, present["state.sensitivity"])
    return StateFit(study, groups, model, tallies, verdict, [rises for _, rises in scored])


def _check_enough(groups: Groups, *having: Sequence[Any]) -> None:
    """`having` tells for each recording whether it has an onset, and then any awake time."""
    with_onset, awake = (
        sum(any(has[at] for at in members) for members in groups.members.values()) for has in having
    )
    if min(with_onset, awake) < 2:
        raise InputError(
            f"The data are too few. Leaving {groups.unit} out needs two or more with an onset of "
            "drowsiness and two or more with awake time, both with a clean heartbeat and after the "
            f"five minutes of learning; the study has {with_onset} and {awake}. Add recordings, "
            "and give each sleep_onset its onset_s."
        )


def _left_out_models(groups: Groups, parts: Sequence[Features]) -> dict[int, Model]:
    """For each recording, the model fitted without its group."""
    models: dict[int, Model] = {}
    for members in groups.members.values():
        models |= dict.fromkeys(members, fit_model(_of(groups, parts, but=members)))
    return models


def _of(groups: Groups, parts: Sequence[Features], but: list[int] | None = None) -> list[Features]:
    return [parts[at] for members in groups.members.values() if members != but for at in members]


def _score(
    present: dict[str, Any], model: Model, job: tuple[Labelled, Measured, bool, Model]
) -> tuple[dict[Row, Tally], Rises]:
    recording, measured, for_rates, without = job
    changes: dict[Row, dict[str, Any]] = {
        (name, people): as_settings(chosen) | {"state.sensitivity": name}
        for name in BUDGETS
        for people, chosen in ((LEFT_OUT, without), (FITTED, model))
    }
    changes |= {FIXED: {"state.method": "fixed"}, PRESENT: {}}
    return (
        {row: tally(recording, measured, present | new, for_rates) for row, new in changes.items()},
        stress_rises(recording.entry, measured.windows, present | as_settings(model)),
    )


def _verdict(groups: Groups, tallies: dict[Row, list[Tally]], sensitivity: str) -> Verdict:
    """A paired permutation test: each group's two results are swapped at random."""
    new, old = (
        [total(tallies[row][at] for at in members) for members in groups.members.values()]
        for row in ((sensitivity, LEFT_OUT), PRESENT)
    )
    swapped = np.random.default_rng(0).integers(2, size=(_SWAPS, len(new))).astype(float)
    swapped[0] = 0
    first, second = np.c_[1 - swapped, swapped], np.c_[swapped, 1 - swapped]
    gains = weighted(new + old, first).above_chance - weighted(new + old, second).above_chance
    fit, present = total(new), total(old)
    with_onsets = sum(found.onsets > 0 for found in new)
    little_time = round(fit.awake_hours, 1) < TRUSTED_AWAKE_HOURS
    return Verdict(
        fit,
        present,
        with_onsets < FEWEST_GROUPS or little_time or bool(np.isnan(gains[0])),
        fit.prompts_per_h > max(present.prompts_per_h, _BUDGET_SLACK * BUDGETS[sensitivity]),
        float(np.mean(gains >= gains[0] - 1e-12)),
    )

"""Fits the drowsiness score's two weights and three thresholds."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from edge.alertness.baseline import TYPICAL_SCATTER
from edge.alertness.judge import Judge
from edge.alertness.model import MODEL
from edge.alerts.timings import BURST_GAP_S
from edge.hrv.series import WINDOW_S
from edge.records import LEARNING
from edge.settings.table import defaults
from edge.settings.validate import find
from host_tools.analysis.state.measuring import Measured
from host_tools.analysis.study.labels import NEAR_S, Labels, Mask
from host_tools.recordings.model import Floats

Model = dict[str, int]  # as in edge/alertness/model.py

# Prompts an awake hour on the people fitted. Other people bring more, hence 0.7 for an aim of 1.
BUDGETS = {"low": 0.35, "normal": 0.7, "high": 1.5}
WEIGHTS = ("pulse_fall", "hf_rise")

_THRESHOLDS = range(20, 2001, 5)
_ONSET_SHARE = 0.2  # of the regression's total weight, however few the onsets are
_RIDGE = 0.003  # on standardised features


@dataclass(frozen=True, eq=False)
class Features:
    """What the baseline measures in one recording's judged windows. Each has a row."""

    end_s: Floats
    values: Floats  # a column for each of WEIGHTS, scaled by the scatter as the box scales it
    at_onset: Mask
    at_check: Mask  # the last window before a routine check of a trip
    near_onsets: Mask  # with a column for each onset: an alert there would catch it
    awake: Mask
    awake_hours: float  # 0 if its prompts do not count towards the budget


def features(measured: Measured, labels: Labels, for_rates: bool) -> Features:
    # No threshold is reached, so the baseline is the same for any weights.
    judge = Judge(defaults() | {"model.normal": 10**6})
    rows = []
    for window in measured.windows:
        judge.judge(window)
        if not window.reason and window.state != LEARNING:
            baseline, scale = judge.baseline, TYPICAL_SCATTER / judge.baseline.scatter
            rows.append((window.end_s, baseline.pulse_fall * scale, baseline.hf_rise * scale))
    table = np.array(rows, float).reshape(-1, 3)
    end_s = table[:, 0]
    away_s = np.abs(end_s[:, None] - labels.onsets_s)
    near_timed = np.abs(end_s[:, None] - labels.timed_onsets_s) <= WINDOW_S
    missed, answered = (labels.checked_windows(drowsy, end_s) for drowsy in (True, False))
    return Features(
        end_s,
        table[:, 1:],
        near_timed.any(axis=1) | labels.marked_windows(end_s) | missed,
        missed | answered,
        away_s < NEAR_S,
        labels.clearly_awake[end_s.astype(int)],
        labels.awake_hours * for_rates,
    )


def fit_model(parts: Sequence[Features]) -> Model:
    """The parts must hold windows at an onset and awake ones."""
    values = np.concatenate([part.values for part in parts])
    at_onset = np.concatenate([part.at_onset for part in parts])
    awake = np.concatenate([part.awake for part in parts])
    at_check = np.concatenate([part.at_check for part in parts])
    known = at_onset | awake
    direction = _logistic(values[known], at_onset[known], at_check[known])
    # The rule's hysteresis and its early checks assume the spread that the built-in weights give.
    usual = [1000, MODEL["hf_rise"]]
    scale = (values[awake] @ usual).std() / max((values[awake] @ direction).std(), 1e-9)
    limit = find("model.pulse_fall").allowed[-1]
    weights = np.clip(np.round(scale * direction, -1), -limit, limit)  # type: ignore[operator]
    model = {name: int(weight) or 1 for name, weight in zip(WEIGHTS, weights, strict=True)}
    counted = [part for part in parts if part.awake_hours] or parts
    peaks = [
        (part.values[near] @ weights).max(initial=0) / 1000
        for part in parts
        for near in part.near_onsets.T
    ]
    for name, budget in BUDGETS.items():
        # Prompts that buy no catch are wasted, so go half way up to the weakest onset caught.
        lowest = _lowest_threshold(counted, weights, budget)
        weakest = min((peak for peak in peaks if peak >= lowest), default=lowest)
        model[name] = int(lowest + weakest) // 2
    # Few awake hours cannot tell the budgets apart, and the sensitivity must still do something.
    step = model["normal"] // 10
    model["low"] = max(model["low"], model["normal"] + step)
    model["high"] = min(model["high"], model["normal"] - step)
    return model | {name: min(model[name], _THRESHOLDS[-1]) for name in BUDGETS}


def as_settings(model: Model) -> dict[str, Any]:
    return {"state.method": "baseline"} | {f"model.{name}": value for name, value in model.items()}


def _logistic(values: Floats, at_onset: Mask, at_check: Mask) -> Floats:
    """Routine checks have an intercept of their own, so they are compared only with each other."""
    spread = np.maximum(values.std(axis=0), 1)
    design = np.c_[values / spread, ~at_check, at_check]
    share = np.where(
        at_onset, _ONSET_SHARE / at_onset.sum(), (1 - _ONSET_SHARE) / (~at_onset).sum()
    )
    ridge = np.r_[np.full(values.shape[1], _RIDGE), 0, 0]

    def loss(weights: Floats) -> tuple[float, Floats]:
        logit = design @ weights
        value = share @ (np.logaddexp(0, logit) - at_onset * logit) + ridge @ weights**2 / 2
        return value, design.T @ (share * (expit(logit) - at_onset)) + ridge * weights

    return minimize(loss, np.zeros(design.shape[1]), jac=True).x[:-2] / spread


def _lowest_threshold(parts: Sequence[Features], weights: Floats, prompts_per_h: float) -> int:
    """The lowest within the budget, by bisection.

    Prompts are reckoned from the gap between bursts alone. That is close to what the box does,
    and hundreds of times quicker; every figure that is reported comes from the box's own code.
    """
    allowed = prompts_per_h * sum(part.awake_hours for part in parts)
    scored = [(part.end_s[part.awake], part.values[part.awake] @ weights / 1000) for part in parts]

    def within_budget(threshold: int) -> bool:
        return sum(_bursts(end_s[scores >= threshold]) for end_s, scores in scored) <= allowed

    return _THRESHOLDS[bisect_left(_THRESHOLDS, True, hi=len(_THRESHOLDS) - 1, key=within_budget)]


def _bursts(times_s: Floats) -> int:
    count = at = 0
    while at < len(times_s):
        count, at = count + 1, int(times_s.searchsorted(times_s[at] + BURST_GAP_S))
    return count

"""Draws catches against prompts an hour, for an evaluation and for a fit."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from host_tools.analysis.drawing import BLUE, GREEN, GREY, INK, RED, picture
from host_tools.analysis.state.evaluation import BOX, Evaluation
from host_tools.analysis.state.fit import FITTED, FIXED, LEFT_OUT, PRESENT, StateFit
from host_tools.analysis.state.model_fit import BUDGETS
from host_tools.analysis.state.rerun import SLEEP, SLEEP_AND_HEART, TIME
from host_tools.analysis.state.tally import Tally, total

_RULES = {
    BOX: ("The box", BLUE, "o"),
    "baseline": ("Baseline method at", "#7a3e9d", "v"),
    TIME: ("A timer, every", INK, "^"),
    "lf-hf": ("LF/HF alone, under", GREEN, "D"),
    "fixed": ("Heart rate under", RED, "s"),
    SLEEP: ("Sleep model alone", "#b36b00", "P"),
    SLEEP_AND_HEART: ("Sleep model and heart", "#008080", "*"),
}


def draw_evaluation(result: Evaluation, path: Path) -> None:
    with picture(path, f"Onsets caught against prompts: {result.groups.counted()}", 5.6) as figure:
        for axes, button in zip(figure.subplots(1, 2), (False, True), strict=True):
            trials = [trial for trial in result.tallies if trial.button == button]
            for rule in result.pairs:
                points = {t.in_words: total(result.tallies[t]) for t in trials if t.rule == rule}
                label, colour, marker = _RULES[rule]
                listed = (
                    label
                    if rule in (BOX, SLEEP, SLEEP_AND_HEART)
                    else f"{label} {', '.join(points)}"
                )
                _curve(axes, points, listed, colour, marker, named=rule == BOX)
            own = next(trial for trial in trials if trial.rule == BOX and trial.as_set)
            x, y = (result.estimate(own, name) for name in ("prompts_per_h", "caught_share"))
            bars = {"color": BLUE, "alpha": 0.3, "linewidth": 3}
            axes.plot([x.low, x.high], [100 * y.value] * 2, label="95 % interval", **bars)
            axes.plot([x.value] * 2, [100 * y.low, 100 * y.high], **bars)
            _frame(axes, "With a button" if button else "Without a button", button)
        figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=4)


def draw_fit(fit: StateFit, path: Path) -> None:
    def points(people: str) -> dict[str, Tally]:
        return {name: total(fit.tallies[name, people]) for name in BUDGETS}

    with picture(path, "Drowsiness: what each sensitivity of the fit buys", 5.6) as figure:
        axes, unit = figure.subplots(), fit.groups.unit
        _curve(axes, points(LEFT_OUT), f"On {unit} left out", BLUE, "o", named=True)
        _curve(axes, points(FITTED), f"On the {unit} fitted", GREY, ".")
        _curve(axes, {"": total(fit.tallies[PRESENT])}, "Present settings", GREEN, "D")
        _curve(axes, {"": total(fit.tallies[FIXED])}, "Fixed heart rate limit", RED, "s")
        _frame(axes, "Without a button", False)
        figure.legend(loc="outside lower center", ncols=5)


def _curve(
    axes: Axes,
    points: Mapping[str, Tally],
    label: str,
    colour: str,
    marker: str,
    named: bool = False,
) -> None:
    names: dict[tuple[float, float], list[str]] = {}  # settings that make no difference share one
    for name, found in points.items():
        point = (found.prompts_per_h, 100 * found.caught_share)
        if np.isfinite(point).all():
            names.setdefault(point, []).append(name)
            chance = (point[0], 100 * found.chance)
            axes.plot(*zip(point, chance, strict=True), ":_", color=colour, markevery=[1])
    x, y = np.reshape(sorted(names), (-1, 2)).T
    axes.plot(x, y, marker=marker, color=colour, label=label, clip_on=not names)
    # Neighbours may be close, so from the top down each name goes lower beside its point.
    for number, place in enumerate(sorted(names, key=lambda xy: -xy[1]) if named else ()):
        text, offset = ", ".join(names[place]), (6, 6 - 11 * number)
        axes.annotate(text, place, offset, textcoords="offset points", color=colour, fontsize=9)


def _frame(axes: Axes, title: str, button: bool) -> None:
    if not any(np.isfinite(line.get_xydata()).all(axis=1).any() for line in axes.lines):
        words = "This needs onsets and more awake time."
        axes.text(0.5, 0.5, words, ha="center", transform=axes.transAxes)
    axes.plot([], [], ":_", color=GREY, label="From each point to its chance level")
    axes.set(
        xlim=(0, 1.05 * max(1, axes.get_xlim()[1])),
        ylim=(0, 104),
        title=title,
        ylabel="Onsets caught (%)",
    )
    axes.set_xlabel(f"{'Checks' if button else 'Warnings'} per awake hour")
    axes.grid(alpha=0.3)

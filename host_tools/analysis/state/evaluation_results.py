"""Presents an evaluation: tables for the terminal and as files, and a picture."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from host_tools.analysis.state.cells import cell, shown, with_interval
from host_tools.analysis.state.evaluation import BOX, Evaluation, Trial
from host_tools.analysis.state.groups import FEWEST_GROUPS, TRUSTED_AWAKE_HOURS, Estimate
from host_tools.analysis.state.pictures import draw_evaluation
from host_tools.analysis.state.rerun import SLEEP, TIME
from host_tools.analysis.state.stress import rises_in_words
from host_tools.analysis.state.tally import FEWEST_AWAKE_MIN, Tally, total
from host_tools.analysis.study.labels import FEWEST_CHECKS
from host_tools.output import spreadsheet_text, staged
from host_tools.trip.files import write_csv

Table = tuple[str, list[str], list[list[str]]]  # a title, the header and the rows

FILES = ("state_alarms.csv", "state_auroc.csv", "state_people.csv", "state_alarms.png")


def _delays_s(found: Tally) -> list[float]:
    """The median, the shortest and the longest."""
    return np.quantile(found.delays_s or math.nan, (0.5, 0, 1)).tolist()


def _count(mean: float) -> str:
    """A mean over the timers' phases need not be whole."""
    return f"{round(mean, 1):g}"


def _auroc(result: Evaluation) -> Iterator[tuple[str, list[Estimate]]]:
    for rule, pairs in result.pairs.items():
        yield rule, [result.groups.estimate(pairs.pooled), result.groups.estimate(pairs.within)]


def _people(result: Evaluation) -> Iterator[tuple[str, float, Tally, Tally]]:
    """Each group's name and AUROC, and the box's tally without a button and with one."""
    return zip(
        result.groups.members,
        result.pairs[BOX].each(),
        result.own_tallies(False),
        result.own_tallies(True),
        strict=True,
    )


def _people_table(result: Evaluation) -> Table:
    header = [result.groups.singular, "awake hours", "onsets", "AUROC"]
    header += ["caught", "warnings per hour", "caught with a button", "checks per hour"]
    rows = []
    for name, auroc, *both in _people(result):
        row = [name, f"{both[0].awake_hours:.2f}", _count(both[0].onsets), shown(auroc, ".2f")]
        for found in both:
            row += [_count(found.caught), shown(found.prompts_per_h, ".2f")]
        rows.append(row)
    return f"The box, for each {result.groups.singular}", header, rows


def _rule_tables(result: Evaluation, button: bool) -> Iterator[Table]:
    catches, costs = [], []
    for trial, tallies in result.tallies.items():
        if trial.button != button or not (trial.as_set or trial.rule in (BOX, TIME)):
            continue
        whole, name = total(tallies), _name(trial)
        median_s, shortest_s, longest_s = _delays_s(whole)
        catches.append(
            [
                name,
                f"{_count(whole.caught)}/{_count(whole.onsets)}",
                with_interval(result.estimate(trial, "caught_share"), ".0%"),
                shown(whole.chance, ".0%"),
                shown(whole.warned_before_share, ".0%"),
                shown(whole.warned_before_chance, ".0%"),
                with_interval(Estimate(median_s, shortest_s, longest_s), ".0f"),
            ]
        )
        costs.append(
            [
                name,
                with_interval(result.estimate(trial, "prompts_per_h"), ".2f"),
                str(whole.busiest_hour),
                with_interval(result.estimate(trial, "sound_s_per_h"), ".1f"),
            ]
        )
    mode, prompts = ("With a button", "checks") if button else ("Without a button", "warnings")
    header = ["rule", "caught", "share", "by chance", "warned before", "by chance"]
    yield f"{mode}: onsets of drowsiness", [*header, "delay in s (range)"], catches
    header = ["rule", f"{prompts} per hour", "most in one hour", "seconds of sound per hour"]
    yield f"{mode}: what an awake driver hears", header, costs


def _name(trial: Trial) -> str:
    note = " (as set)" if trial.rule == BOX and trial.as_set else ""
    return f"{trial.rule} {trial.in_words}".strip() + note


def tables(result: Evaluation) -> Iterator[Table]:
    """For the terminal, with the main results last."""
    yield _people_table(result)
    yield (
        "AUROC: how often a drowsy window scores higher than an awake one (0.5 is chance)",
        ["score", "all windows", f"within each {result.groups.singular}"],
        [[rule, *(with_interval(each, ".2f") for each in both)] for rule, both in _auroc(result)],
    )
    yield from _rule_tables(result, False)
    yield from _rule_tables(result, True)


def describe(result: Evaluation) -> list[str]:
    """What the figures mean, and what they rest on."""
    whole, groups = total(result.own_tallies(False)), result.groups
    onsets = "onset" if whole.onsets == 1 else "onsets"
    lines = [
        f"The study has {groups.counted()}, {whole.onsets} {onsets} and "
        f"{whole.awake_hours:.1f} awake hours.",
        "An onset is caught by a warning within five minutes of it, or with a button by the alarm "
        "in the five minutes after it.",
        "The delay is the median time from an onset to a catch that came after it.",
        '"By chance" is what the same prompts achieve when they are shifted against the onsets.',
        "Timers start at several random phases, so a count can be a fraction.",
    ]
    if len(groups.members) > 1:
        lines.append(f"Brackets hold 95 % intervals, from resampling the {groups.unit}.")
    if SLEEP in result.pairs:
        lines.append('Only the rules named "sleep" are told the clock time and the last sleep.')
    return [*lines, *_cautions(result, whole), *rises_in_words(result.rises)]


def _cautions(result: Evaluation, whole: Tally) -> Iterator[str]:
    if not whole.onsets:
        yield (
            "No onset was found. An onset is a drowsy label that follows ten minutes without one, "
            "and is not in a recording's first five minutes."
        )
    elif sum(found.onsets > 0 for found in result.own_tallies(False)) < FEWEST_GROUPS:
        yield (
            f"Fewer than {FEWEST_GROUPS} {result.groups.unit} have an onset, which is too few to "
            "trust a share caught or its interval."
        )
    yield (
        f"A dash means too little data. A rate needs {FEWEST_AWAKE_MIN} awake minutes, and a "
        "chance level also needs a prompt in them."
    )
    if round(whole.awake_hours, 1) < TRUSTED_AWAKE_HOURS:
        yield (
            "There is too little awake time to trust a rate. A recording's first five minutes do "
            "not count, and nor does time within five minutes of drowsiness."
        )
    if whole.missed_checks:
        yield (
            f"Routine checks found {whole.missed_checks} of the onsets. Those lie where the box "
            "asked, so read the share caught only against its chance level. They give no delay. "
            f"An AUROC from routine checks needs {FEWEST_CHECKS} missed and as many answered."
        )


def _bounded(name: str, found: Estimate) -> dict[str, str]:
    return {name + end: cell(x) for end, x in zip(("", "_low", "_high"), found, strict=True)}


def _delay_cells(found: Tally, prefix: str = "") -> dict[str, str]:
    pairs = zip(("median", "min", "max"), _delays_s(found), strict=True)
    return {f"{prefix}delay_{name}_s": cell(delay_s, ".0f") for name, delay_s in pairs}


def _alarm_row(result: Evaluation, trial: Trial) -> dict[str, str]:
    whole = total(result.tallies[trial])
    row = {
        "rule": trial.rule,
        "setting": f"{trial.key}={trial.value}".lower(),
        "as_set": str(int(trial.as_set)),
        "button": str(int(trial.button)),
        "caught": f"{whole.caught:.0f}",
        "onsets": f"{whole.onsets:.0f}",
        "chance": cell(whole.chance),
        "awake_h": cell(whole.awake_hours),
        "busiest_hour": str(whole.busiest_hour),
    }
    for name in ("caught_share", "prompts_per_h", "sound_s_per_h", "warned_before_share"):
        row |= _bounded(name, result.estimate(trial, name))
    row["warned_before_chance"] = cell(whole.warned_before_chance)
    unknown = Estimate(math.nan, math.nan, math.nan)
    gain = unknown if math.isnan(whole.chance) else result.estimate(trial, "above_chance")
    return row | _bounded("above_chance", gain) | _delay_cells(whole)


def _person_row(name: str, auroc: float, without: Tally, with_button: Tally) -> dict[str, str]:
    row = {
        "person": spreadsheet_text(name),
        "awake_h": f"{without.awake_hours:.2f}",
        "onsets": f"{without.onsets:.0f}",
        "auroc": cell(auroc, ".2f"),
    }
    for prefix, found in (("", without), ("button_", with_button)):
        row[f"{prefix}caught"] = f"{found.caught:.0f}"
        row[f"{prefix}prompts_per_h"] = cell(found.prompts_per_h, ".2f")
        row[f"{prefix}sound_s_per_h"] = cell(found.sound_s_per_h, ".1f")
    row["warned_before"] = f"{without.warned:.0f}"
    return row | _delay_cells(without) | _delay_cells(with_button, "button_")


def save(result: Evaluation, folder: Path) -> None:
    """Write FILES."""
    contents = (
        [_alarm_row(result, trial) for trial in result.tallies],
        [
            {"rule": rule} | _bounded("auroc", pooled) | _bounded("auroc_within", within)
            for rule, (pooled, within) in _auroc(result)
        ],
        [_person_row(*person) for person in _people(result)],
    )
    with staged(folder, result.study.files) as scratch:
        *files, picture = (scratch / name for name in FILES)
        for file, rows in zip(files, contents, strict=True):
            write_csv(file, list(rows[0]), (list(row.values()) for row in rows))
        draw_evaluation(result, picture)

"""Presents a fit of the drowsiness model: a table, a picture, settings and the model file."""

import math
import shlex
from pathlib import Path

from host_tools.analysis.state.cells import cell, shown
from host_tools.analysis.state.fit import FITTED, FIXED, PRESENT, StateFit
from host_tools.analysis.state.groups import FEWEST_GROUPS, TRUSTED_AWAKE_HOURS
from host_tools.analysis.state.model_fit import BUDGETS, WEIGHTS, Model, as_settings
from host_tools.analysis.state.pictures import draw_fit
from host_tools.analysis.state.stress import rises_in_words
from host_tools.analysis.state.tally import Tally, total
from host_tools.output import staged
from host_tools.settings.toml_file import settings_toml
from host_tools.trip.files import write_csv

SETTINGS_FILE = "state_settings.toml"
FILES = ("model.py", "state_fit.csv", "state_fit.png", SETTINGS_FILE)
HEADER = (
    *("rule", "people", "caught", "onsets"),
    *("false_per_h", "chance", "early_per_h", "stress_per_h"),
)

_NAMES = {FIXED[0]: "fixed heart rate limit", PRESENT[0]: "present settings"}


def rows(fit: StateFit) -> list[tuple[str, ...]]:
    """Under HEADER: each sensitivity, the fixed rule and the present settings, with no button."""
    found = []
    for row, tallies in fit.tallies.items():
        whole = total(tallies)
        rates = (whole.prompts_per_h, whole.chance, whole.pre_onset_per_h, whole.stress_per_h)
        found.append((*row, str(whole.caught), str(whole.onsets), *(cell(x, ".2f") for x in rates)))
    return found


def table(fit: StateFit) -> tuple[list[str], list[list[str]]]:
    """The header and rows for the terminal."""
    header = ["settings", fit.groups.unit, "onsets caught", "by chance", "false warnings per hour"]
    wholes = {row: total(tallies) for row, tallies in fit.tallies.items()}
    return header, [
        [
            *(_NAMES.get(rule, f"fit, {rule} sensitivity"), people),
            f"{whole.caught} of {whole.onsets}",
            *(shown(whole.chance, ".0%"), shown(whole.prompts_per_h, ".2f")),
        ]
        for (rule, people), whole in wholes.items()
    ]


def describe(fit: StateFit) -> list[str]:
    """What the table does not show."""
    lines = [
        f"The study has {fit.groups.counted()} and {fit.verdict.fit.awake_hours:.1f} awake hours. "
        f'In the rows marked "left out", each {fit.groups.singular} is scored by a fit to the '
        "others."
    ]
    sources = [recording.entry.source for recording in fit.study.recordings]
    for source in sorted(set(sources) - {""}):
        pairs = zip(sources, fit.tallies["normal", FITTED], strict=True)
        part = total(found for name, found in pairs if name == source)
        if not math.isnan(part.prompts_per_h):
            lines.append(
                f"On {source}, the fit at normal sensitivity gives {part.prompts_per_h:.2f} "
                f"drowsiness warnings and {part.stress_per_h:.2f} stress cues per awake hour."
            )
    return [*lines, *rises_in_words(fit.rises)]


def _in_words(found: Tally) -> str:
    rate = cell(found.prompts_per_h, ".2f")
    cost = f" at {rate} false warnings per hour" if rate else ""
    return f"{found.caught} of {found.onsets} onsets{cost}"


def _finding(fit: StateFit) -> str:
    verdict, unit = fit.verdict, fit.groups.unit
    if verdict.too_few:
        alone = unit == "people" and any(each.entry.is_trip for each in fit.study.recordings)
        return (
            f"Keep the present settings: the data are too few to tell. That takes {FEWEST_GROUPS} "
            f"{unit} with an onset, and {TRUSTED_AWAKE_HOURS} h awake."
            + (" To fit one driver's trips alone, give --person." if alone else "")
        )
    if verdict.recommended:
        return f"The fit beats the present settings on {unit} left out (p = {verdict.p_value:.3f})."
    why = "it warns too often" if verdict.too_noisy else f"p = {verdict.p_value:.3f}"
    return f"Keep the present settings: the fit does not beat them on {unit} left out ({why})."


def advice(fit: StateFit, folder: Path) -> list[str]:
    """Whether to use the fit. Only a fit that is recommended comes with its command."""
    verdict = fit.verdict
    lines = [
        f"On {fit.groups.unit} left out, the fit caught {_in_words(verdict.fit)}. "
        f"The present settings caught {_in_words(verdict.present)}.",
        _finding(fit),
    ]
    if verdict.recommended:
        lines.append(
            f"Recommended: cabpulse config push {shlex.quote(str(folder / SETTINGS_FILE))}"
        )
    return lines


def model_source(model: Model) -> str:
    """The text of edge/alertness/model.py."""
    return (
        '"""The fitted part of the drowsiness score. `cabpulse fit-state` writes this file."""\n\n'
        "# Weights in thousandths, and each sensitivity's threshold as a log ratio in "
        "thousandths.\nMODEL = {\n"
        + "".join(f'    "{key}": {model[key]},\n' for key in (*WEIGHTS, *BUDGETS))
        + "}\n"
    )


def save(fit: StateFit, folder: Path) -> None:
    """Write FILES."""
    with staged(folder, fit.study.files) as scratch:
        model, figures, picture, settings = (scratch / name for name in FILES)
        model.write_text(model_source(fit.model), "utf-8")
        write_csv(figures, HEADER, rows(fit))
        draw_fit(fit, picture)
        settings.write_text(f"# {_finding(fit)}\n{settings_toml(as_settings(fit.model))}", "utf-8")

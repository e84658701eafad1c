"""cabpulse evaluate"""

import sys
from typing import TYPE_CHECKING, Annotated

import typer

from host_tools import terminal
from host_tools.cli.options import Channel, Config, Set
from host_tools.cli.simulation import Direct

if TYPE_CHECKING:
    from host_tools.analysis.beats.evaluation import Evaluation

HEADER = ("record", "beats", "missed", "false", "Se %", "PPV %", "F1 %", "RR error ms")


def _row(result: "Evaluation") -> list[object]:
    score = result.score
    measures = (score.sensitivity, score.predictivity, score.f1, result.rr_error_ms)
    counts = [result.name, score.hits + score.missed, score.missed, score.false]
    return [*counts, *(f"{measure:.2f}".replace("nan", "-") for measure in measures)]


def command(
    records: Annotated[
        list[str], typer.Argument(metavar="RECORD...", help="WFDB records with beat annotations.")
    ],
    annotator: Annotated[
        str, typer.Option("--annotator", metavar="EXT", help="Extension of the reference file.")
    ] = "atr",
    channel: Channel = None,
    config: Config = None,
    overrides: Set = None,
    direct: Direct = False,
) -> None:
    """Compare the detected beats with a record's reference annotations."""
    from host_tools.analysis.beats.evaluation import describe, evaluate, total
    from host_tools.settings.toml_file import load_settings

    settings = load_settings(config, overrides)
    with terminal.progress("Evaluating") as progress:
        results = evaluate(records, settings, channel, annotator.lstrip("."), progress, direct)
    # On stderr, since scripts read the table.
    print(terminal.printable(describe(results)), file=sys.stderr)
    terminal.table(HEADER, map(_row, [*results, total(results)]))

"""cabpulse fit-k"""

from pathlib import Path
from typing import Annotated

import typer

from host_tools import terminal
from host_tools.cli.options import DEFAULT_OUT, Channel, Fs, Out, Unit
from host_tools.errors import InputError


def command(
    sources: Annotated[
        list[str],
        typer.Argument(
            metavar="FOLDER | RECORD...",
            help="Recordings with an index.tsv: file, and either labels or kind "
            "(awake, drowsy, stress) with onset_s.",
            show_default=False,
        ),
    ],
    by_pulse: Annotated[
        bool,
        typer.Option(
            "--by-pulse",
            help="Take recordings, one for each person, and label their windows by heart rate.",
        ),
    ] = False,
    out: Out = DEFAULT_OUT,
    channel: Channel = None,
    fs: Fs = None,
    unit: Unit = None,
) -> None:
    """Fit thresholds on K, a ratio of slow to fast RR changes, and write them as settings."""
    from host_tools.analysis.k import results as k_results
    from host_tools.analysis.k.fit import fit_k
    from host_tools.analysis.k.windows import labelled_windows, pulse_windows
    from host_tools.output import check_destination

    first = Path(sources[0])
    is_index = first.is_dir() or first.suffix.lower() in (".tsv", ".csv", ".txt")
    if not by_pulse and (len(sources) > 1 or not is_index):
        raise InputError(
            "That is not one folder with an index.tsv. For recordings, add --by-pulse."
        )
    check_destination(out)
    with terminal.progress("Measuring K") as progress:
        if by_pulse:
            windows = pulse_windows(sources, channel, fs, unit, progress)
        else:
            windows = labelled_windows(sources[0], channel, fs, unit, progress)
    terminal.say("\n".join(windows.read_as))
    fit = fit_k(windows)
    k_results.save(fit, out)
    terminal.table(k_results.HEADER, k_results.rows(fit))
    terminal.say(k_results.describe(fit))
    terminal.say(f"Results are in {out}; `cabpulse config push {out / k_results.SETTINGS_FILE}`.")

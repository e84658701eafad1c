"""cabpulse sinus"""

from typing import Annotated

import typer

from host_tools import terminal
from host_tools.cli.options import DEFAULT_OUT, Channel, Config, Fs, Out, Set, Source, Unit


def command(
    source: Source,
    out: Out = DEFAULT_OUT,
    min_beats: Annotated[
        int, typer.Option(metavar="N", help="Leave out stretches with fewer beats.")
    ] = 10,
    stretch: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Which stretch to draw. The default is the longest."),
    ] = None,
    channel: Channel = None,
    fs: Fs = None,
    unit: Unit = None,
    config: Config = None,
    overrides: Set = None,
) -> None:
    """Find stretches of sinus rhythm, and how their RR, PR, RT and TP vary."""
    from host_tools.analysis.sinus.correlations import analyse_sinus
    from host_tools.analysis.sinus.results import FILES, choose_stretch, describe, save_sinus
    from host_tools.output import staged
    from host_tools.recordings.opening import open_ecg
    from host_tools.settings.toml_file import load_settings

    settings = load_settings(config, overrides)
    recording = open_ecg(source, channel, fs, unit)
    with staged(out, (*recording.files, *([config] if config else []))) as scratch:
        with terminal.progress(recording.name) as progress:
            analysis = analyse_sinus(recording, settings, min_beats, progress)
        number = choose_stretch(analysis, stretch)
        save_sinus(analysis, recording, scratch, number)
    terminal.say(recording.description)
    terminal.notes(recording.notes)
    terminal.say(describe(analysis, number))
    terminal.say(f"Results are in {out}; open {out / FILES[-1]}")

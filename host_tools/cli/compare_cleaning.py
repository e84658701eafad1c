"""cabpulse compare-cleaning"""

from typing import Annotated

import typer

from host_tools import terminal
from host_tools.cli.options import DEFAULT_OUT, Channel, Fs, Out, Source, Unit


def command(
    source: Source,
    out: Out = DEFAULT_OUT,
    start: Annotated[
        float,
        typer.Option(
            "--start", metavar="SECONDS", help="The pictures show 1024 intervals from this time."
        ),
    ] = 0,
    channel: Channel = None,
    fs: Fs = None,
    unit: Unit = None,
) -> None:
    """Compare the four ways of cleaning an RR series, side by side."""
    from host_tools.analysis.cleaning.comparison import compare_cleaning
    from host_tools.output import check_destination
    from host_tools.recordings.opening import open_recording

    recording = open_recording(source, channel, fs, unit)
    check_destination(out)
    with terminal.progress(recording.name) as progress:
        comparison = compare_cleaning(recording, start, progress)
    comparison.save(out)
    terminal.say(recording.description)
    terminal.notes(recording.notes)
    summary = comparison.summary()
    rows = zip(*(column.tolist() for column in summary.values()), strict=True)
    terminal.table(list(summary), [[_cell(value) for value in row] for row in rows])
    terminal.say("Values are medians over the windows that have them.")
    terminal.say(f"Results are in {out}; open {out / 'cleaning.png'}")


def _cell(value: object) -> object:
    return f"{value:.2f}".replace("nan", "-") if isinstance(value, float) else value

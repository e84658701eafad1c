"""The arguments of the commands that take a labelled study, and their common first steps."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from host_tools import terminal
from host_tools.errors import InputError

if TYPE_CHECKING:
    from host_tools.analysis.study.opening import Study


def _at_least_one(jobs: int | None) -> int | None:
    if jobs is not None and jobs < 1:
        raise InputError(f"--jobs is {jobs}, but must be 1 or more.")
    return jobs


Folders = Annotated[
    list[Path],
    typer.Argument(
        metavar="FOLDER...",
        help="A folder of downloaded trips, or a folder of recordings with an index.tsv that lists "
        "them and their labels. docs/reference/studies.md describes the index.",
        show_default=False,
    ),
]
Person = Annotated[
    list[str] | None,
    typer.Option(
        "--person",
        metavar="NAME",
        help="Use only this person's recordings. Repeat it for several people.",
    ),
]
Jobs = Annotated[
    int | None,
    typer.Option(
        "--jobs",
        metavar="N",
        callback=_at_least_one,
        help="How many recordings to work on at once. The default is one for each core.",
    ),
]


def prepare(
    folders: Sequence[Path],
    people: Sequence[str] | None,
    flags: tuple[str | None, float | None, str | None],
    config: Path | None,
    overrides: Sequence[str] | None,
) -> tuple["Study", dict[str, Any]]:
    """Open the study, work out its settings, and say what each was taken for."""
    from host_tools.analysis.state.present import present_settings
    from host_tools.analysis.study.opening import open_study
    from host_tools.recordings.opening import open_recording

    channel, fs, unit = flags
    opener = partial(open_recording, channel=channel, fs=fs, unit=unit)
    with terminal.progress("Opening") as progress:
        study = open_study(folders, opener, people or (), progress)
    settings, notes = present_settings(study, config, overrides or ())
    terminal.say("\n".join(study.descriptions))
    terminal.notes([*study.notes, *notes])
    return study, settings

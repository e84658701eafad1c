"""cabpulse record"""

from pathlib import Path
from typing import Annotated

import typer

from host_tools import terminal
from host_tools.cli.port import Port
from host_tools.errors import CabpulseError


def command(
    name: Annotated[
        Path, typer.Argument(metavar="RECORD", help="The WFDB record to write, such as drive-1.")
    ],
    seconds: Annotated[
        float | None,
        typer.Option("--seconds", metavar="N", help="How long. Left out: until Ctrl-C, or a day."),
    ] = None,
    port: Port = None,
) -> None:
    """Record the raw ECG, and the beats that the box finds in it, as WFDB."""
    from host_tools.box.client import connect
    from host_tools.box.record import record, record_length, record_path, require_ecg

    path, length = record_path(name), record_length(seconds)
    with connect(port) as box:
        require_ecg(box)
        terminal.say(f"Recording to {path}. Ctrl-C stops and keeps it.")
        with terminal.progress(path.name) as progress:
            done = record(box, path, length, progress)
    terminal.say(f"{done}. Play it with `cabpulse replay {path}`.")
    if done.failure:
        raise CabpulseError(f"The recording ended early. {done.failure}")

"""The option that every command for a box shares."""

from typing import Annotated

import typer

Port = Annotated[
    str | None,
    typer.Option(
        "--port",
        metavar="PATH",
        help="The box's serial port. Without it, the box is found by its USB ID.",
    ),
]

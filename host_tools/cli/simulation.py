"""The options of the commands that simulate a box."""

from typing import Annotated

import typer

Direct = Annotated[
    bool,
    typer.Option(
        "--direct", help="Leave out the simulated chip and bus: the same results, faster."
    ),
]
AnswerUntil = Annotated[
    float | None,
    typer.Option(
        "--answer-until",
        metavar="SECONDS",
        help="A simulated driver presses the button after each check or reminder up to this time.",
    ),
]
Clock = Annotated[
    str | None,
    typer.Option(
        "--clock", metavar="HH:MM", help="The time of day at the start, for the sleep model."
    ),
]
Slept = Annotated[
    str | None,
    typer.Option(
        "--slept",
        metavar="HH:MM-HH:MM",
        help="When the driver last slept. Left out, the usual hours (sleep.usual) are assumed.",
    ),
]
Presses = Annotated[
    list[str] | None,
    typer.Option(
        "--press",
        metavar="SECONDS[:HELD]",
        help="Press the button at this time, and hold it for HELD seconds. May be repeated.",
    ),
]
Gps = Annotated[
    str | None,
    typer.Option(
        "--gps",
        metavar="FILE",
        help="An NMEA log that begins with the input and gives the vehicle's motion, or `demo`.",
    ),
]

"""cabpulse slept"""

from typing import Annotated

import typer

from host_tools import terminal
from host_tools.cli.port import Port


def command(
    hours: Annotated[
        str,
        typer.Argument(
            metavar="HH:MM-HH:MM",
            help="When the driver fell asleep and woke, by the box's clock. "
            "Forms such as 11pm-7am and 23-7 are read too.",
            show_default=False,
        ),
    ],
    port: Port = None,
) -> None:
    """Tell the box of the driver's last sleep, in place of the usual hours."""
    from host_tools.box.client import connect
    from host_tools.box.sleep import tell_sleep
    from host_tools.trip.times_of_day import long_sleep_warnings, parse_slept

    slept = parse_slept(hours, "The sleep")
    with connect(port) as box:
        terminal.say(tell_sleep(box, slept))
    terminal.notes(long_sleep_warnings(slept))

"""cabpulse simulate"""

import os
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from host_tools import terminal
from host_tools.cli.options import Channel, Fs, Source, Unit
from host_tools.cli.simulation import AnswerUntil, Clock, Gps, Presses, Slept
from host_tools.errors import CabpulseError
from host_tools.sim.fault_plan import FAULTS, parse_faults


def command(
    source: Source,
    link: Annotated[
        Path, typer.Option("--link", metavar="PATH", help="The serial port to make, for --port.")
    ],
    state_dir: Annotated[
        Path, typer.Option("--state-dir", metavar="DIR", help="For the box's settings and journal.")
    ],
    speed: Annotated[float, typer.Option("--speed", metavar="N", help="Times real time.")] = 1,
    faults: Annotated[
        list[str] | None,
        typer.Option(
            "--fault",
            metavar="NAME[@START[-END]]",
            help=f"A fault, in seconds from power-up; may be repeated. One of {', '.join(FAULTS)}.",
        ),
    ] = None,
    channel: Channel = None,
    fs: Fs = None,
    unit: Unit = None,
    answer_until: AnswerUntil = None,
    clock: Clock = None,
    slept: Slept = None,
    press: Presses = None,
    gps: Gps = None,
) -> None:
    """Run a box with no hardware, until Ctrl-C. The INPUT `demo` is the synthetic drive."""
    if os.name != "posix":
        raise CabpulseError("simulate needs a pseudo-terminal. Run it on Linux, macOS or WSL.")
    from host_tools.sim.inputs import open_input
    from host_tools.sim.scene import parse_scene
    from host_tools.sim.virtual_box import simulate

    scene = parse_scene(answer_until, clock, slept, press, gps)
    switches = parse_faults(faults or ())
    recording = open_input(source, channel, fs, unit)
    with suppress(KeyboardInterrupt):
        simulate(recording, link, state_dir, speed, switches, terminal.say, scene)

"""cabpulse drive"""

import math
from typing import Annotated

import typer

from host_tools.cli.options import DEFAULT_OUT, Channel, Config, Fs, Out, Set, Unit
from host_tools.cli.simulation import Slept
from host_tools.errors import InputError


def command(
    strap: Annotated[
        str | None,
        typer.Option(
            "--strap",
            metavar="NAME",
            help="The strap's name or address. It can be left out if only one is in range.",
        ),
    ] = None,
    seconds: Annotated[
        float | None, typer.Option("--seconds", metavar="N", help="End after this many seconds.")
    ] = None,
    out: Out = DEFAULT_OUT,
    config: Config = None,
    overrides: Set = None,
    slept: Slept = None,
    play: Annotated[
        str | None,
        typer.Option(
            "--play",
            metavar="INPUT",
            help="Take the heartbeats from a recording, or from the synthetic drive `demo`.",
        ),
    ] = None,
    gps: Annotated[
        str | None,
        typer.Option(
            "--gps",
            metavar="PORT",
            help="The serial port of a GPS receiver, such as /dev/ttyACM0 or COM5. With --play, "
            "it may also be an NMEA log.",
        ),
    ] = None,
    channel: Channel = None,
    fs: Fs = None,
    unit: Unit = None,
) -> None:
    """Monitor yourself with a chest strap. The speaker is the buzzer, the space bar the button."""
    from host_tools.laptop.drive import Plan, drive
    from host_tools.laptop.receivers import serial_port
    from host_tools.output import check_destination, user_path
    from host_tools.report.saving import FILES
    from host_tools.settings.toml_file import complete_settings, load_settings
    from host_tools.sim.gps_log import read_gps_log
    from host_tools.sim.inputs import open_input
    from host_tools.trip.times_of_day import parse_slept

    if seconds is not None and not 0 < seconds < math.inf:
        raise InputError(f"--seconds is {seconds:g}, but must be above 0.")
    if play is not None and strap is not None:
        raise InputError("--play takes the place of a strap, so leave out --strap.")
    if play is None and (channel, fs, unit) != (None, None, None):
        raise InputError("--channel, --fs and --unit describe a recording, so they need --play.")
    port = None if gps is None else serial_port(gps, playing=play is not None)
    span = None if slept is None else parse_slept(slept)
    # A file's alerts.button says what is fitted to a box. A laptop has its space bar.
    settings = load_settings(config, ["alerts.button=true", *(overrides or ())])
    if strap is not None:
        if not strap.strip():
            raise InputError("--strap is empty. Give a name that `cabpulse straps` lists.")
        settings = complete_settings({"source.strap": strap.strip()}, settings)
    recording = None if play is None else open_input(play, channel, fs, unit)
    gps_log = read_gps_log(gps) if gps and port is None else None
    inputs = [file for played in (recording, gps_log) if played for file in played.files]
    if config:
        inputs.append(config)
    check_destination(out, FILES, inputs)
    drive(Plan(settings, user_path(out), recording, seconds, span, tuple(inputs), port, gps_log))

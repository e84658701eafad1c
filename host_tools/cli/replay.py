"""cabpulse replay"""

from typing import Annotated

import typer

from host_tools import terminal
from host_tools.cli.options import DEFAULT_OUT, Channel, Config, Fs, Out, Set, Source, Unit
from host_tools.cli.simulation import AnswerUntil, Clock, Direct, Gps, Presses, Slept


def command(
    source: Source,
    out: Out = DEFAULT_OUT,
    channel: Channel = None,
    fs: Fs = None,
    unit: Unit = None,
    config: Config = None,
    overrides: Set = None,
    no_report: Annotated[bool, typer.Option("--no-report", help="Skip report.html.")] = False,
    direct: Direct = False,
    answer_until: AnswerUntil = None,
    clock: Clock = None,
    slept: Slept = None,
    press: Presses = None,
    gps: Gps = None,
) -> None:
    """Play a recording through the simulated chip and the box's own code."""
    from dataclasses import replace

    from host_tools.output import check_destination
    from host_tools.recordings.opening import open_recording
    from host_tools.replay.player import own_settings, replay
    from host_tools.report.saving import FILES, save_trip
    from host_tools.settings.toml_file import load_settings
    from host_tools.sim.scene import parse_scene
    from host_tools.trip.summary import describe

    scene = parse_scene(answer_until, clock, slept, press, gps)
    settings = load_settings(config, overrides)  # a mistake shows before a long read or download
    recording = open_recording(source, channel, fs, unit)
    if logged := own_settings(recording):
        settings = load_settings(config, overrides, logged)
    inputs = (*recording.files, *scene.files, *([config] if config else []))
    check_destination(out, FILES, inputs)
    with terminal.progress(recording.name) as progress:
        trip = replay(recording, settings, progress, direct=direct, scene=scene)
    trip = replace(trip, files=inputs)
    save_trip(trip, out, report=not no_report)
    terminal.say(describe(trip))
    page = out / "report.html"
    terminal.say(f"Results are in {out}" + ("" if no_report else f"; open {page}"))
    if no_report and page.exists():
        terminal.say(f"{page} is from an earlier run.")

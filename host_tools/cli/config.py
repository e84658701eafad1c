"""cabpulse config"""

from pathlib import Path
from typing import Annotated

import typer

from host_tools import terminal
from host_tools.cli.port import Port

app = typer.Typer(
    help="Write or check a settings file, send it to the box, or fetch the box's settings.",
    no_args_is_help=True,
)

DEFAULT_FILE = Path("cabpulse.toml")
File = Annotated[Path, typer.Argument(metavar="[FILE]", help="The settings file (TOML).")]
Force = Annotated[bool, typer.Option("--force", help="Replace FILE if it exists.")]
# All four take --port, so that a script can pass it to any of them.
UnusedPort = Annotated[str | None, typer.Option("--port", hidden=True)]


@app.command()
def init(file: File = DEFAULT_FILE, force: Force = False, port: UnusedPort = None) -> None:
    """Write the default settings, each with its explanation."""
    from edge.settings.table import defaults
    from host_tools.box.config import write_file

    write_file(file, defaults(), force)
    terminal.say(f"Wrote {file}. Edit it, then run `cabpulse config push {file}`.")


@app.command()
def check(file: File = DEFAULT_FILE, port: UnusedPort = None) -> None:
    """Check a settings file. It needs no box."""
    from edge.settings.table import defaults
    from host_tools.box.config import difference
    from host_tools.settings.toml_file import load_settings
    from host_tools.trip.times_of_day import long_sleep_warnings

    settings = load_settings(file, ())
    changes = difference(defaults(), settings)
    terminal.say(f"{file} is valid. Different from the defaults: {len(changes) or 'nothing'}.")
    for change in changes:
        terminal.say(f"  {change}")
    terminal.notes(long_sleep_warnings(None, settings["sleep.usual"]))


@app.command()
def push(
    file: File = DEFAULT_FILE,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only show the difference.")] = False,
    port: Port = None,
) -> None:
    """Send the settings in a file to the box. Those that it leaves out stay as they are."""
    from host_tools.box import config
    from host_tools.box.client import connect
    from host_tools.settings.toml_file import read_settings
    from host_tools.trip.times_of_day import long_sleep_warnings

    wanted = read_settings(file)
    with connect(port) as box:
        changes = config.difference(config.pull(box).values, wanted)
        for change in changes:
            terminal.say(f"  {change}")
        terminal.notes(long_sleep_warnings(None, wanted.get("sleep.usual")))
        if dry_run:
            terminal.say(f"Nothing was sent. Differences: {len(changes) or 'none'}.")
            return
        stored = config.push(box, changes)
    terminal.say("Stored on the box and read back." if changes else "The box has these settings.")
    if stored.restart:
        terminal.say(f"Restart the box to apply {', '.join(stored.restart)}.")


@app.command()
def pull(
    file: Annotated[
        Path | None,
        typer.Argument(metavar="[FILE]", help="Where to write them. Without it they are printed."),
    ] = None,
    force: Force = False,
    port: Port = None,
) -> None:
    """Fetch the box's settings as TOML."""
    from host_tools.box import config
    from host_tools.box.client import connect

    with connect(port) as box:
        values = config.pull(box).values
    if file is None:
        terminal.say(config.as_toml(values).rstrip())
    else:
        config.write_file(file, values, force)
        terminal.say(f"Wrote the box's settings to {file}.")

"""The `cabpulse` command: finds the subcommand and turns errors into exit statuses."""

import atexit
import gc
import io
import os
import signal
import sys
from importlib import import_module
from typing import Annotated

import typer

from edge import __version__
from host_tools.cli.plain_help import Command, Group
from host_tools.errors import CabpulseError, InputError
from host_tools.terminal import printable

# Each name is a module here, with a function `command` or, for a group, a Typer `app`.
COMMANDS = {
    "Recordings": ("demo", "replay", "evaluate", "export", "report"),
    "On yourself": ("straps", "drive", "forecast"),
    "The box": (
        "config",
        "status",
        "selftest",
        "live",
        "slept",
        "record",
        "journal",
        "deploy",
        "simulate",
    ),
    "Analyses": ("compare-cleaning", "sinus", "fit-k", "wavelet", "evaluate-state", "fit-state"),
}


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"cabpulse {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """An open driver monitor. It is not a medical or certified safety device.

    To see it at work, run `cabpulse demo`.
    """


def build(only: str | None = None) -> typer.Typer:
    """The command tree. Naming the command in use saves importing the others."""
    app = typer.Typer(
        cls=Group, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
    )
    app.callback()(_root)
    panels = {name: panel for panel, names in COMMANDS.items() for name in names}
    for name in [only] if only in panels else panels:
        module = import_module(f"host_tools.cli.{name.replace('-', '_')}")
        if hasattr(module, "app"):
            for inner in module.app.registered_commands:
                inner.cls = Command
            app.add_typer(module.app, name=name, cls=Group, rich_help_panel=panels[name])
        else:
            app.command(name, cls=Command, rich_help_panel=panels[name])(module.command)
    return app


def main() -> None:
    # Nothing here gains from BLAS threads, and starting them costs CPU time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The libraries' many objects are no garbage, so spare the searches at import and at exit.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    _unwind_on_signals()
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Line by line, a closed pipe shows while Typer can still end the command quietly.
        sys.stdout.reconfigure(errors="replace", line_buffering=True)
    try:
        build(sys.argv[1] if len(sys.argv) > 1 else None)(prog_name="cabpulse")
    except Exception as error:
        if os.environ.get("CABPULSE_DEBUG"):
            raise
        print(f"cabpulse: {printable(_explain(error))}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)


def _unwind_on_signals() -> None:
    """Take a plain kill or a closed terminal as Ctrl-C, so that scratch files are removed."""
    for number in signal.Signals:
        if number.name in ("SIGTERM", "SIGHUP") and signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, signal.default_int_handler)


def _explain(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
    if isinstance(error, CabpulseError | OSError):
        return str(error)
    return (
        f"Unexpected {type(error).__name__}: {error}. "
        "Run again with CABPULSE_DEBUG=1 and report what it prints."
    )

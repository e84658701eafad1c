"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

DEFAULT_OUT = Path("cabpulse-out")

Source = Annotated[
    str,
    typer.Argument(
        metavar="INPUT",
        help="A file with an ECG, RR intervals or beat times, or a name like physionet:mitdb/100.",
        show_default=False,
    ),
]
Channel = Annotated[
    str | None,
    typer.Option(
        "--channel",
        metavar="N|NAME",
        help="The channel or column to read: its name, or its number from 0.",
    ),
]
Fs = Annotated[
    float | None,
    typer.Option(
        "--fs", metavar="HZ", help="The sampling rate. It overrules what the file states."
    ),
]
Unit = Annotated[
    str | None,
    typer.Option(
        "--unit",
        metavar="UNIT",
        help="The unit of the values: V, mV or uV for an ECG; s, ms, s/N or samples for beats.",
    ),
]
Out = Annotated[Path, typer.Option("--out", metavar="DIR", help="Folder for the results.")]
Config = Annotated[
    Path | None, typer.Option("--config", metavar="FILE", help="A settings file in TOML.")
]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change one setting; may be repeated."),
]

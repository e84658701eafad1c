"""Tells the two things apart that `drive --gps` takes: a serial port, and an NMEA log to play."""

import os
import re
from pathlib import Path

from host_tools.errors import InputError
from host_tools.output import user_path

_COM_PORT = re.compile(r"(\\\\\.\\)?COM\d+:?", re.IGNORECASE)


def serial_port(given: str, playing: bool) -> str | None:
    """The port's name, or None if `given` names a log. A port need not be plugged in yet."""
    name = given.strip()
    if not name:
        raise InputError("--gps is empty. Give a serial port, such as /dev/ttyACM0 or COM5.")
    if _COM_PORT.fullmatch(name):
        return name.removesuffix(":")
    path = user_path(name)
    if not _is_log(path):
        return os.path.expanduser(name)
    if not playing:
        raise InputError(
            f"--gps is {path}, which is no serial port. Give one such as /dev/ttyACM0 or COM5. "
            "An NMEA log needs --play, since its stops would silence the checks of a real drive."
        )
    return None


def _is_log(path: Path) -> bool:
    """A port is missing while its receiver is unplugged, but outside /dev it has no extension."""
    if os.path.exists(path):
        return not path.is_char_device()
    return path == Path("demo") or (bool(path.suffix) and not path.is_relative_to("/dev"))

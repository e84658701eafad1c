"""Tells the two things apart that `drive --gps` takes: a serial port, and an NMEA log to play."""

import re
from pathlib import Path

from host_tools.errors import InputError
from host_tools.output import user_path

_PORT_NAME = re.compile(r"/dev/.+|(\\\\\.\\)?COM\d+:?", re.IGNORECASE)


def serial_port(given: str, playing: bool) -> str | None:
    """The port's name, or None if `given` names a log. A port need not be plugged in yet."""
    name = given.strip()
    if not name:
        raise InputError("--gps is empty. Give a serial port, such as /dev/ttyACM0 or COM5.")
    if _PORT_NAME.fullmatch(name):
        return name.removesuffix(":")
    path = user_path(name)
    if not _is_log(path):
        return str(path)
    if not playing:
        raise InputError(
            f"--gps is {path}, which is no serial port. Give one such as /dev/ttyACM0 or COM5. "
            "An NMEA log needs --play, since its stops would silence the checks of a real drive."
        )
    return None


def _is_log(path: Path) -> bool:
    """A link to a port is missing while the receiver is unplugged, but it has no extension."""
    if path.exists():
        return not path.is_char_device()
    return bool(path.suffix) or path == Path("demo")

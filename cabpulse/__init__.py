"""The public Python API: replay a recording through the box's own code.

>>> import cabpulse
>>> trip = cabpulse.replay("physionet:mitdb/100", settings={"cleaning.method": "wavelet"})
>>> trip.windows["lf_hf"]
"""

from collections.abc import Iterable, Mapping
from pathlib import Path

from numpy.typing import ArrayLike

from edge import __version__
from host_tools.errors import CabpulseError, InputError
from host_tools.recordings import arrays as _arrays
from host_tools.recordings.opening import open_ecg, open_recording
from host_tools.replay.player import replay as _replay
from host_tools.replay.result import Trip
from host_tools.settings.toml_file import read_settings
from host_tools.sim.scene import PressSpec as _PressSpec
from host_tools.sim.scene import parse_scene as _parse_scene
from host_tools.trip.record import Event

__all__ = [
    "CabpulseError",
    "Event",
    "InputError",
    "Trip",
    "__version__",
    "open_ecg",
    "open_recording",
    "read_settings",
    "replay",
    "replay_ecg",
    "replay_rr",
]

_Settings = Mapping[str, bool | int | str]


def replay(
    source: str | Path,
    *,
    channel: str | int | None = None,
    fs: float | None = None,
    unit: str | None = None,
    settings: _Settings | None = None,
    direct: bool = False,
    answer_until: float | None = None,
    clock: str | None = None,
    slept: str | None = None,
    press: Iterable[_PressSpec] | None = None,
    gps: str | Path | None = None,
) -> Trip:
    """Replay any INPUT that `cabpulse replay` takes. The keywords are its flags.

    Each item of `press` is a time in seconds, a pair (time, seconds held), or the flag's text.
    `gps` is the path of an NMEA log that begins with the input.
    """
    scene = _parse_scene(answer_until, clock, slept, press, gps)
    return _replay(open_recording(source, channel, fs, unit), settings, direct=direct, scene=scene)


def replay_ecg(
    ecg_mv: ArrayLike,
    fs: float,
    *,
    settings: _Settings | None = None,
    direct: bool = False,
    answer_until: float | None = None,
    clock: str | None = None,
    slept: str | None = None,
    press: Iterable[_PressSpec] | None = None,
    gps: str | Path | None = None,
) -> Trip:
    """Replay one ECG lead in millivolts, with NaN for missing samples."""
    scene = _parse_scene(answer_until, clock, slept, press, gps)
    return _replay(_arrays.ecg_recording(ecg_mv, fs), settings, direct=direct, scene=scene)


def replay_rr(
    rr_ms: ArrayLike,
    *,
    settings: _Settings | None = None,
    answer_until: float | None = None,
    clock: str | None = None,
    slept: str | None = None,
    press: Iterable[_PressSpec] | None = None,
    gps: str | Path | None = None,
) -> Trip:
    """Replay consecutive RR intervals in milliseconds."""
    scene = _parse_scene(answer_until, clock, slept, press, gps)
    return _replay(_arrays.rr_recording(rr_ms), settings, scene=scene)

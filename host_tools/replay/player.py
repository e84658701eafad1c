"""Plays a recording through the simulated chip and the real edge code."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from host_tools.recordings.formats.drive_log import DriveLog
from host_tools.recordings.lead_choice import judge_replay
from host_tools.recordings.model import EcgRecording, Recording
from host_tools.replay.result import Trip
from host_tools.settings.toml_file import complete_settings
from host_tools.sim.direct import run_direct
from host_tools.sim.rig import run_ecg
from host_tools.sim.scene import NO_SCENE, Scene
from host_tools.trip.recorder import Recorder

Progress = Callable[[float], None]  # takes the share done, 0 to 1


class _ProgressRecorder(Recorder):
    def __init__(self, duration_s: float, progress: Progress) -> None:
        super().__init__()
        self._duration_s = duration_s
        self._progress = progress

    def on_second(self, time_s: int, condition: str) -> None:
        super().on_second(time_s, condition)
        if time_s % 10 == 0:
            self._progress(min(time_s / self._duration_s, 1))


def replay(
    recording: Recording,
    settings: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
    *,
    direct: bool = False,
    scene: Scene = NO_SCENE,
) -> Trip:
    """Run the monitor on a recording. `settings` may hold only those that differ from default.

    `direct` leaves out the simulated chip and bus.
    """
    changes = {key: _plain(value) for key, value in (settings or {}).items()}
    complete = complete_settings(changes, own_settings(recording))
    found = _ProgressRecorder(recording.duration_s, progress) if progress else Recorder()
    if isinstance(recording, DriveLog):
        from host_tools.replay.logged_drive import replay_log  # no other input needs the laptop

        return Trip(**vars(replay_log(recording, complete, found, scene)))
    play(recording, complete, found, direct, scene)
    results = found.results()
    doubts = judge_replay(recording, results["beats"]["label"], found.conditions)
    return Trip(
        name=recording.name,
        duration_s=recording.duration_s,
        settings=complete,
        recording=recording,
        files=(*recording.files, *scene.files),
        notes=(*recording.notes, *doubts, *scene.notes(complete, recording.duration_s)),
        direct=direct,
        **results,
    )


def own_settings(recording: Recording) -> dict[str, Any] | None:
    """Those of a logged drive, which take the place of the defaults."""
    return recording.header.settings if isinstance(recording, DriveLog) else None


def play(
    recording: Recording,
    settings: dict[str, Any],
    found: Recorder,
    direct: bool = True,
    scene: Scene = NO_SCENE,
) -> None:
    """Take a recording through the box, under a complete set of settings. See `replay`."""
    if isinstance(recording, EcgRecording) and not direct:
        run_ecg(recording.chunks(), settings, found, found.on_pin, scene)
    else:
        run_direct(recording, settings, found, found.on_pin, scene)


def _plain(value: Any) -> Any:
    """A sweep over a numpy array gives numpy's own numbers."""
    return value.item() if isinstance(value, np.generic) else value

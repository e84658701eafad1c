"""Plays a recording through the simulated chip and the real edge code."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from host_tools.recordings.formats.drive_log import DriveLog
from host_tools.recordings.lead_choice import judge_replay
from host_tools.recordings.model import EcgRecording, Recording
from host_tools.replay.recorder import Recorder
from host_tools.replay.result import Trip
from host_tools.settings.toml_file import complete_settings
from host_tools.sim.direct import run_beats, run_counts
from host_tools.sim.rig import run_ecg
from host_tools.sim.scene import NO_SCENE, Scene, parse_scene
from host_tools.trip.record import BEAT_COLUMNS, INTERVAL_COLUMNS, WINDOW_COLUMNS, make_table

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
    answer_until: float | None = None,
    scene: Scene | None = None,
) -> Trip:
    """Run the monitor on a recording. `settings` may hold only those that differ from default.

    `direct` leaves out the simulated chip and bus. `answer_until` is short for a `scene` with
    nothing else in it.
    """
    scene = scene or parse_scene(answer_until)
    changes = {key: _plain(value) for key, value in (settings or {}).items()}
    complete = complete_settings(changes, own_settings(recording))
    if isinstance(recording, DriveLog) and scene == NO_SCENE:
        from host_tools.replay.logged_box import replay_log

        return replay_log(recording, complete, progress)
    found = _ProgressRecorder(recording.duration_s, progress) if progress else Recorder()
    play(recording, complete, found, direct, scene=scene)
    beats = make_table(BEAT_COLUMNS, found.beats)
    notes = [*recording.notes, *judge_replay(recording, beats["label"], found.conditions)]
    if isinstance(recording, DriveLog):
        notes.append("Only the log's beats were used, and not its keys, clock or shift.")
    notes += scene.notes(complete, recording.duration_s)
    return Trip(
        name=recording.name,
        duration_s=recording.duration_s,
        windows=make_table(WINDOW_COLUMNS, found.windows),
        events=sorted(found.events, key=lambda event: event.time_s),
        settings=complete,
        beats=beats,
        intervals=make_table(INTERVAL_COLUMNS, found.intervals),
        conditions=found.conditions,
        recording=recording,
        files=recording.files,
        notes=tuple(notes),
        direct=direct,
    )


def own_settings(recording: Recording) -> dict[str, Any] | None:
    """Those of a logged drive, which take the place of the defaults."""
    return recording.header.settings if isinstance(recording, DriveLog) else None


def play(
    recording: Recording,
    settings: dict[str, Any],
    found: Recorder,
    direct: bool = True,
    answer_until: float | None = None,
    scene: Scene | None = None,
) -> None:
    """Take a recording through the box, under a complete set of settings. See `replay`."""
    scene = scene or parse_scene(answer_until)
    if isinstance(recording, EcgRecording):
        run = run_counts if direct else run_ecg
        run(recording.chunks(), settings, found, found.on_pin, scene)
    else:
        beats = (recording.times_s, recording.after_gap, recording.duration_s)
        run_beats(*beats, settings, found, found.on_pin, scene)


def _plain(value: Any) -> Any:
    """A sweep over a numpy array gives numpy's own numbers."""
    return value.item() if isinstance(value, np.generic) else value

"""Runs a logged drive again, with a scene on top of it."""

from collections import deque
from dataclasses import replace
from typing import Any

from edge.clock.wall import DAY_S
from host_tools.laptop.logged_box import LoggedBox
from host_tools.recordings.formats.drive_log import END, DriveLog, Header
from host_tools.replay.earlier_release import release_notes
from host_tools.sim.scene import NO_SCENE, Scene
from host_tools.trip.record import TripRecord
from host_tools.trip.recorder import Recorder

_DAYS_LATER = 14  # for a new clock, so that the sleep model forgets what a stored shift told it


def replay_log(
    log: DriveLog, settings: dict[str, Any], found: Recorder, scene: Scene
) -> TripRecord:
    """`settings` is a complete set. The log's packets and presses are kept, whatever the scene."""
    logged_source = {key: log.header.settings[key] for key in ("source.type", "source.strap")}
    header, scene = _combined(replace(log.header, settings=settings | logged_source), scene)
    box = LoggedBox(header, scene=scene, found=found)
    *_, end = log.entries
    waiting = deque(entry for entry in log.entries if entry.kind != END)
    while box.time_ms < end.time_ms:
        if waiting and waiting[0].time_ms <= box.time_ms:
            box.take(waiting.popleft())
        else:
            box.step()
    for entry in (*waiting, end):
        box.take(entry)
    as_driven = header == log.header and scene == NO_SCENE
    notes = release_notes(log, found.events) if as_driven else []
    notes += [*log.notes, *scene.notes(settings, log.duration_s, header.clock)]
    return replace(box.trip(log, notes), files=(*log.files, *scene.files))


def _combined(header: Header, scene: Scene) -> tuple[Header, Scene]:
    """The scene's clock and sleep replace the log's. A logged sleep keeps its times of day."""
    if scene.start_utc_s is not None:
        day_s = scene.start_utc_s % DAY_S
        scene = replace(scene, start_utc_s=(header.clock[0] // DAY_S + _DAYS_LATER) * DAY_S + day_s)
        hour, minute = divmod(day_s // 60, 60)
        header = replace(header, started=header.started.replace(hour=hour, minute=minute, second=0))
        if header.slept and not scene.slept:
            start, end = ((utc_s + header.clock[1]) // 60 % 1440 for utc_s in header.slept)
            scene = replace(scene, slept=(start, end))
    return replace(header, slept=None) if scene.slept else header, scene

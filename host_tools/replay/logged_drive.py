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
from host_tools.trip.times_of_day import Span, local_span

_DAYS_LATER = 14  # for a new clock, so that the sleep model forgets a stored shift's driving


def replay_log(
    log: DriveLog, settings: dict[str, Any], found: Recorder, scene: Scene
) -> TripRecord:
    """`settings` is a complete set. The log's packets and presses are kept, whatever the scene."""
    logged_source = {key: log.header.settings[key] for key in ("source.type", "source.strap")}
    header = replace(log.header, settings=settings | logged_source)
    if scene.start_utc_s is not None:
        header, scene = _at_time_of_day(header, scene, scene.start_utc_s % DAY_S)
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


def _last_sleep(header: Header) -> Span | None:
    """The sleep of the last day that this drive was told of, or an earlier one of its shift."""
    utc_s, offset_s = header.clock
    told = header.slept or LoggedBox(header).program.loop.monitor.sleep.told()
    return local_span(told, offset_s) if told and utc_s - told[1] < DAY_S else None


def _at_time_of_day(header: Header, scene: Scene, day_s: int) -> tuple[Header, Scene]:
    """Move the start to this second of the day. The last sleep keeps its times of day."""
    midnight_s = (header.clock[0] // DAY_S + _DAYS_LATER) * DAY_S
    scene = replace(scene, start_utc_s=midnight_s + day_s, slept=scene.slept or _last_sleep(header))
    hour, minute = divmod(day_s // 60, 60)
    started = header.started.replace(hour=hour, minute=minute, second=0)
    return replace(header, started=started), scene

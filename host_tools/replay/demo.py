"""Plays the synthetic drive, and sets what the box did beside its script."""

from host_tools.replay.player import Progress, replay
from host_tools.replay.result import Trip
from host_tools.sim.scene import parse_scene
from host_tools.sim.synthetic import ASLEEP, DEMO_PARTS, demo_drive
from host_tools.trip.durations import clock
from host_tools.trip.record import TripRecord
from host_tools.trip.summary import state_runs

_HEARD = {"drowsy": "alarm", "lost": "reminder"}


def play_demo(progress: Progress | None = None) -> Trip:
    """The box has a receiver, and a button that the driver answers until falling asleep."""
    scene = parse_scene(answer_until=ASLEEP.start_s, gps="demo")
    return replay(demo_drive(), {"alerts.button": True}, progress, scene=scene)


def _heard(trip: TripRecord, start_s: int, end_s: int) -> str:
    words = []
    for event in trip.events:
        time_s, (name, kind, *_) = event.time_s, f"{event.code}.".split(".")
        if not start_s <= time_s < end_s:
            continue
        if name == "buzzer_on" and time_s < 1:
            words.append("start chirp")
        elif name == "answered":
            words.append("answered")
        elif name in ("check", "alert"):
            heard = _HEARD.get(kind, kind) if name == "alert" else name
            words.append(f"{heard} {clock(time_s)}")
    return ", ".join(words) or "silent"


def timeline(trip: TripRecord) -> str:
    """For each part of the drive, the states and what the driver heard."""
    runs = state_runs(trip)
    rows = [("Time", "The driver", "The box", "Buzzer")]
    for start_s, end_s, name in DEMO_PARTS:
        states = " > ".join(state for start, end, state in runs if start < end_s and end > start_s)
        heard = _heard(trip, start_s, end_s)
        rows.append((f"{clock(start_s)}-{clock(end_s)}", name, states, heard))
    widths = [max(map(len, column)) + 2 for column in zip(*rows, strict=True)]
    return "\n".join("".join(map(str.ljust, row, widths)).rstrip() for row in rows)

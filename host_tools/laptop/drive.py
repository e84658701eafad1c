"""One drive, from the first chirp to the report."""

import math
import shlex
import subprocess
import sys
import time
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from edge.ports.serial_receiver import SerialReceiver
from edge.strap.items import printable
from host_tools import terminal
from host_tools.errors import CabpulseError
from host_tools.laptop.awake import elapsed_ms, kept_awake
from host_tools.laptop.endings import Ending, caught_endings
from host_tools.laptop.feeds import Feed, RecordingFeed, StrapFeed, only_strap
from host_tools.laptop.keyboard import Keyboard, has_keyboard
from host_tools.laptop.logged_box import LoggedBox
from host_tools.laptop.pacing import Pacer
from host_tools.laptop.screen import Screen
from host_tools.laptop.speaker import Speaker
from host_tools.laptop.storage import Storage, killed_drive, state_folder, stored_state
from host_tools.laptop.view import view
from host_tools.recordings.formats.drive_log import LONGEST_MS, NOTE, Header
from host_tools.recordings.model import EcgRecording, Recording
from host_tools.report.saving import save_trip
from host_tools.sim.gps_log import GpsLog, LogReceiver
from host_tools.trip.summary import describe
from host_tools.trip.times_of_day import (
    Span,
    box_time,
    last_sleep,
    long_sleep_warnings,
    sleep_notes,
)

if TYPE_CHECKING:
    from edge.port_contract import Receiver

NO_SOUND = (
    "There is no sound device, so the terminal's bell rings in place of the buzzer. "
    "The bell may be silent or too quiet to wake you."
)
NO_TERMINAL = "There is no terminal, so there is no button: no checks and no alarm, only a warning."
NOT_KEPT_AWAKE = "The laptop could not be kept awake. Turn off its sleep and its lock screen."

_VIEW_EVERY_MS = 200
_KILLED_SHOWN_MS = 60_000
_CRASH_BEEP_MS = 1500  # as on a Pi: longer than any beep of an alert


@dataclass(frozen=True)
class Plan:
    """What the user asked for. Without a `recording`, the heartbeats come from a strap."""

    settings: dict[str, Any]
    out: Path
    recording: Recording | None = None
    seconds: float | None = None
    slept: Span | None = None
    inputs: tuple[Path, ...] = ()  # files that must not be overwritten
    gps_port: str | None = None
    gps_log: GpsLog | None = None  # played beside the recording, in place of a receiver

    @property
    def notes(self) -> list[str]:
        """On how the files that are played were read."""
        if self.recording is None:
            return []
        on_gps = self.gps_log.notes(self.recording.duration_s) if self.gps_log else []
        return [*self.recording.notes, *on_gps]

    @property
    def may_skip(self) -> bool:
        """A real strap or receiver cannot be hurried."""
        return self.recording is not None and self.gps_port is None


def drive(plan: Plan) -> None:
    """Monitor until told to stop. However that happens, the results are saved."""
    killed = _killed_note(plan.out)
    if plan.slept:
        _say("\n".join(sleep_notes(plan.slept, plan.settings["sleep.usual"])))
    header = _header(plan)
    with caught_endings() as ending:
        running = _Drive(plan, header, killed)
        try:
            running.monitor(ending)
        finally:
            running.save()
    if killed:
        _say(killed)  # again, since the screen has gone
    running.fail_if_never_monitored()


def _killed_note(out: Path) -> str:
    log = killed_drive(out)
    if log is None:
        return ""
    return f"An earlier drive was cut off. To get its report, run: {_replay_command(log)}"


def _header(plan: Plan) -> Header:
    settings = dict(plan.settings)
    settings["alerts.button"] = settings["alerts.button"] and has_keyboard()
    settings["source.type"] = "ads1292" if plan.recording else "strap"
    name = plan.recording.name if plan.recording else settings["source.strap"]
    if not plan.recording and not name:
        strap = only_strap(_say)
        name, settings["source.strap"] = strap["name"] or strap["address"], strap["address"]
        _say(f"Using {name}. To be sure of it next time, add: {_typed('--strap', name)}")
    started = datetime.now().astimezone().replace(microsecond=0)
    clock = box_time(started)
    return Header(
        name=printable(name),
        started=started,
        settings=settings,
        clock=clock,
        slept=plan.slept and last_sleep(plan.slept, *clock),
        # A recording is nobody's shift, so it neither takes one up nor leaves one.
        files={} if plan.recording else stored_state(state_folder()),
        gps=plan.gps_port is not None or plan.gps_log is not None,
    )


class _Drive:
    def __init__(self, plan: Plan, header: Header, killed_note: str) -> None:
        self._plan = plan
        self._killed_note = killed_note
        self._receiver: Receiver | None = None
        self._box = LoggedBox(header, lambda on, time_ms: self._speaker.set(on, time_ms))
        self._storage = Storage(plan.out, header.started, state_folder())
        self._storage.add_line(header.line())
        if not plan.recording:
            self._box.disk.on_replace = self._storage.keep
        self._speaker: Speaker
        self._fault: dict[str, str] | None = None

    def monitor(self, ending: Ending) -> None:
        plan, box, storage = self._plan, self._box, self._storage
        settings = box.header.settings
        _say(f"The log is {storage.log_path}. Ctrl-C ends the drive and writes the report.")
        with ExitStack() as stack:
            stack.callback(storage.close)
            keyboard = Keyboard(elapsed_ms) if has_keyboard() else None
            lasting = long_sleep_warnings(plan.slept, settings["sleep.usual"])
            if keyboard:
                stack.enter_context(keyboard.listening())
            else:
                lasting.append(NO_TERMINAL)
            if not stack.enter_context(kept_awake()):
                lasting.append(NOT_KEPT_AWAKE)
            screen = stack.enter_context(closing(Screen(self._key_help() if keyboard else None)))
            self._speaker = Speaker(settings["buzzer.tone_hz"], screen.ring_bell)
            stack.callback(self._speaker.close)
            feed: Feed = (
                RecordingFeed(plan.recording, settings)
                if plan.recording
                else StrapFeed(settings["source.strap"])
            )
            end_ms = min(LONGEST_MS, feed.end_ms, 1000 * (plan.seconds or math.inf))
            self._receiver = self._open_receiver()
            if self._receiver:
                stack.callback(self._receiver.close)
            pacer = Pacer(
                box,
                feed,
                keyboard,
                storage.add_line,
                math.ceil(end_ms),
                self._receiver,
                plan.may_skip,
            )
            for note in plan.notes:
                pacer.add(NOTE, note)
            try:
                self._run(pacer, screen, ending, lasting)
            except Exception as error:
                self._after_crash(pacer, error)
                raise
            self._fault = box.program.loop.status()["fault"]
            pacer.finish()

    def _open_receiver(self) -> "Receiver | None":
        if port := self._plan.gps_port:
            return SerialReceiver(lambda: [port])
        if log := self._plan.gps_log:
            return LogReceiver(log.speeds_kmh, lambda: self._box.program.loop.monitor.time_s)
        return None

    def _run(self, pacer: Pacer, screen: Screen, ending: Ending, lasting: list[str]) -> None:
        box = self._box
        shown_ms = -math.inf
        while not ending.asked and box.time_ms < pacer.end_ms:
            pacer.step()
            if elapsed_ms() - shown_ms < _VIEW_EVERY_MS or box.time_ms >= pacer.end_ms:
                continue
            shown_ms = elapsed_ms()
            warnings = [*self._troubles(), *lasting]
            for warning in warnings:
                if warning not in box.notes:
                    pacer.add(NOTE, warning)
            if pacer.pause_note:
                warnings.insert(0, pacer.pause_note)
            if self._killed_note and box.time_ms < _KILLED_SHOWN_MS:
                warnings.append(self._killed_note)
            screen.show(view(box, warnings, self._receiver.detail if self._receiver else ""))

    def _troubles(self) -> list[str]:
        storage = self._storage
        troubles = [] if self._speaker.works else [NO_SOUND]
        if problem := storage.log_problem:
            troubles.append(f"The log cannot be written: {problem}.")
        if problem := storage.state_problem:
            troubles.append(f"The shift cannot be stored in {state_folder()}: {problem}.")
        return troubles

    def _key_help(self) -> str:
        keys = ["S: I feel sleepy"]
        if self._box.header.settings["alerts.button"]:
            keys = ["Space: I am awake", *keys, "N: nap"]
        skip = "\nF: skip to the next sound" if self._plan.may_skip else ""
        return "    ".join([*keys, "Ctrl-C: end"]) + skip

    def _after_crash(self, pacer: Pacer, error: Exception) -> None:
        """The driver is not being monitored any more, and must hear that."""
        with suppress(Exception):
            pacer.add(NOTE, f"An error ended the drive: {type(error).__name__}.")
            pacer.finish()
        self._speaker.set(True, self._box.time_ms)
        time.sleep(_CRASH_BEEP_MS / 1000)

    def save(self) -> None:
        plan, box, log = self._plan, self._box, self._storage.log_path
        recording = plan.recording
        if isinstance(recording, EcgRecording):
            played = min(recording.length, math.ceil(box.time_ms / 1000 * recording.fs))
            recording = replace(recording, length=played)
        trip = replace(box.trip(recording), files=plan.inputs)
        try:
            save_trip(trip, plan.out)
        except Exception:
            _say(f"The results could not be saved. To try again, run: {_replay_command(log)}")
            raise
        _say(describe(trip))
        _say(f"Results are in {plan.out}; open {plan.out / 'report.html'}")

    def fail_if_never_monitored(self) -> None:
        if self._fault and not self._box.found.beats:
            raise CabpulseError(self._fault["remedy"])


def _replay_command(log: Path) -> str:
    return _typed("cabpulse", "replay", str(log), "--out", str(log.with_suffix("")))


def _typed(*words: str) -> str:
    """Quoted for this system's shell."""
    return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)


def _say(text: str) -> None:
    """The terminal may be gone."""
    with suppress(OSError):
        terminal.say(text)

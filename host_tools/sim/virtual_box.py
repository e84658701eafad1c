"""Runs the box's real program on a simulated chip, behind a pseudo-terminal."""

import fcntl
import json
import math
import os
import select
import time
import tty
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from edge.clock.wall import DAY_S
from edge.fixedpoint import LARGEST
from edge.ports.linux.disk import PosixDisk
from edge.program import Program
from edge.records import Sink
from edge.timebase import SAMPLE_RATE_HZ
from host_tools.errors import InputError
from host_tools.recordings.model import EcgRecording, Floats, Recording
from host_tools.sim.fault_plan import Switch
from host_tools.sim.rig import Rig
from host_tools.sim.scene import NO_BUTTON_NOTE, NO_SCENE, Scene
from host_tools.sim.synthetic import synthetic_ecg
from host_tools.trip.durations import clock

Say = Callable[[str], None]

_SLICE_S = 1.0  # of simulated time between looks at the wall clock
_IDLE_S = 0.02
_CHUNK_S = 600
_CLOCK_FILE = "simulated-clock.json"
_BEAT_REACH_S = 2  # a beat's waves end within this of it


class PtyLink:
    """The box's end of a pseudo-terminal. Holding the other end open too lets hosts come and go."""

    def __init__(self) -> None:
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self.device = os.ttyname(self._slave)

    def read(self, limit: int) -> bytes:
        try:
            return os.read(self._master, limit)
        except OSError:
            return b""

    def write(self, data: bytes | memoryview) -> int:
        try:
            return os.write(self._master, data)
        except OSError:
            return 0

    def wait(self, timeout_s: float, sending: bool) -> None:
        select.select([self._master], [self._master] if sending else [], [], timeout_s)

    def close(self) -> None:
        os.close(self._master)
        os.close(self._slave)


class _Narrator(Sink):
    def __init__(self, say: Say) -> None:
        self._say = say

    def on_event(self, time_s: int, event: str, detail: str, cause: str) -> None:
        self._say(f"{clock(time_s):>8}  {event} {detail}")


def simulate(
    recording: Recording,
    link: Path,
    state_dir: Path,
    speed: float,
    switches: Sequence[Switch],
    say: Say,
    scene: Scene = NO_SCENE,
) -> None:
    """Serve until interrupted. After the input, the electrodes are off and time is real time."""
    if not 0 < speed < math.inf:
        raise InputError(f"--speed is {speed:g}, but must be above 0; 1 is real time.")
    _check_link(link)
    with ExitStack() as stack:
        stack.enter_context(_own_folder(state_dir))
        pty = PtyLink()
        stack.callback(pty.close)
        rig = Rig(_chunks(recording), PosixDisk(state_dir), pty)
        scene = _dated(scene, state_dir)
        program = rig.cab(scene).start_program(_Narrator(say))
        stack.callback(program.close)
        stack.enter_context(_linked(link, pty.device))
        say(f"A simulated box is on {link}. Try `cabpulse live --port {link}`; Ctrl-C ends it.")
        say("\n".join([recording.description, *(f"Note: {note}" for note in recording.notes)]))
        for note in scene.notes(program.settings, recording.duration_s):
            if note == NO_BUTTON_NOTE:
                note += " On this box that takes `config push` and a restart."
            say(f"Note: {note}")
        pending = sorted(switches)
        _serve(rig, program, pty, speed, pending, lambda: rig.input_ended)
        say(f"{clock(program.loop.monitor.time_s):>8}  The input has ended; the box goes on.")
        _serve(rig, program, pty, 1, pending, lambda: False)


def _dated(scene: Scene, state_dir: Path) -> Scene:
    """Start on the day that follows on from this box's last start, so that midnight can pass."""
    if scene.start_utc_s is None:
        return scene
    file, start_s = state_dir / _CLOCK_FILE, scene.start_utc_s
    with suppress(OSError, ValueError, KeyError, TypeError):
        last_s = int(json.loads(file.read_bytes())["start_utc_s"])
        if 0 < last_s < LARGEST // 2:
            start_s = last_s + (start_s - last_s) % DAY_S
    with suppress(OSError):  # a box runs without its disk
        file.write_text(json.dumps({"version": 1, "start_utc_s": start_s}))
    return replace(scene, start_utc_s=start_s)


def _serve(
    rig: Rig,
    program: Program,
    pty: PtyLink,
    speed: float,
    pending: list[Switch],
    done: Callable[[], bool],
) -> None:
    start_s, wall_start_s = rig.time_s, time.monotonic()
    while not done():
        while pending and pending[0].time_s <= rig.time_s:
            pending.pop(0).apply(rig)
        due_s = start_s + (time.monotonic() - wall_start_s) * speed
        behind_s = due_s - rig.time_s
        if behind_s >= _IDLE_S:
            until_switch_s = pending[0].time_s - rig.time_s if pending else math.inf
            rig.run(program.step, min(behind_s, _SLICE_S, max(until_switch_s, 0.001)))
        if behind_s < _SLICE_S:
            pty.wait(_IDLE_S, program.server.sending)
            program.step()


def _chunks(recording: Recording) -> Iterator[Floats]:
    """The ECG; for beats alone, a synthetic one with those beats."""
    if isinstance(recording, EcgRecording):
        yield from recording.chunks()
        return
    reach = _BEAT_REACH_S * SAMPLE_RATE_HZ
    for start_s in np.arange(0, recording.duration_s, _CHUNK_S):
        span_s = min(_CHUNK_S, recording.duration_s - start_s) + 2 * _BEAT_REACH_S
        times_s = recording.times_s - start_s + _BEAT_REACH_S
        yield synthetic_ecg(times_s[(times_s >= 0) & (times_s < span_s)], span_s)[reach:-reach]


@contextmanager
def _own_folder(state_dir: Path) -> Iterator[None]:
    try:
        state_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        descriptor = os.open(state_dir, os.O_RDONLY)
    except OSError as error:
        cause = "it is a file" if state_dir.is_file() else error.strerror
        raise InputError(f"Cannot use {state_dir}: {cause}. Choose another --state-dir.") from error
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                f"Another simulator is using {state_dir}. Stop it, or choose another --state-dir."
            ) from None
        yield
    finally:
        os.close(descriptor)


def _check_link(link: Path) -> None:
    """Only a link that a killed simulator left behind may be replaced."""
    if not os.path.lexists(link):
        return
    to_pty = link.is_symlink() and os.readlink(link).startswith(("/dev/pts/", "/dev/ttys"))
    # A terminal younger than the link has merely been given the same number.
    if not to_pty or (link.exists() and link.stat().st_ctime <= link.lstat().st_mtime):
        raise InputError(f"{link} exists already and would be lost. Choose another --link.")


@contextmanager
def _linked(link: Path, device: str) -> Iterator[None]:
    try:
        link.parent.mkdir(parents=True, exist_ok=True)
        link.unlink(missing_ok=True)
        link.symlink_to(device)
    except OSError as error:
        raise InputError(f"Cannot make {link}: {error.strerror}. Choose another --link.") from error
    try:
        yield
    finally:
        with suppress(OSError):
            if os.readlink(link) == device:
                link.unlink()

"""The laptop's speaker as the buzzer, with the terminal's bell to fall back on."""

import math
import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

RATE_HZ = 48_000

# Named one by one, since the library's own list ends with a backend that plays into nothing.
_BACKENDS = ("WASAPI", "DSOUND", "WINMM", "COREAUDIO", "PULSEAUDIO", "ALSA")
_DUMMY_SINK = b"auto_null"  # what PulseAudio and PipeWire offer when there is no sound card
_PERIOD_MS = 50  # a shorter one breaks up on a busy laptop
_LEAD_MS = 100  # a sound starts this late, so that each of its edges arrives before it is due
_NEW_SOUND_MS = 1000  # after this long without an edge, the two clocks are lined up afresh
_LONGEST_BEEP_MS = 3000  # no beep of the box is this long, so its loop must have stalled
_RAMP = 3 * RATE_HZ // 1000  # samples over which a beep fades in and out, or it would click
_LEVEL = 26_000  # of 32,767
_WATCH_S = 2.0
_OPEN_WAIT_S = 5.0
_CLOSE_WAIT_S = 2.0


class Tone:
    """Turns the buzzer's edges into samples, keeping their rhythm whatever the device's pace."""

    def __init__(self, tone_hz: int) -> None:
        self.played = 0  # samples
        self._tone_hz = tone_hz
        self._edges: deque[tuple[int, bool]] = deque()
        self._last_ms: float = -math.inf
        self._last_sample = 0
        self._on_until = 0
        self._gain = 0.0

    def set(self, on: bool, time_ms: int) -> None:
        since_ms = time_ms - self._last_ms
        sample = self.played + _samples(_LEAD_MS)
        if since_ms < _NEW_SOUND_MS or (not on and since_ms < _LONGEST_BEEP_MS):
            in_rhythm = self._last_sample + _samples(since_ms)
            sample = in_rhythm if in_rhythm >= self.played else sample
        self._last_ms, self._last_sample = time_ms, sample
        self._edges.append((sample, on))

    def take(self, count: int) -> NDArray[np.int16]:
        """The next samples. The device's thread calls this."""
        start, end = self.played, self.played + count
        gains, at = np.zeros(count), start
        while at < end:
            while self._edges and self._edges[0][0] <= at:
                self._on_until = at + _samples(_LONGEST_BEEP_MS) * self._edges.popleft()[1]
            stop = min(self._edges[0][0], end) if self._edges else end
            slope = (1 if at < self._on_until else -1) / _RAMP
            stop = max(stop, at + 1)
            part = (self._gain + slope * np.arange(1, stop - at + 1)).clip(0, 1)
            gains[at - start : stop - start], self._gain, at = part, part[-1], stop
        self.played = end
        if gains.any():
            gains *= _LEVEL * np.sin(2 * np.pi * self._tone_hz / RATE_HZ * np.arange(start, end))
        return gains.astype(np.int16)


class Speaker:
    """A device that is missing, or that stops taking samples, is looked for again and again.

    That happens on a thread, because a sound server can take seconds to answer.
    """

    def __init__(self, tone_hz: int, ring_bell: Callable[[], None]) -> None:
        self._tone_hz = tone_hz
        self._ring_bell = ring_bell
        self._tone: Tone | None = None
        self._tried = threading.Event()
        self._closing = threading.Event()
        self._keeper = threading.Thread(target=self._keep_open, daemon=True)
        self._keeper.start()
        self._tried.wait(_OPEN_WAIT_S)

    @property
    def works(self) -> bool:
        return self._tone is not None

    def set(self, on: bool, time_ms: int) -> None:
        if tone := self._tone:
            tone.set(on, time_ms)
        elif on:
            self._ring_bell()

    def close(self) -> None:
        self._closing.set()
        self._keeper.join(_CLOSE_WAIT_S)

    def _keep_open(self) -> None:
        while not self._closing.is_set():
            tone = Tone(self._tone_hz)
            device = _open_device(tone)
            self._tone = tone if device else None
            self._tried.set()
            played = 0
            while not self._closing.wait(_WATCH_S) and tone.played > played and not _only_dummy():
                played = tone.played
            self._tone = None
            if device:
                device.close()


def _samples(duration_ms: float) -> int:
    return round(duration_ms * RATE_HZ / 1000)


def _stream(tone: Tone) -> Generator[bytes, int, None]:
    count = yield b""
    while True:
        count = yield tone.take(count).tobytes()


def _open_device(tone: Tone) -> Any:
    """The system's default output, playing `tone`; or None if nobody could hear it."""
    try:
        import miniaudio
    except ImportError:
        return None
    stream = _stream(tone)
    next(stream)
    try:
        with _without_stderr():
            if _only_dummy():
                return None
            device = miniaudio.PlaybackDevice(
                nchannels=1,
                sample_rate=RATE_HZ,
                buffersize_msec=_PERIOD_MS,
                backends=[miniaudio.Backend[name] for name in _BACKENDS],
                app_name="cabpulse",
            )
            device.start(stream)
    except miniaudio.MiniaudioError:
        return None
    return device


def _only_dummy() -> bool:
    """Whether a sound server runs with no output but one that discards what it is given."""
    if sys.platform != "linux":
        return False
    import miniaudio

    try:
        outputs = miniaudio.Devices([miniaudio.Backend.PULSEAUDIO]).get_playbacks()
    except (miniaudio.MiniaudioError, UnicodeDecodeError):
        return False
    sinks = (miniaudio.ffi.string(miniaudio.ffi.cast("char *", output["id"])) for output in outputs)
    return all(sink == _DUMMY_SINK for sink in sinks)


@contextmanager
def _without_stderr() -> Iterator[None]:
    """ALSA prints a line for each device that it fails to open, which would litter the screen."""
    if sys.platform != "linux" or sys.stderr is None:
        yield
        return
    kept = os.dup(2)
    try:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        yield
    finally:
        os.dup2(kept, 2)
        os.close(kept)

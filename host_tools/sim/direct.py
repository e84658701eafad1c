"""Plays a recording straight to the monitor, with no chip. The buzzer stays on its pin."""

from collections.abc import Callable, Iterator
from contextlib import closing
from typing import Any

import numpy as np

from edge.monitor import Monitor
from edge.records import GOOD, NO_HEART, Beat, Sink
from edge.sources.chip import Detector
from edge.timebase import (
    SAMPLE_LEAD_OFF,
    SAMPLE_LOST,
    SAMPLE_MAX,
    SAMPLE_RATE_HZ,
    TICKS_MASK,
    TICKS_PER_S,
)
from host_tools.recordings.model import BeatRecording, EcgRecording, Recording
from host_tools.sim.clock import SECOND_NS
from host_tools.sim.converter import OPEN
from host_tools.sim.rig import Chunks, OnPin, Rig, refuse_if_at_fault
from host_tools.sim.scene import NO_SCENE, Scene
from host_tools.sim.tape import quantise
from host_tools.trip.packed_samples import counts_per_mv

_LONGEST_INTERVAL_S = 3.0  # a pulse of 20; beats further apart have a gap between them


def run_direct(
    recording: Recording,
    settings: dict[str, Any],
    sink: Sink,
    on_pin: OnPin,
    scene: Scene = NO_SCENE,
) -> None:
    """As `run_ecg`, but the box takes one step a second unless a sound or a press is under way."""
    rig = Rig(on_pin=on_pin)
    cab = rig.cab(scene)
    rig.port.make_source = lambda monitor: Playback(recording, settings, monitor, cab.now_s)
    clock, driver = rig.clock, cab.driver
    end_ns = round(recording.duration_s * SECOND_NS)
    with closing(cab.start_loop(settings, sink)) as loop:
        while clock.now_ns < end_ns:
            wait_ms = loop.step()
            refuse_if_at_fault(loop)
            next_second = clock.now_ns // SECOND_NS + 1
            next_ns = min(next_second * SECOND_NS, end_ns)
            sounding = rig.time_s < driver.quiet_from_s or loop.monitor.alerts.calling()
            if sounding or (settings["alerts.button"] and driver.next_press_s < next_second):
                next_ns = min(next_ns, clock.now_ns + 1_000_000 * wait_ms)
            clock.now_ns = next_ns
        loop.source.finish()


class PlainSource:
    """The part of a `Source` that is left with nothing to do when there is no hardware."""

    fault = remedy = ""

    def poll(self) -> bool:
        return True

    def configure(self, settings: dict[str, Any]) -> None:
        pass

    def start_test(self, now_ms: int) -> None:
        pass

    def test_result(self, now_ms: int, panel: Any) -> None:
        pass

    def status(self) -> dict[str, Any]:
        return {"detail": ""}

    def close(self) -> None:
        pass


class Playback(PlainSource):
    """A `Source` that gives each second of a recording once `now_s` has reached its end."""

    def __init__(
        self,
        recording: Recording,
        settings: dict[str, Any],
        monitor: Monitor,
        now_s: Callable[[], float],
    ) -> None:
        self._now_s = now_s
        self._given_s = 0
        self._finish = monitor.finish
        if isinstance(recording, EcgRecording):
            detector = Detector(settings, monitor)
            self._seconds = _ecg_seconds(recording.chunks(), settings, detector)
            self._finish = detector.finish
        else:
            self._seconds = _beat_seconds(recording, monitor)
        self._duration_s = recording.duration_s

    def deliver(self) -> bool:
        while self._given_s + 1 <= self._now_s():
            self._given_s += 1
            next(self._seconds, None)
        return False

    def finish(self) -> None:
        self.deliver()
        if self._now_s() > self._duration_s - 0.001:  # the last part of a second
            for _ in self._seconds:
                pass
        self._finish()


def _ecg_seconds(chunks: Chunks, settings: dict[str, Any], detector: Detector) -> Iterator[None]:
    """Feed the counts that the chip and its driver would give, and pause after each second."""
    scale = counts_per_mv(settings["ecg.gain"])
    waiting: Any = []  # CPython indexes a list faster than an array
    for chunk in chunks:
        mv = np.asarray(chunk, np.float64)
        counts = quantise(mv, scale)
        counts[mv == OPEN] = SAMPLE_LEAD_OFF if settings["ecg.lead_off"] else SAMPLE_MAX
        counts[np.isnan(mv)] = SAMPLE_LOST
        waiting += counts.tolist()
        whole = len(waiting) - len(waiting) % SAMPLE_RATE_HZ
        for start in range(0, whole, SAMPLE_RATE_HZ):
            detector.feed(waiting[start : start + SAMPLE_RATE_HZ], SAMPLE_RATE_HZ)
            yield
        del waiting[:whole]
    detector.feed(waiting, len(waiting))


def _beat_seconds(recording: BeatRecording, monitor: Monitor) -> Iterator[None]:
    """Give the monitor the beats, and pause after each second."""
    times_s, duration_s = recording.times_s, recording.duration_s
    ticks = (np.rint(times_s * TICKS_PER_S).astype(np.int64) & TICKS_MASK).tolist()
    after_gap = recording.after_gap.tolist()
    counts = np.searchsorted(times_s, np.arange(1, int(duration_s) + 1), side="right")
    # Stretch i ends at beat i. The first begins with the input, and the last ends with it.
    is_gap = np.diff(times_s, prepend=0, append=duration_s) > _LONGEST_INTERVAL_S
    is_gap[1:-1] |= recording.after_gap[1:]
    beating = (np.diff(counts, prepend=0) > 0) | ~is_gap[counts]
    beat = Beat()

    def add_beats(start: int, stop: int) -> None:
        for index in range(start, stop):
            beat.ticks, beat.after_gap = ticks[index], after_gap[index]
            monitor.add_beat(beat)

    added = 0
    for count, has_heart in zip(counts.tolist(), beating.tolist(), strict=True):
        add_beats(added, count)
        added = count
        monitor.end_second(GOOD if has_heart else NO_HEART)
        yield
    add_beats(added, len(ticks))

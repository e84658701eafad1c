"""Takes counts or beats straight to the monitor. The buzzer and the button stay on their pins."""

from collections.abc import Iterable, Iterator
from contextlib import closing
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from edge.annunciator import Annunciator, SoundTap
from edge.devices.buzzer import Buzzer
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
from host_tools.errors import InputError
from host_tools.sim.converter import OPEN
from host_tools.sim.driver import Driver
from host_tools.sim.rig import Chunks, OnPin, Rig
from host_tools.sim.scene import NO_SCENE, Scene
from host_tools.sim.tape import quantise
from host_tools.trip.packed_samples import counts_per_mv

_LONGEST_INTERVAL_S = 3.0  # a pulse of 20; beats further apart have a gap between them


class _Cab:
    """A monitor with its buzzer, its button and a driver, on virtual time."""

    def __init__(self, settings: dict[str, Any], sink: Sink, on_pin: OnPin, scene: Scene) -> None:
        rig = Rig(on_pin=on_pin)
        self._clock, self._buzzer = rig.clock, Buzzer()
        self._driver = driver = Driver(rig.board, scene, lambda: self.monitor.time_s)
        heard = SoundTap(SoundTap(sink, driver.hear), self._buzzer.play)
        self.monitor: Monitor = Monitor(settings, heard)
        scene.begin(self.monitor)
        self._annunciator = Annunciator(rig.port, settings, self._buzzer, self.monitor.alerts)
        if self._annunciator.panel.fault:
            self.close()
            detail = self._annunciator.panel.detail
            raise InputError(f"The box cannot start: {detail}. Check the pin settings.")

    def wait_until(self, time_s: float) -> None:
        """Let time pass, in one step unless there is something to hear or to press."""
        clock, end_ns = self._clock, round(time_s * 1e9)
        busy = True
        while clock.now_ns < end_ns and busy:
            clock.now_ns += 1_000_000 * self._annunciator.step(True)
            pressing = self._driver.next_press_ns() < end_ns
            busy = bool(self._buzzer.playing or self.monitor.alerts.calling() or pressing)
        clock.now_ns = end_ns

    def close(self) -> None:
        self._annunciator.panel.close()


def run_counts(
    chunks: Chunks,
    settings: dict[str, Any],
    sink: Sink,
    on_pin: OnPin,
    scene: Scene = NO_SCENE,
) -> None:
    """Give the monitor the counts that the chip and its driver would. See `run_ecg`."""
    with closing(_Cab(settings, sink, on_pin, scene)) as cab:
        detector, fed = Detector(settings, cab.monitor), 0
        for block in count_blocks(chunks, settings):
            fed += len(block)
            cab.wait_until(fed / SAMPLE_RATE_HZ)
            detector.feed(block, len(block))  # type: ignore[arg-type]
        detector.finish()


def count_blocks(chunks: Chunks, settings: dict[str, Any]) -> Iterator[list[int]]:
    """A second at a time, in lists, which CPython indexes faster than arrays."""
    scale = counts_per_mv(settings["ecg.gain"])
    waiting: list[int] = []
    for chunk in chunks:
        mv = np.asarray(chunk, np.float64)
        counts = quantise(mv, scale)
        counts[mv == OPEN] = SAMPLE_LEAD_OFF if settings["ecg.lead_off"] else SAMPLE_MAX
        counts[np.isnan(mv)] = SAMPLE_LOST
        waiting += counts.tolist()
        whole = len(waiting) - len(waiting) % SAMPLE_RATE_HZ
        for start in range(0, whole, SAMPLE_RATE_HZ):
            yield waiting[start : start + SAMPLE_RATE_HZ]
        del waiting[:whole]
    yield waiting


def run_beats(
    times_s: ArrayLike,
    after_gap: ArrayLike,
    duration_s: float,
    settings: dict[str, Any],
    sink: Sink,
    on_pin: OnPin,
    scene: Scene = NO_SCENE,
) -> None:
    """Take beats into the monitor after its detector."""
    times, gaps = np.asarray(times_s, dtype=float), np.asarray(after_gap, dtype=bool)
    beat = Beat()
    ticks = (np.rint(times * TICKS_PER_S).astype(np.int64) & TICKS_MASK).tolist()
    flags = gaps.tolist()

    def add_beats(start: int, stop: int) -> int:
        for index in range(start, stop):
            beat.ticks, beat.after_gap = ticks[index], flags[index]
            cab.monitor.add_beat(beat)
        return stop

    with closing(_Cab(settings, sink, on_pin, scene)) as cab:
        added = 0
        for second, (count, beating) in enumerate(beat_seconds(times, gaps, duration_s), 1):
            cab.wait_until(second)
            added = add_beats(added, count)
            cab.monitor.end_second(GOOD if beating else NO_HEART)
        cab.wait_until(duration_s)
        add_beats(added, len(times))
        cab.monitor.finish()


def beat_seconds(
    times: NDArray[np.float64], after_gap: NDArray[np.bool_], duration_s: float
) -> Iterable[tuple[int, bool]]:
    """For each whole second: the number of beats so far, and whether it lies outside a gap."""
    counts = np.searchsorted(times, np.arange(1, int(duration_s) + 1), side="right")
    # Stretch i ends at beat i. The first begins with the input, and the last ends with it.
    is_gap = np.diff(times, prepend=0, append=duration_s) > _LONGEST_INTERVAL_S
    is_gap[1:-1] |= after_gap[1:]
    beating = (np.diff(counts, prepend=0) > 0) | ~is_gap[counts]
    return zip(counts.tolist(), beating.tolist(), strict=True)

"""The box on a bench: the real Linux port and main loop, on stand-ins and virtual time."""

from collections.abc import Callable, Iterable
from contextlib import closing
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from edge.faults import CORRUPT_FRAMES
from edge.loop import Loop
from edge.monitor import Monitor
from edge.ports.linux.local_sampler import LocalSampler
from edge.ports.linux.port import LinuxPort
from edge.records import Sink
from host_tools.errors import InputError
from host_tools.sim.board import Board
from host_tools.sim.cab import Cab
from host_tools.sim.chip import INPUT_PERIOD_NS
from host_tools.sim.clock import VirtualClock
from host_tools.sim.scene import NO_SCENE, Scene
from host_tools.sim.standins import simulated_system
from host_tools.sim.tape import Tape

if TYPE_CHECKING:
    from edge.port_contract import Pins, Source
    from edge.settings.table import Settings

Chunks = Iterable[NDArray[np.floating]]
OnPin = Callable[[float, bool], None]

_NOT_YET_NS = 10**18


class RigPort(LinuxPort):
    """The Linux port with acquisition in this process. The board is wired as the settings say."""

    name = "sim"
    sampler: LocalSampler
    sampler_class = LocalSampler
    make_source: Callable[[Monitor], "Source"] | None = None  # in the chip's place

    def __init__(self, bench: Board, disk: Any, link: Any) -> None:
        super().__init__(simulated_system(bench), disk, link)
        self._bench = bench

    def wall_clock(self) -> tuple[int, int, str] | None:
        """Never this machine's."""
        return None

    def open_source(self, settings: "Settings", monitor: Monitor, sink: Sink) -> "Source":
        if self.make_source:
            return self.make_source(monitor)
        return super().open_source(settings, monitor, sink)

    def open_sampler(self, settings: "Settings") -> LocalSampler:
        self._bench.wiring = dict(settings)
        self._bench.chip.converter.channel = settings["ecg.channel"]
        self.sampler = self.sampler_class(self._system, settings)
        return self.sampler

    def open_pins(self, settings: "Settings") -> "Pins":
        self._bench.wiring = dict(settings)
        if settings["pi.gpio"] == "gpiod":
            # There a tone is a thread on the real clock. The rig shows when it would sound.
            settings = {**settings, "buzzer.type": "active"}
        return super().open_pins(settings)

    def idle(self, duration_ms: int) -> None:
        self.sampler.idle(duration_ms)


class Rig:
    """Give `port` to a `Loop` or a `Program`, then `run` its step.

    `chunks` are as for `Tape`. `on_pin(time_s, high)` follows the buzzer pin.
    """

    def __init__(
        self,
        chunks: Chunks = (),
        disk: Any = None,
        link: Any = None,
        on_pin: OnPin | None = None,
        start_ns: int = 0,
    ) -> None:
        self.clock = VirtualClock(start_ns)
        self.tape = Tape(chunks)
        self.board = Board(self.clock, self.tape)
        self.chip = self.board.chip
        self.port = RigPort(self.board, disk, link)
        self.inject, self.clear = self.board.inject, self.board.clear
        self.zero_ns = start_ns
        if on_pin:
            self.board.on_buzzer = lambda high: on_pin(self.time_s, high)

    @property
    def time_s(self) -> float:
        """Time since `zero_ns`, which is power-up unless it is moved."""
        return (self.clock.now_ns - self.zero_ns) / 1e9

    @property
    def input_ended(self) -> bool:
        origin_ns = self.chip.origin_ns
        return origin_ns is not None and not self.tape.has(
            (self.clock.now_ns - origin_ns) // INPUT_PERIOD_NS
        )

    @property
    def buzzer_high(self) -> bool:
        return self.board.buzzer_high

    def cab(self, scene: Scene) -> Cab:
        return Cab(self.port, scene, lambda: self.time_s)

    def press_button(self, down: bool) -> None:
        self.board.button_down = down

    def run(self, step: Callable[[], int], seconds: float) -> None:
        """Call `step` and idle for the ms it returns (at least one), for this long."""
        end_ns = self.clock.now_ns + round(seconds * 1e9)
        while (left_ms := (end_ns - self.clock.now_ns + 999_999) // 1_000_000) > 0:
            self.port.idle(max(1, min(step(), left_ms)))


class _ReplaySampler(LocalSampler):
    """A missing sample reaches the driver as a damaged frame, but is no fault of the box."""

    def read(self, block: Any) -> int:
        count = LocalSampler.read(self, block)
        if self.fault == CORRUPT_FRAMES:
            self.fault = ""
        return count


def run_ecg(
    chunks: Chunks,
    settings: "Settings",
    sink: Sink,
    on_pin: OnPin,
    scene: Scene = NO_SCENE,
) -> None:
    """Take an ECG through the chip, the driver and the monitor to the buzzer pin.

    `chunks` are as for `Tape`. Sample k of the input is sample k of the monitor's stream.
    """
    rig = Rig(chunks, on_pin=on_pin)
    rig.port.sampler_class = _ReplaySampler
    rig.zero_ns = _NOT_YET_NS  # the scene begins with the chip's first sample
    with closing(rig.cab(scene).start_loop(settings, sink)) as loop:
        while rig.chip.origin_ns is None:
            rig.port.idle(1)
            loop.step()
            refuse_if_at_fault(loop)
        rig.zero_ns = rig.chip.origin_ns - INPUT_PERIOD_NS  # a sample ends its period
        _play_tape(rig, loop)
        loop.source.finish()


def refuse_if_at_fault(loop: Loop) -> None:
    """At the start of a simulation, only the settings can be the cause."""
    if loop.monitor.fault:
        fault = loop.status()["fault"]
        raise InputError(f"The box cannot start: {fault['detail']}. {fault['remedy']}")


def _play_tape(rig: Rig, loop: Loop) -> None:
    """Step until the tape's last sample has been fed, and not one more."""
    clock, tape, idle, zero_ns = rig.clock, rig.tape, rig.port.sampler.idle, rig.zero_ns
    while True:
        wait_ms = loop.step()
        if not tape.has((clock.now_ns + wait_ms * 1_000_000 - zero_ns) // INPUT_PERIOD_NS):
            break
        idle(wait_ms)
    idle((zero_ns + tape.loaded * INPUT_PERIOD_NS - clock.now_ns) // 1_000_000 + 1)
    loop.step()

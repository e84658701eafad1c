"""One power-up of the emulated Pico, measured against the firmware's targets."""

from contextlib import contextmanager
from dataclasses import dataclass, field

from host_tools.pico.image import Image
from tests.pico import profile
from tests.pico.emulator import Pico
from tests.pico.flash import whole_flash

STACK_BYTES = 8192 - 256  # MicroPython raises an error this far from the end
LEAST_SPARE_STACK_BYTES = 1229  # 1.2 kB
LEAST_FREE_HEAP_KB = 20
LONGEST_STEP_S = 0.3


@dataclass
class Trial:
    """What a scenario runs on, and what it finds."""

    micropython: bytes
    image: Image
    own_build: bool  # only then is it known where MicroPython keeps its heap and its interpreter
    profiled: bool = False
    figures: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)

    def expect(self, holds, figure):
        (self.figures if holds else self.failures).append(figure)

    def power_up(self, ecg_mv, settings=None, files=None, **options):
        flash = whole_flash(self.micropython, self.image, settings, files)
        interpreter = profile.symbol("mp_execute_bytecode") if self.profiled else None
        return Pico(flash, ecg_mv, interpreter=interpreter, **options)

    @contextmanager
    def measured(
        self, ecg_mv, settings=None, files=None, most_cpu_percent=100, most_step_s=LONGEST_STEP_S
    ):
        """A Pico whose main loop has begun. The figures are those from then on."""
        with self.power_up(ecg_mv, settings, files) as pico:
            pico.wait_for_chip_reset()
            start_s, boot_stack = pico.now_s, pico.order("figures")["main_stack"]
            yield pico
            meter = pico.order("figures")
            self._judge(meter, pico.now_s - start_s, boot_stack, most_cpu_percent, most_step_s)
            if self.profiled:
                self.figures += profile.report(pico.ram(), meter, pico.now_s - start_s)
            status = pico.request("status")
            assert not status["fault"] and not status["counters"]["handler_errors"], status
            assert not status["settings"]["problem"] and not status["journal"]["problem"], status
            assert not pico.printed, pico.printed
            if self.own_build:
                self.expect(*_heap(pico))

    def _judge(self, meter, duration_s, boot_stack, most_cpu_percent, most_step_s):
        cpu = 100 - meter["asleep_ns"] / duration_s / 1e7
        interrupts = meter["handler_ns"] / duration_s / 1e7
        self.expect(
            cpu <= most_cpu_percent,
            f"CPU over {duration_s:.0f} s: {cpu:.1f} %, of which interrupts {interrupts:.1f}",
        )
        # As if the deepest interrupt had come at the main loop's deepest moment.
        main, handler = meter["main_stack"], meter["handler_stack"]
        spare = STACK_BYTES - max(main + handler, boot_stack)
        self.expect(
            spare >= LEAST_SPARE_STACK_BYTES,
            f"stack: {spare} bytes spare (loop {main}, interrupt {handler}, start-up {boot_stack})",
        )
        at_ns, step_ns = meter["step_at_ns"], meter["step_ns"]
        self.expect(
            step_ns <= most_step_s * 1e9,
            f"longest step: {step_ns / 1e6:.0f} ms, at {at_ns / 1e9:.1f} s",
        )


def _heap(pico):
    """At its emptiest within a few seconds, which is just after a collection."""
    readings = []
    for _ in range(25):
        pico.run(0.2)
        readings.append(profile.heap_kb(pico.ram()))
    used, free, largest = min(readings)
    figure = f"heap: {free:.1f} kB free, {largest:.0f} of that in one piece, and {used:.0f} taken"
    return free >= LEAST_FREE_HEAP_KB, figure

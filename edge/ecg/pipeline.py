"""Samples to beats: joins repair, filtering, QRS detection and signal quality."""

from array import array

from edge.compat import const
from edge.ecg.repair import Repair
from edge.ecg.trace import POSITION_MASK, TRACE_MASK, Trace
from edge.records import CLIPPED, FLAT, GOOD, LEAD_OFF, LOST, Beat
from edge.timebase import TICKS_MASK, TICKS_PER_SAMPLE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from edge.settings.table import Settings

_STEP = const(50)  # samples between two runs of the stages; it divides a second


class EcgPipeline:
    """Calls `on_beat` in time order, within 3 s of each beat, with one reused Beat."""

    def __init__(
        self, settings: "Settings", on_beat: "Callable[[Beat], None]", start_ticks: int = 0
    ) -> None:
        self._on_beat = on_beat
        self._beat = Beat()
        self._repair = Repair()
        self._trace = Trace(start_ticks // TICKS_PER_SAMPLE)
        self._left_in_step = _STEP
        self._levelled = False
        self._peaks = array("i", bytes(4 * 16))
        self._steps = 0
        self._since = 9999
        self.configure(settings)

    def configure(self, settings: "Settings") -> None:
        self._repair.set_gain(settings["ecg.gain"])
        self._trace.set_gain(settings["ecg.gain"])

    def feed(self, samples: "array[int]", start: int, stop: int) -> None:
        while stop - start >= self._left_in_step:
            self._repair.feed(samples, start, start + self._left_in_step)
            start += self._left_in_step
            self._left_in_step = _STEP
            self._step()
        if start < stop:
            self._repair.feed(samples, start, stop)
            self._left_in_step -= stop - start

    def end_second(self) -> str:
        repair = self._repair
        condition = GOOD if max(self._peaks) > 20 else FLAT
        if repair.lead_off > 25:
            condition = LEAD_OFF
        elif repair.lost > 125:
            condition = LOST
        elif repair.clipped > 50:
            condition = CLIPPED
        repair.lost = repair.lead_off = repair.clipped = 0
        return condition

    def finish(self) -> None:
        pass

    def _step(self) -> None:
        repair = self._repair
        if repair.started and not self._levelled:
            self._levelled = True
            self._trace.level(repair.mended[repair.head])
        self._trace.extend(repair.mended, repair.head, _STEP)
        ring = self._trace.ring
        self._steps = (self._steps + 1) & 15
        self._peaks[self._steps] = self._height(self._strongest(self._trace.end - 60, _STEP))
        at = self._strongest(self._trace.end - 350, _STEP)
        self._since = min(self._since + _STEP, 9999)
        height = self._height(at)
        if height > 20 and 3 * height > max(self._peaks) and self._strongest(at - 60, 120) == at:
            a = abs(ring[(at - 1) & TRACE_MASK] - ring[at & TRACE_MASK])
            b = abs(ring[(at + 1) & TRACE_MASK] - ring[at & TRACE_MASK])
            beat = self._beat
            beat.ticks = ((at & POSITION_MASK) * 16 + 8 * (a - b) // (a + b + 1)) & TICKS_MASK
            beat.quality = 100
            beat.after_gap = self._since > 750
            self._since = 0
            self._on_beat(beat)

    def _height(self, at: int) -> int:
        ring = self._trace.ring
        return abs(2 * ring[at & 2047] - ring[(at - 6) & 2047] - ring[(at + 6) & 2047])

    def _strongest(self, first: int, count: int) -> int:
        ring = self._trace.ring
        best = -1
        where = first
        for at in range(first, first + count):
            height = abs(2 * ring[at & 2047] - ring[(at - 6) & 2047] - ring[(at + 6) & 2047])
            if height > best:
                best = height
                where = at
        return where

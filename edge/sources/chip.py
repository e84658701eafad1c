"""The ADS1292 as a source: its samples go through the detector, and their count is the time."""

from array import array

from edge.acquisition.ring import count_up
from edge.compat import const
from edge.ecg.pipeline import EcgPipeline
from edge.faults import REMEDIES
from edge.timebase import SAMPLE_RATE_HZ

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from edge.devices.panel import Panel
    from edge.monitor import Monitor
    from edge.port_contract import Sampler
    from edge.records import Sink
    from edge.settings.table import Settings

_BLOCK = const(64)  # bounds the work of one step, yet catches up five times faster than time passes


class Detector:
    """Turns samples into a monitor's beats and seconds. Once built, it allocates nothing."""

    def __init__(self, settings: "Settings", monitor: "Monitor") -> None:
        self._monitor = monitor
        self._ecg = EcgPipeline(settings, monitor.add_beat)
        self._senses_skin: bool = settings["ecg.lead_off"]
        self._left_in_second = SAMPLE_RATE_HZ
        self._block = array("i", bytes(4 * _BLOCK))
        self._count = 0

    def configure(self, settings: "Settings") -> None:
        self._ecg.configure(settings)
        self._senses_skin = settings["ecg.lead_off"]

    def feed(self, samples: "array[int]", count: int) -> None:
        """Take the first `count` samples. Results do not depend on how the stream is cut."""
        self._block, self._count = samples, count
        self.deliver()

    def deliver(self) -> bool:
        samples, count, start = self._block, self._count, 0
        while count - start >= self._left_in_second:
            stop = start + self._left_in_second
            self._ecg.feed(samples, start, stop)
            self._left_in_second = SAMPLE_RATE_HZ
            self._monitor.end_second(self._ecg.end_second(), self._senses_skin)
            start = stop
        if start < count:
            self._ecg.feed(samples, start, count)
            self._left_in_second -= count - start
        return count == _BLOCK

    def finish(self) -> None:
        self._ecg.finish()
        self._monitor.finish()


class ChipSource(Detector):
    """See `Source` in `edge.port_contract`."""

    def __init__(self, settings: "Settings", monitor: "Monitor", sink: "Sink", port: "Any") -> None:
        """`port.open_sampler` comes last, so that no failure here leaves the chip claimed."""
        super().__init__(settings, monitor)
        self.fault = self.remedy = ""
        self._sink = sink
        self._samples = 0
        self.sampler: "Sampler" = port.open_sampler(settings)

    def poll(self) -> bool:
        self._count = count = self.sampler.read(self._block)
        if self.sampler.fault != self.fault:
            self.fault = self.sampler.fault
            self.remedy = REMEDIES.get(self.fault, "")
        if count:
            self._samples = count_up(self._samples, count)
            self._sink.on_samples(self._block, count)
        return count > 0

    def configure(self, settings: "Settings") -> None:
        self.sampler.configure(settings)
        super().configure(settings)

    def start_test(self, now_ms: int) -> None:
        from edge.selftest import SelfTest  # seldom used, and a Pico's heap is small

        self._test: "Any" = SelfTest(self.sampler, now_ms)

    def test_result(self, now_ms: int, panel: "Panel") -> "list[dict[str, Any]] | None":
        checks: "list[dict[str, Any]] | None" = self._test.poll(now_ms, panel)
        if checks:
            self._test = None
        return checks

    def status(self) -> "dict[str, Any]":
        sampler = self.sampler.status()
        status = {
            key: sampler.get(key)
            for key in ("detail", "chip", "rate_millihz", "realtime", "handler_error")
        }
        status["counters"] = dict(sampler["counters"], samples=self._samples)
        return status

    def close(self) -> None:
        self.sampler.close()

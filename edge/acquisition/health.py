"""Judges a running chip by what the DRDY handler has counted."""

from edge import faults
from edge.acquisition.intake import PERIOD_US, STORM_EDGES, Intake
from edge.compat import const
from edge.devices import ads1292
from edge.timebase import CLOCK_MASK

CHECK_US = const(200_000)  # 50 samples
_BAD_SAMPLES = const(2)  # of those 50; a single one is bridged by the signal chain
# Bad checks in excess of good ones that make a fault. One stall, however long, is one bad check.
_STRIKES = const(3)
_GOOD_CHECKS = const(5)  # in a row, to clear a fault
_RATE_EDGES = const(450)  # about 2 s, over which a stamp's jitter is under 0.01 %
_PERIOD_SPREAD_US = const(80)  # 2 %; the oscillator's limit is 1.5 %

_FRAME_FAULTS = {
    ads1292.FRAME_CORRUPT: faults.CORRUPT_FRAMES,
    ads1292.FRAME_ZEROS: faults.ZERO_FRAMES,
    ads1292.FRAME_ONES: faults.ONE_FRAMES,
    ads1292.FRAME_NO_REFERENCE: faults.REFERENCE_OFF,
}
REGISTER_FAULTS = {
    ads1292.REGISTERS_GOOD: "",
    ads1292.REGISTERS_FOREIGN: faults.WRONG_ID,
    ads1292.REGISTERS_AT_RESET: faults.CHIP_RESET,
    ads1292.REGISTERS_NO_REFERENCE: faults.REFERENCE_OFF,
    ads1292.REGISTERS_WRONG: faults.IGNORED_WRITES,
}


class Health:
    """Call `check` every CHECK_US. It allocates nothing."""

    def __init__(self, intake: Intake) -> None:
        self.period_ns = 0  # between edges, by the port's clock; 0 until measured
        self._intake = intake
        self.restart()

    def restart(self) -> None:
        """Forget what came before the chip was started."""
        intake = self._intake
        self._edges, self._late, self._early = intake.edges, intake.late, intake.early
        self._bad_frames, self._errors = intake.bad_frames, intake.errors
        self._strikes = self._good_checks = 0
        self._span_edges = -1  # where the span that measures the rate began
        self._span_us = 0

    def sound(self) -> bool:
        """Whether all has been well for long enough to clear a fault."""
        return self._good_checks >= _GOOD_CHECKS

    def check(self) -> str:
        """The fault that has now lasted, or empty."""
        if not self._intake.listening:  # it has given up in a storm of edges
            return faults.WRONG_RATE
        self._intake.early_allowed = STORM_EDGES
        symptom = self._symptom()
        self._intake.registers_due = True
        if symptom:
            self._good_checks = 0
            self._strikes = min(self._strikes + 1, _STRIKES)
            return symptom if self._strikes == _STRIKES else ""
        self._good_checks = min(self._good_checks + 1, _GOOD_CHECKS)
        self._strikes = max(self._strikes - 1, 0)
        return ""

    def _symptom(self) -> str:
        intake = self._intake
        edges = (intake.edges - self._edges) & CLOCK_MASK
        late = (intake.late - self._late) & CLOCK_MASK
        early = (intake.early - self._early) & CLOCK_MASK
        bad_frames = (intake.bad_frames - self._bad_frames) & CLOCK_MASK
        errors = (intake.errors - self._errors) & CLOCK_MASK
        self._edges, self._late, self._early = intake.edges, intake.late, intake.early
        self._bad_frames, self._errors = intake.bad_frames, intake.errors
        if late or errors or not edges:
            self._span_edges = -1
        else:
            self._measure_rate()

        if errors >= _BAD_SAMPLES:
            return faults.HANDLER_ERROR
        if not edges:
            return faults.NO_DRDY
        if bad_frames >= _BAD_SAMPLES:
            return _FRAME_FAULTS[intake.bad_frame]
        if intake.registers != ads1292.REGISTERS_GOOD:
            return REGISTER_FAULTS[intake.registers]
        if early >= late + _BAD_SAMPLES:
            return faults.WRONG_RATE
        return faults.LATE_READS if late >= _BAD_SAMPLES else ""

    def _measure_rate(self) -> None:
        intake = self._intake
        edges, last_us = intake.edges, intake.last_us
        if edges != intake.edges:  # an interrupt came between the two readings
            return
        if self._span_edges >= 0:
            count = (edges - self._span_edges) & CLOCK_MASK
            if count < _RATE_EDGES:
                return
            span_us = (last_us - self._span_us) & CLOCK_MASK
            self.period_ns = span_us // count * 1000 + span_us % count * 1000 // count
            period_us = (self.period_ns + 500) // 1000
            if abs(period_us - PERIOD_US) <= _PERIOD_SPREAD_US:
                intake.period_us = period_us
        self._span_edges, self._span_us = edges, last_us

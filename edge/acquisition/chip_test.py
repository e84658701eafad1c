"""The self-test's measurements on the chip: its test signal, its noise and the electrodes."""

from array import array

from edge.devices.ads1292 import ELECTRODES, SHORTED, TEST_SIGNAL
from edge.timebase import COUNTS_PER_MV

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# Each source with its number of samples. The first spans a whole period of the 1 Hz square wave,
# and the last two outlast one reading of the registers, which hold the lead-off bits.
_STAGES = ((TEST_SIGNAL, 275), (SHORTED, 125), (ELECTRODES, 75))
_EDGE_SAMPLES = 3  # the chip's filter spreads a step over this many


def _square_swing(samples: "array[int]") -> int:
    """The distance between a square wave's two levels, leaving its edges out."""
    middle = sum(samples) // len(samples)
    totals, counts = [0, 0], [0, 0]
    for i in range(_EDGE_SAMPLES, len(samples) - _EDGE_SAMPLES):
        side = int(samples[i - _EDGE_SAMPLES] > middle)
        if side == int(samples[i + _EDGE_SAMPLES] > middle):
            totals[side] += samples[i]
            counts[side] += 1
    return totals[1] // counts[1] - totals[0] // counts[0] if min(counts) else 0


class ChipTest:
    """Steps through the stages. `figures` holds what has been measured so far."""

    def __init__(self, gain: int) -> None:
        self.figures: "dict[str, Any]" = {}
        self._counts_per_mv = COUNTS_PER_MV * gain
        self._stage = 0
        self._loose: "list[str]" = []

    def source(self) -> int:
        """What the ECG channel is to be connected to."""
        return _STAGES[self._stage][0]

    def buffer(self) -> "array[int]":
        """Room for this stage's samples."""
        return array("i", bytes(4 * _STAGES[self._stage][1]))

    def measure(self, samples: "array[int]", loose: "list[str]") -> bool:
        """Take the stage's samples and the electrodes found loose. True after the last stage."""
        source = self.source()
        if source == TEST_SIGNAL:
            self.figures["signal_uv"] = _square_swing(samples) * 500 // self._counts_per_mv
        elif source == SHORTED:
            swing = max(samples) - min(samples)
            self.figures["noise_nv"] = swing * 1_000_000 // self._counts_per_mv
            self._loose = loose
        else:
            self.figures["loose"] = loose + self._loose
        self._stage += 1
        return self._stage == len(_STAGES)

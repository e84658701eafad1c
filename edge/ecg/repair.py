"""Mends the raw stream: bridges lost and clipped samples, and takes out lone spikes."""

from array import array

from edge.compat import const
from edge.timebase import (
    COUNTS_PER_MV,
    SAMPLE_LEAD_OFF,
    SAMPLE_LOST,
    SAMPLE_MAX,
    SAMPLE_MIN,
)

MENDED_MASK = const(127)  # the ring holds one step of the pipeline and the bridge behind it
BRIDGE = const(10)  # 40 ms: a longer hole could hide a whole QRS, so it counts as a gap
_SPIKE_RATIO = const(5)  # no QRS or mains wave is this much steeper than the samples beside it


class Repair:
    """Fills `mended`. A sample there is final once BRIDGE more have followed it."""

    def __init__(self) -> None:
        self.mended = array("i", bytes(4 * (MENDED_MASK + 1)))
        self.head = 0  # where the next sample goes
        self.lost = 0  # these three count samples until the owner clears them
        self.lead_off = 0
        self.clipped = 0
        self.gap = False  # a hole was too long to bridge; the owner clears this too
        self.bridged = False  # a shorter one may have changed a shape; likewise
        self.started = False  # a real sample has come
        self._hole = 0  # missing samples just before `head`, up to BRIDGE + 1
        self.last = 0
        self._jump = 0  # a smaller step from the last sample needs no second look
        self._spike = 0

    def set_gain(self, gain: int) -> None:
        self._spike = COUNTS_PER_MV * gain // 2

    def feed(self, samples: "array[int]", start: int, stop: int) -> None:
        mended = self.mended
        head = self.head
        last = self.last
        jump = self._jump
        low = SAMPLE_MIN
        high = SAMPLE_MAX
        for i in range(start, stop):
            sample = samples[i]
            if abs(sample - last) < jump and low < sample < high:
                mended[head] = last = sample
            else:
                mended[head] = last = self._inspect(sample, head)
                jump = self._jump
            head = (head + 1) & MENDED_MASK
        self.head = head
        self.last = last

    def _inspect(self, sample: int, head: int) -> int:
        """Deal with a mark, a big step or the end of a hole, and return the value to store."""
        if not SAMPLE_MIN < sample < SAMPLE_MAX:
            self._count_missing(sample)
            return self.mended[(head - 1) & MENDED_MASK]
        if not self.started:
            self.started = True
            for i in range(MENDED_MASK + 1):
                self.mended[i] = sample
        elif self._hole == 0:
            self._remove_spike(sample, head)
        elif self._hole <= BRIDGE:
            self._bridge(sample, head)
        else:
            self.gap = True
        self._hole = 0
        self._jump = self._spike
        return sample

    def _count_missing(self, mark: int) -> None:
        if mark == SAMPLE_LOST:
            self.lost += 1
        elif mark == SAMPLE_LEAD_OFF:
            self.lead_off += 1
        else:
            self.clipped += 1
        self._jump = 0
        if self._hole <= BRIDGE:
            self._hole += 1
        if self._hole > BRIDGE:
            self.gap = True

    def _bridge(self, sample: int, head: int) -> None:
        """Draw a straight line across the hole that `sample` ends."""
        mended = self.mended
        steps = self._hole + 1
        if steps > 2:
            self.bridged = True
        rise = sample - mended[(head - steps) & MENDED_MASK]
        for back in range(1, steps):
            mended[(head - back) & MENDED_MASK] = sample - rise * back // steps

    def _remove_spike(self, sample: int, head: int) -> None:
        """If `sample` comes back from an excursion of one or two samples, bridge that."""
        mended = self.mended
        fall = abs(mended[(head - 1) & MENDED_MASK] - sample)
        for width in range(1, 3):
            before = mended[(head - width - 1) & MENDED_MASK]
            slope = abs(before - mended[(head - width - 2) & MENDED_MASK])
            if fall > _SPIKE_RATIO * width * width * (abs(sample - before) + slope):
                self._hole = width
                self._bridge(sample, head)
                return

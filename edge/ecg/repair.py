"""Repairs the raw stream: bridges lost and clipped samples, and takes out pacing spikes."""

from edge.compat import const, machine_code
from edge.timebase import (
    COUNTS_PER_MV,
    SAMPLE_LEAD_OFF,
    SAMPLE_LOST,
    SAMPLE_MAX,
    SAMPLE_MIN,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from edge.compat import Words

REPAIRED_MASK = const(127)  # the ring holds one step of the pipeline and the bridge behind it
BRIDGE = const(10)  # 40 ms: a longer hole could hide a whole QRS, so it counts as a gap
_LONGEST_TIP = const(60)  # 240 ms; a signal that stays at the rail any longer is stuck there
_SPIKE_REACH = const(5)  # samples on each side of a spike's top that show it to be one
_SPIKE_RATIO = const(4)  # its height over the change around it; a narrow QRS stays under 3


class Repair:
    """Fills `repaired`. A sample there is final once BRIDGE more have followed it."""

    def __init__(self, head: int) -> None:
        self.repaired = [0] * (REPAIRED_MASK + 1)
        self.head = head  # where the next sample goes
        self.lost = 0  # these three count samples until the owner clears them
        self.lead_off = 0
        self.clipped = 0
        self.gap = False  # a hole was too long to bridge; the owner clears this too
        self.bridged = False  # a shorter one may have changed a QRS; likewise
        self.started = False  # a real sample has come
        self._hole = 0  # missing samples just before `head`, up to BRIDGE + 1
        self._at_rail = 0  # samples of a clipped tip so far
        self.last = 0
        self._step = 0  # 0.5 mV in counts
        # A step this large may start a spike. It settles near the steepest step of QRS, so that
        # spikes are found in an ECG of any size, and few samples need a second look.
        self._steep = 0
        self._watch = 0  # samples still to be tried as the top of a spike
        self._far_from_rail = 0

    def set_gain(self, gain: int) -> None:
        self._step = COUNTS_PER_MV * gain // 2
        self._far_from_rail = SAMPLE_MAX - (REPAIRED_MASK + 1) * self._step

    @machine_code
    def feed(self, samples: "Words", start: int, stop: int) -> None:
        """Take samples, at most up to the end of the ring."""
        repaired = self.repaired
        head: int = self.head
        last: int = self.last
        rise: int = self._safe_step(last)
        fall = -rise
        for i in range(start, stop):
            sample = samples[i]
            if fall < sample - last < rise:
                repaired[head] = last = sample
            else:
                repaired[head] = last = int(self._inspect(sample, head))
                rise = int(self._safe_step(last))
                fall = -rise
            head += 1
        if head > REPAIRED_MASK:
            self._steep -= self._steep >> 4
        self.head = head & REPAIRED_MASK
        self.last = last

    def _safe_step(self, last: int) -> int:
        """Steps smaller than this need no second look: they cannot even creep to a rail."""
        settled = self.started and self._hole == 0 and abs(last) < self._far_from_rail
        return self._steep if settled and not self._watch else 0

    def _inspect(self, sample: int, head: int) -> int:
        """Deal with a mark, a big step or the end of a hole, and return the value to store."""
        if not SAMPLE_MIN < sample < SAMPLE_MAX:
            return self._stand_in(sample, self.repaired[(head - 1) & REPAIRED_MASK])
        if not self.started:
            self.started = True
            for i in range(REPAIRED_MASK + 1):
                self.repaired[i] = sample
        elif self._hole == 0:
            self._watch_for_spike(sample, head)
        elif self._hole <= BRIDGE:
            self._bridge(sample, head)
        else:
            self.gap = True
        self._hole = self._at_rail = 0
        return sample

    def _stand_in(self, mark: int, last: int) -> int:
        """Count a mark or a full-scale sample, and return what takes its place for now."""
        if mark == SAMPLE_LOST:
            self.lost += 1
        elif mark == SAMPLE_LEAD_OFF:
            self.lead_off += 1
        else:
            self.clipped += 1
            if abs(mark - last) < 4 * self._step and self._at_rail < _LONGEST_TIP:
                self._at_rail += 1  # it came gradually: the tip of a wave, and no wild value
                self.bridged = True
                return mark
        if self._hole <= BRIDGE:
            self._hole += 1
        if self._hole > BRIDGE:
            self.gap = True
        return last

    def _bridge(self, sample: int, head: int) -> None:
        """Draw a straight line across the hole that `sample` ends."""
        repaired = self.repaired
        steps = self._hole + 1
        if steps > 2:
            self.bridged = True
        rise = sample - repaired[(head - steps) & REPAIRED_MASK]
        for back in range(1, steps):
            repaired[(head - back) & REPAIRED_MASK] = sample - rise * back // steps

    def _watch_for_spike(self, sample: int, head: int) -> None:
        """After a steep step, try each sample near it, once those that follow it have come."""
        if abs(sample - self.repaired[head - 1]) >= self._steep:
            self._watch = _SPIKE_REACH + 2
            self._steep = min(self._steep + (self._steep >> 2) + 16, self._step)
        elif self._watch:
            self._watch -= 1
        self.repaired[head] = sample
        self._remove_spike(head - _SPIKE_REACH)  # a negative index wraps round by itself

    def _remove_spike(self, top: int) -> None:
        """Flatten a peak that is over within 8 ms of its top, with a calm signal on both sides.

        Samples are taken in pairs, which cancels the ringing that a recorder's filter adds.
        """
        x = self.repaired
        peak = 2 * x[top]
        left, right = x[top - 2] + x[top - 3], x[top + 2] + x[top + 3]
        height = max(peak - max(left, right), min(left, right) - peak)
        if height < self._steep:
            return
        before, after = x[top - 4] + x[top - 5], x[top + 4] + x[top + 5]
        # A spike that runs straight into a paced QRS ends on another level, and stays as its mark.
        if height > _SPIKE_RATIO * (abs(left - before) + abs(right - after) + abs(after - before)):
            self._steep = min(self._steep, height >> 2)
            for away in range(-4, 5):
                line = (before * (9 - 2 * away) + after * (9 + 2 * away)) // 36
                if abs(x[top + away] - line) > height >> 6:  # spares a QRS under a huge spike
                    x[top + away] = line

"""The DRDY handler: reads each frame and gives it its place in time."""

from edge.acquisition.ring import Ring, count_up
from edge.compat import const, machine_code
from edge.devices.ads1292 import FRAME_CORRUPT, REGISTERS_GOOD, Ads1292
from edge.timebase import CLOCK_MASK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from edge.port_contract import Bus

PERIOD_US = const(4000)
# The grid of conversion times follows the edges by at most this much a sample: enough for the
# chip's oscillator (1.5 %), too little for one delayed stamp to shift the time.
_SLEW_US = const(80)
_SHORTEST_US = const(PERIOD_US - _SLEW_US)
_LONGEST_US = const(PERIOD_US + _SLEW_US)
# A stamp is late by as long as interrupts were off, but early only by jitter. So a stamp up to
# this much before a slot is that slot's, and an earlier one is the last slot's, delayed.
_JITTER_US = const(1000)
_PUNCTUAL = const(-1)  # in place of a count of periods: the edge is just where it was expected
# A read that ends later than this after its edge may have fetched the next conversion.
_DEADLINE_US = const(3900)
_FUTURE_US = const(0x20000000)  # half the clock's range: a longer wait is a negative one
# An idle stream stays this far behind the clock, so that an edge in a queue still finds its slot.
_IDLE_LAG_US = const(20000)
# A broken DRDY wire picks up the handler's own traffic on MOSI, so each read brings another edge
# and the main side never runs again. This many early edges between two of its checks end that.
STORM_EDGES = const(100)


class Intake:
    """Fills a ring with one entry for each sample period. Nothing here allocates.

    While `listening`, the bus and the ring's writing end belong to `on_edge`, which may be a hard
    interrupt. Otherwise they belong to the main side. Counters wrap at 2^30.
    """

    def __init__(self, bus: "Bus", chip: Ads1292, ring: Ring) -> None:
        self.listening = False
        self.begun = False  # the stream has had its first entry
        self.last_us = 0  # when the stream's latest sample was converted
        self.period_us = PERIOD_US  # as measured, to count the samples in a long gap
        self.edges = 0
        self.late = 0  # samples that were not read in time
        self.early = 0  # edges that came too soon to be a new sample
        self.early_allowed = STORM_EDGES  # the main side renews this at each check
        self.errors = 0  # exceptions in the handler
        self.error_name: str | None = None  # of the kind last seen
        self.bad_frames = 0
        self.bad_frame = FRAME_CORRUPT  # the kind last seen
        self.registers_due = False  # asks the handler to refresh `registers`
        self.registers = REGISTERS_GOOD
        self.capture: "array[int] | None" = None  # takes the samples in place of the stream
        self.captured = 0
        self._bus = bus
        self._chip = chip
        self._ring = ring
        self._on_grid = False
        self._failed = 0  # errors since the last sample

    def listen(self) -> None:
        """The chip has been started afresh: its next edge sets the grid."""
        self._on_grid = False
        self.early_allowed = STORM_EDGES
        self.registers = REGISTERS_GOOD
        self.registers_due = False
        self.listening = True

    @machine_code
    def on_edge(self, edge_us: int) -> bool:
        """DRDY fell at `edge_us`. If several edges are waiting, give the last alone.

        False means that no more edges are wanted until the next `listen`.
        """
        if not self.listening:
            return False
        if self._on_grid and _SHORTEST_US <= (edge_us - self.last_us) & CLOCK_MASK <= _LONGEST_US:
            periods: int = _PUNCTUAL
        else:
            periods = int(self._await_slot(edge_us))
        sample: int = self._chip.read_sample()
        delay_us = (self._bus.now_us() - edge_us) & CLOCK_MASK
        self.edges = (self.edges - CLOCK_MASK) & CLOCK_MASK  # count_up by one, inlined
        if periods == _PUNCTUAL:
            self.last_us = edge_us
        elif periods:
            self._place(edge_us, periods)
        else:
            return self._count_early()
        if sample < FRAME_CORRUPT and delay_us < _DEADLINE_US and not self.capture:
            self._ring.put(sample)
        else:
            self._withhold(sample, delay_us)
        if self.registers_due:
            self.registers = self._chip.check_registers()
            self.registers_due = False
        return True

    def on_error(self, error_name: str) -> None:
        """`on_edge` raised an exception, in a handler that has nobody to pass it on to."""
        self.errors = count_up(self.errors, 1)
        self.error_name = error_name
        self._failed = count_up(self._failed, 1)

    def pass_time(self, now_us: int) -> None:
        """No edges are coming: fill the stream with lost samples, beginning it if need be."""
        if not self.begun:
            self.begun = True
            self.last_us = now_us
        behind_us = (now_us - self.last_us) & CLOCK_MASK
        if _IDLE_LAG_US < behind_us < _FUTURE_US:
            count = (behind_us - _IDLE_LAG_US) // self.period_us
            self.last_us = count_up(self.last_us, count * self.period_us)
            self._ring.skip(count)

    def _await_slot(self, edge_us: int) -> int:
        """How many periods after the last sample this edge's slot lies, or 0 if it has none.

        After a gap, a stamp near a slot may be that slot's edge, or the one before it, held up.
        Once the slot has surely passed, the chip gives the same frame in both cases.
        """
        if not self.begun:
            return 1
        gap_us = (edge_us - self.last_us) & CLOCK_MASK
        early_us = _JITTER_US if self._on_grid else self.period_us // 2
        periods = (gap_us + early_us) // self.period_us if gap_us < _FUTURE_US else 0
        if self._on_grid and periods > 1:
            passed_us = gap_us + ((self._bus.now_us() - edge_us) & CLOCK_MASK)
            if (left_us := periods * self.period_us + _JITTER_US - passed_us) > 0:
                self._bus.wait_us(left_us)
        return periods

    def _place(self, edge_us: int, periods: int) -> None:
        if self._on_grid:
            self.late = count_up(self.late, max(periods - 1 - self._failed, 0))
            error_us = ((edge_us - self.last_us) & CLOCK_MASK) - periods * self.period_us
            unfollowed_us = error_us - max(-_SLEW_US, min(_SLEW_US, error_us))
            edge_us = count_up(edge_us, -unfollowed_us & CLOCK_MASK)
        self._ring.skip(periods - 1)
        self._failed = 0
        self.last_us = edge_us
        self.begun = self._on_grid = True

    def _count_early(self) -> bool:
        self.early = count_up(self.early, 1)
        self.early_allowed -= 1
        if self.early_allowed <= 0:
            self.listening = False
        return self.listening

    def _withhold(self, sample: int, delay_us: int) -> None:
        self._ring.skip(1)
        if sample >= FRAME_CORRUPT:
            self.bad_frame = sample
            self.bad_frames = count_up(self.bad_frames, 1)
        elif delay_us >= _DEADLINE_US:
            self.late = count_up(self.late, 1)
        elif self.capture is not None and self.captured < len(self.capture):
            self.capture[self.captured] = sample
            self.captured += 1

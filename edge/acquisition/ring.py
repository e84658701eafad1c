"""The queue of samples between the DRDY handler and the main loop."""

from array import array

from edge.compat import const, machine_code
from edge.timebase import CLOCK_MASK, SAMPLE_LOST

TYPE_CHECKING = False
if TYPE_CHECKING:
    from edge.compat import Words

# An entry above this stands for a run of lost samples, so that a gap takes one entry and a
# bounded time in the handler.
_RUN = const(0x2000000)
_LONGEST_RUN = const(0x1000000)  # 18 hours


def count_up(counter: int, more: int) -> int:
    """Add to a counter that wraps at 2^30, with no intermediate beyond it."""
    return (counter - (CLOCK_MASK - more) - 1) & CLOCK_MASK


class Ring:
    """One writer and one reader, of which the writer may interrupt the reader. Never allocates.

    Samples that do not fit become lost samples, so the stream keeps its length.
    """

    def __init__(self, size: int) -> None:
        """`size` is a power of two."""
        self.lost = 0  # lost samples that have been read out
        self._entries = array("i", bytes(4 * size))
        self._mask = size - 1
        self._head = 0  # only the writer moves this
        self._tail = 0  # only the reader moves this
        self._unwritten = 0  # lost samples that wait for room
        self._unread = 0  # the rest of a run that did not fit into the reader's block

    @machine_code
    def put(self, sample: int) -> None:
        """Append a sample."""
        if self._unwritten:
            self.skip(0)
        head: int = self._head
        after = (head + 1) & self._mask
        if after == self._tail:
            self._unwritten += 1
        else:
            entries: Words = self._entries
            entries[head] = sample
            self._head = after

    def skip(self, count: int) -> None:
        """Append `count` lost samples."""
        count = min(self._unwritten + count, _LONGEST_RUN)
        after = (self._head + 1) & self._mask
        if count and after != self._tail:
            self._entries[self._head] = _RUN + count
            self._head = after
            count = 0
        self._unwritten = count

    @machine_code
    def read(self, block: "array[int]") -> int:
        """Move as many samples as fit into `block`, and return their number."""
        entries: Words = self._entries
        out: Words = block
        mask: int = self._mask
        head: int = self._head
        tail: int = self._tail
        room: int = len(block)
        count = int(self._read_run(block, 0)) if self._unread else 0
        while tail != head and count < room:
            entry = entries[tail]
            tail = (tail + 1) & mask
            if entry < _RUN:
                out[count] = entry
                count += 1
            else:
                self._unread = entry - _RUN
                count = int(self._read_run(block, count))
        self._tail = tail
        return count

    def _read_run(self, block: "array[int]", start: int) -> int:
        stop = min(len(block), start + self._unread)
        for i in range(start, stop):
            block[i] = SAMPLE_LOST
        self._unread -= stop - start
        self.lost = count_up(self.lost, stop - start)
        return stop

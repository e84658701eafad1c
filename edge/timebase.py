"""The sample stream and the two wrapping clocks.

Signal time is the sample count. Beats are timed in ticks of 0.25 ms, and a sample with no
reading still takes its place in the stream, as one of the two marks below.
"""

from edge.compat import const

SAMPLE_RATE_HZ = const(250)
TICKS_PER_SAMPLE = const(16)
TICKS_PER_MS = const(4)
TICKS_PER_S = const(4000)

# Ticks wrap at 2^29 (37 hours), so that the sum of two is still a small integer on a Pico.
TICKS_MASK = const(0x1FFFFFFF)
_TICKS_HALF = const(0x10000000)

# A sample is a signed 24-bit count. The marks lie above that range, so a single comparison with
# SAMPLE_MAX catches them together with clipping.
SAMPLE_MAX = const(0x7FFFFF)
SAMPLE_MIN = const(-0x800000)
SAMPLE_LOST = const(0x1000000)
SAMPLE_LEAD_OFF = const(0x1000001)

# 2^23 counts span 2.42 V at gain 1.
COUNTS_PER_MV = const(3466)

# A port's millisecond clock wraps at 2^30, as MicroPython's `ticks_ms` does.
CLOCK_MASK = const(0x3FFFFFFF)


def ticks_diff(later: int, earlier: int) -> int:
    """Signed distance between two beat times less than 18 hours apart."""
    return ((later - earlier + _TICKS_HALF) & TICKS_MASK) - _TICKS_HALF


def elapsed_ms(now_ms: int, since_ms: int) -> int:
    """Time since an earlier reading of a port's clock."""
    return (now_ms - since_ms) & CLOCK_MASK

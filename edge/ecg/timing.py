"""Finds the same point in every beat of the usual shape, to a fraction of a sample."""

from edge.compat import const
from edge.ecg.envelope import bend
from edge.timebase import TICKS_MASK, TICKS_PER_SAMPLE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from edge.ecg.shapes import Shapes

_REACH = const(20)  # samples: the lobes of one complex lie within 80 ms


def usual_lobe(ring: "array[int]", shapes: "Shapes", position: int) -> int:
    """The lobe near `position` at which the usual shape fits best.

    The strongest bend may be the R in one beat and the S in the next. `shapes` must be looking at
    `position`, and is left looking at the result.
    """
    usual = shapes.usual
    sign = shapes.signs[usual]
    best = shapes.fit(usual)
    centre = position
    least = abs(bend(ring, position)) >> 2
    before = sign * bend(ring, position - _REACH - 1)
    here = sign * bend(ring, position - _REACH)
    for at in range(position - _REACH, position + _REACH + 1):
        after = sign * bend(ring, at + 1)
        if here > least and before < here >= after and at != position:
            shapes.look(at)
            if shapes.fit(usual) > best:
                best = shapes.fit(usual)
                centre = at
        before = here
        here = after
    shapes.look(centre)
    return centre


def peak_ticks(ring: "array[int]", position: int) -> int:
    """The top of a parabola through the three bends around a lobe."""
    before = bend(ring, position - 1)
    after = bend(ring, position + 1)
    curve = 2 * bend(ring, position) - before - after
    shift = (TICKS_PER_SAMPLE * (after - before) + curve) // (2 * curve) if curve else 0
    shift = max(-TICKS_PER_SAMPLE, min(shift, TICKS_PER_SAMPLE))
    return (position * TICKS_PER_SAMPLE + shift) & TICKS_MASK

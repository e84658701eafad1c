"""The judge's number scales.

Figures are compared as natural logarithms in thousandths ("points"), so that ten points are one
per cent whatever the driver's own level.
"""

from edge.compat import const

MIDDLE_SCORE = const(500)

_ONE_Q14 = const(16384)
_LN2_Q14 = const(11357)
_HALF_SCORE_POINTS = const(300)  # this margin scores 0.75, and a calm driver about 0.25


def points(value: int) -> int:
    """1000 ln(value) to within two points. Anything under 1 counts as 1."""
    value = max(1, value)
    octaves = 14
    while value >= 2 * _ONE_Q14:
        value >>= 1
        octaves += 1
    while value < _ONE_Q14:
        value <<= 1
        octaves -= 1
    # ln x = 2 (z + z³/3 + z⁵/5...) with z = (x - 1) / (x + 1), which is at most 1/3 here.
    z = ((value - _ONE_Q14) << 14) // (value + _ONE_Q14)
    z2 = z * z >> 14
    series = z * (_ONE_Q14 + z2 // 3 + (z2 * z2 >> 14) // 5) >> 13
    return ((octaves * _LN2_Q14 + series) * 1000 + _ONE_Q14 // 2) >> 14


def score(margin: int) -> int:
    """Squeeze a margin in points into 0 to 1000, with a margin of nothing at the middle."""
    return MIDDLE_SCORE + MIDDLE_SCORE * margin // (abs(margin) + _HALF_SCORE_POINTS)


def clamp(value: int, limit: int) -> int:
    return max(-limit, min(limit, value))

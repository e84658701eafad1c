"""Integer arithmetic whose intermediate results stay below 2^30."""

from edge.compat import const

LARGEST = const(0x3FFFFFFF)
_HALF_RANGE = const(0x20000000)
OCTAVE = const(16)  # `log2_q4` of twice a value is this much larger


def ratio(above: int, below: int, shift: int = 0) -> int:
    """`above * 2^shift / below`, rounded and capped at LARGEST. Needs 0 < below < 2^29."""
    quotient = above // below
    if shift < 0:
        return ((quotient >> min(-shift - 1, 30)) + 1) >> 1
    rest = above % below
    for _ in range(shift):
        if quotient >= _HALF_RANGE - 1:
            return LARGEST
        quotient += quotient
        rest += rest
        if rest >= below:
            quotient += 1
            rest -= below
    return quotient + 1 if rest + rest >= below else quotient


def ratio_milli(above: int, below: int, shift: int = 0) -> "int | None":
    """The same in thousandths, to 20 significant bits, or None when `below` is zero."""
    if not below:
        return None
    while above >= 1 << 20:
        above >>= 1
        shift += 1
    while below >= _HALF_RANGE:
        below >>= 1
        shift -= 1
    return ratio(above * 1000, below, shift)


def isqrt(value: int, above: int = 32767) -> int:
    """The square root, rounded down, by Newton's steps from a guess that is not below it."""
    while above * above > value:
        above = (above + value // above) >> 1
    return above


def _log_table() -> bytearray:
    table = bytearray(256)
    steps = 0
    border = 1046  # 1024 times 2^(1/32), half a step above 1
    for value in range(1, 256):
        while value * 1024 > border:
            border += (border * 2902 + 32768) >> 16  # times 2^(1/16)
            steps += 1
        table[value] = steps
    return table


_LOG = _log_table()


def log2_q4(value: int) -> int:
    """The binary logarithm in sixteenths, to within one. 0 counts as 1, and less is not allowed."""
    if value < 256:
        return _LOG[value]
    steps = 0
    while value > 65535:
        value >>= 8
        steps += 8 * OCTAVE
    while value > 255:
        value >>= 2
        steps += 2 * OCTAVE
    return steps + _LOG[value]


def ln_milli(value: int) -> int:
    """1000 ln(value) to within two. Anything under 1 counts as 1."""
    value = max(value, 1)
    # The logarithm of the 64th power is 64 times as fine. That power is `value * 2^octaves`.
    octaves = 0
    for _ in range(6):
        excess = max(log2_q4(value) // OCTAVE - 14, 0)
        value >>= excess
        value *= value
        octaves = 2 * (octaves + excess)
    return ((octaves * OCTAVE + log2_q4(value)) * 22181 + 16384) >> 15  # times 1000 ln 2 / 1024


def clamp(value: int, limit: int) -> int:
    """The nearest number from `-limit` to `limit`."""
    return limit if value > limit else -limit if value < -limit else value

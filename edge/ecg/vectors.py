"""Integer logarithms, and products of vectors that are always 16 long."""

from edge.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

WIDTH = const(16)
OCTAVE = const(16)  # `log` of twice a value is this much larger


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


def log(value: int) -> int:
    """Sixteenths of an octave above 1, for a value that is not negative; 0 counts as 1."""
    if value < 256:
        return _LOG[value]
    steps = 0
    while value > 255:
        value >>= 2
        steps += 2 * OCTAVE
    return steps + _LOG[value]


def add_products(rows: "Sequence[Sequence[int]]", vector: "list[int]", sums: "list[int]") -> None:
    """Add each row's dot product with `vector` to its place in `sums`.

    Spelt out, this runs three times as fast as an inner loop.
    """
    a, b, c, d, e, f, g, h, i, j, k, m, n, o, p, q = vector
    row = 0
    # fmt: off
    for A, B, C, D, E, F, G, H, I, J, K, M, N, O, P, Q in rows:  # noqa: E741
        sums[row] += (
            a * A + b * B + c * C + d * D + e * E + f * F + g * G + h * H
            + i * I + j * J + k * K + m * M + n * N + o * O + p * P + q * Q
        )
        row += 1
    # fmt: on


def root(square: int, above: int) -> int:
    """The square root, at least 1, by Newton's steps down from a guess that is not below it."""
    while above > 1:
        closer = (above + square // above) >> 1
        if closer >= above:
            return above
        above = closer
    return 1

"""Products of vectors that are always 16 long."""

from edge.compat import const, machine_code

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

WIDTH = const(16)


@machine_code
def dot_products(rows: "Sequence[Sequence[int]]", vector: "list[int]", out: "list[int]") -> None:
    """Write each row's dot product with `vector` to its place in `out`.

    Spelt out, this runs three times as fast as an inner loop.
    """
    a, b, c, d, e, f, g, h, i, j, k, m, n, o, p, q = vector
    row = 0
    # fmt: off
    for A, B, C, D, E, F, G, H, I, J, K, M, N, O, P, Q in rows:  # noqa: E741
        out[row] = (
            a * A + b * B + c * C + d * D + e * E + f * F + g * G + h * H
            + i * I + j * J + k * K + m * M + n * N + o * O + p * P + q * Q
        )
        row += 1
    # fmt: on

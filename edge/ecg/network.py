"""The small network that turns a candidate's clues into evidence: 32 inputs, 16 units, 16 more.

Clues and units are in 32nds and weights in 64ths. To fit a byte, the matrices' weights are stored
with 128 added, which is taken off again after each product.
"""

from edge.compat import const
from edge.ecg import weights
from edge.ecg.vectors import WIDTH, add_products

_LIMIT = const(96)  # of a clue: a ratio beyond 64 says no more than 64 does


class Network:
    def __init__(self) -> None:
        self._surroundings = _rows(weights.SURROUNDINGS)
        self._likeness = _rows(weights.LIKENESS)
        self._hidden = _rows(weights.SECOND)
        self._first = [0] * WIDTH  # the units; all zero between calls
        self._second = [0] * WIDTH

    def judge(self, surroundings: "list[int]", likeness: "list[int]") -> int:
        """The logarithm of the odds for a beat, in sixteenths. The clues are limited in place."""
        first = self._first
        second = self._second
        excess = 128 * (_limit(surroundings) + _limit(likeness))
        add_products(self._surroundings, surroundings, first)
        add_products(self._likeness, likeness, first)
        for i in range(WIDTH):
            unit = first[i] - excess + weights.FIRST_BIAS[i]
            first[i] = unit >> 6 if unit > 0 else 0
        excess = 128 * sum(first)
        add_products(self._hidden, first, second)
        total = weights.RESULT_BIAS
        for i in range(WIDTH):
            unit = second[i] - excess + weights.SECOND_BIAS[i]
            if unit > 0:
                total += (unit >> 6) * weights.RESULT[i]
            first[i] = second[i] = 0
        return total >> 7


def _rows(matrix: bytes) -> "list[memoryview]":
    return [memoryview(matrix)[at : at + WIDTH] for at in range(0, len(matrix), WIDTH)]


def _limit(clues: "list[int]") -> int:
    """Bring each clue within the limit, and return their sum."""
    for i in range(WIDTH):
        if abs(clues[i]) > _LIMIT:
            clues[i] = _LIMIT if clues[i] > 0 else -_LIMIT
    return sum(clues)

"""The integer arithmetic against floating point."""

from math import isqrt, log2

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from edge.ecg.vectors import add_products, log, root


def test_log_is_within_a_step():
    for value in [*range(1, 2000), *(3**power for power in range(19))]:
        assert abs(log(value) - 16 * log2(value)) < 0.9


@given(st.integers(1, 2**28), st.integers(0, 20000))
def test_root(square, excess):
    assert root(square, isqrt(square) + excess) == isqrt(square)


def test_products_are_added_row_by_row():
    *rows, vector = np.random.default_rng(0).integers(-999, 999, (4, 16)).tolist()
    sums = [1, 2, 3]
    add_products(rows, vector, sums)
    assert sums == (np.dot(rows, vector) + np.array([1, 2, 3])).tolist()

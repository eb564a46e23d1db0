"""Named tuples that are passed by reference, and arrays that begin on a cache line."""

import sys
from typing import NamedTuple

import numba
import numpy as np
import pytest

from hpcrj.compiled.jit import subroutine
from hpcrj.compiled.lanes import WIDTH, aligned
from hpcrj.compiled.references import by_reference


@by_reference
class Inner(NamedTuple):
    is_on: bool
    values: np.ndarray


@by_reference
class Outer(NamedTuple):
    inner: Inner
    factor: float
    total: np.ndarray


@subroutine
def add_up(outer):
    (is_on, values), factor, _ = outer
    for row in range(values.shape[0] * is_on):
        outer.total[0] += factor * outer.inner.values[row, 1] + outer[-1][1]


@pytest.mark.parametrize("counts_references", [False, True])
def test_a_kernel_sees_the_fields_of_each_call_and_keeps_none(counts_references):
    @numba.njit(_nrt=counts_references)
    def call(outer):
        add_up(outer)
        return len(outer.inner.values)

    total = np.array([0.0, 100.0])
    for rows, is_on, expected in (3, True, 318), (5, False, 318), (1, True, 420):
        values = np.arange(2.0 * rows).reshape(rows, 2)
        before = sys.getrefcount(values)
        assert call(Outer(Inner(is_on, values), 2.0, total)) == rows
        assert (total[0], sys.getrefcount(values)) == (expected, before)


@pytest.mark.parametrize("shape", [(1,), (3, 5), (70_000,)])
def test_an_aligned_copy_begins_on_a_cache_line(shape):
    array = np.random.default_rng(0).random(shape)
    copy = aligned(array)
    assert copy.ctypes.data % (8 * WIDTH) == 0
    assert copy.flags.c_contiguous
    assert np.array_equal(copy, array)

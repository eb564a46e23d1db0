"""How derivatives are asked for: by copies of a layer table that are slightly changed.

`tables` is (table, row, column). The first table is the model, and each of the others is a *nudged*
copy, in which one kind of parameter is changed a little in many rows at once. `unknowns[n, row]` is
the number of the unknown that the change of that row in table n + 1 belongs to, or NO_UNKNOWN.

A kernel adds to `changes[unknown, datum]` the first-order change of each prediction. So it needs to
know nothing of how layers are parameterised, and one sweep serves any number of unknowns.
"""

import math

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline, view

NO_UNKNOWN = -1.0  # the numbers are floats, so that they can be kept in scratch space


@view
def matrix_in(work: Floats, start: int, rows: int, columns: int) -> Floats:
    return work[start : start + rows * columns].reshape((rows, columns))


@view
def tables_in(work: Floats, start: int, count: int, rows: int, columns: int) -> Floats:
    return work[start : start + count * rows * columns].reshape((count, rows, columns))


@inline
def spectra_are_finite(changes: Floats) -> bool:
    """A failure spoils the whole of a spectrum, so it is enough to test both ends of each row."""
    total = 0.0
    for unknown in range(len(changes)):
        total += changes[unknown, 0] + changes[unknown, -1]
    return math.isfinite(total)

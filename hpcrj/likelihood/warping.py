"""Dynamic time warping (Berndt & Clifford 1994), within a band (Sakoe & Chiba 1978)."""

import math

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import kernel


@kernel
def warped_misfit(observed: Floats, predicted: Floats, reach: int, work: Floats) -> float:
    """The least sum of squared differences over paths that pair the samples in order, from the
    first pair to the last, never more than `reach` apart. `work` holds one trace."""
    count = len(observed)
    for column in range(count):
        work[column] = math.inf
    for row in range(count):
        first = max(0, row - reach)
        left, corner = math.inf, work[first - 1] if first else 0.0 if row == 0 else math.inf
        for column in range(first, min(count, row + reach + 1)):
            above = work[column]
            left = (observed[row] - predicted[column]) ** 2 + min(left, min(above, corner))
            work[column], corner = left, above
    return work[count - 1]

"""Taking a straight step, and coming back to the surface of models and their predictions.

Let V be the derivatives of the residual r at the start, and U^T U = damping + V V^T. The *reach*
of a step s is

    U^-T (damping s + V (r(s) - r(0))),

which is U s if r is linear. A move draws the reach, and solves for the step. What the data fix then
changes by no more than was drawn, however curved the surface is.
"""

import math
from typing import NamedTuple

from hpcrj.arrays import Floats
from hpcrj.compiled.copying import copy_values
from hpcrj.compiled.jit import subroutine
from hpcrj.sampler.manifold.algebra import dot, inner, solve, solve_transposed
from hpcrj.sampler.manifold.coordinates import Coordinates, decode
from hpcrj.sampler.manifold.edit import Split, divide
from hpcrj.sampler.manifold.point import Density, Point, find_fit, log_limits
from hpcrj.sampler.stack import Stack

MOST_ITERATIONS = 12
TOLERANCE = 1e-2  # on the reach, before a last correction that leaves a small part of that


class Line(NamedTuple):
    """The space that a step is taken in. The end is the model at origin + step, after any split."""

    basis: Floats  # V
    factor: Floats  # U
    damping: float
    residual: Floats  # r(0), or an estimate of it
    origin: Floats
    coordinates: Coordinates  # this field and the next are filled for each trial
    stack: Stack
    split: Split
    contrast: Floats


@subroutine
def find_reach(line: Line, step: Floats, residual: Floats, work: Floats, reach: Floats) -> None:
    size = line.coordinates.sizes[1]
    for datum in range(len(residual)):
        work[datum] = residual[datum] - line.residual[datum]
    for item in range(size):
        reach[item] = line.damping * step[item] + dot(line.basis, item, work)
    solve_transposed(line.factor, size, reach)


@subroutine
def settle_at(density: Density, line: Line, step: Floats, end: Point) -> float:
    """Find the model at the end of a step, and its fit. Returns the log density.

    That is NaN or -inf if the prior excludes the model, or if it has no prediction.
    """
    prior = density.prior
    for at in range(line.coordinates.sizes[1]):
        line.coordinates.x[at] = line.origin[at] + step[at]
    total = decode(line.coordinates, prior, line.stack)
    total += divide(prior, line.stack, line.split, line.contrast, end.stack)
    total += log_limits(end.stack, prior) if math.isfinite(total) else math.nan
    return total + find_fit(density, end) if total > -math.inf else total


@subroutine
def project(
    density: Density,
    line: Line,
    reach: Floats,
    end: Point,
    step: Floats,
    work: Floats,
    updates: Floats,
) -> bool:
    """Solve for the step that has this reach, by Broyden's method (Kelley 1995, section 7.3).

    Returns whether it converged. `end` is used for the trials, and is not left at the solution.
    """
    count, before = line.coordinates.sizes[1], math.inf
    copy_values(reach, step, count)
    solve(line.factor, 0, count, step)
    for iteration in range(MOST_ITERATIONS):
        if not settle_at(density, line, step, end) > -math.inf:
            return False
        update = updates[iteration]
        find_reach(line, step, end.residual, work, update)
        for item in range(count):
            update[item] = reach[item] - update[item]
        error = math.sqrt(inner(update, update, count))
        if iteration > 1 and not error < before:
            return False
        before = error
        for earlier in range(iteration):
            old = updates[earlier]
            weight = inner(old, update, count) / inner(old, old, count)
            for item in range(count):
                if earlier < iteration - 1:
                    update[item] += weight * updates[earlier + 1, item]
                else:
                    update[item] /= 1.0 - weight
        copy_values(update, work, count)
        solve(line.factor, 0, count, work)
        for item in range(count):
            step[item] += work[item]
        if error < TOLERANCE:
            return True
    return False

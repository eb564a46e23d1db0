"""A step of any move that follows the posterior, and the check that its reverse returns."""

import math

from hpcrj.compiled.jit import subroutine
from hpcrj.sampler.manifold.coordinates import number_coordinates
from hpcrj.sampler.manifold.derivatives import differentiate
from hpcrj.sampler.manifold.point import Density
from hpcrj.sampler.manifold.projection import Line, project, settle_at
from hpcrj.sampler.manifold.workspace import REACH, STEP, STEP_BACK, WORK, Workspace

SAME_STEP = 2e-2  # how nearly a reverse step must return, in each coordinate


@subroutine
def land(density: Density, space: Workspace, line: Line) -> float:
    """Put the proposed point at the end of the REACH, and find its derivatives and the STEP_BACK.

    Returns its log density, which is NaN if the step failed.
    """
    vectors, step = space.vectors, space.vectors[STEP]
    if not project(
        density, line, vectors[REACH], space.proposed, step, vectors[WORK], space.updates
    ):
        return math.nan
    for at in range(line.coordinates.sizes[1]):
        vectors[STEP_BACK, at] = -step[at]
    log_density = settle_at(density, line, step, space.proposed)
    if not log_density > -math.inf:
        return math.nan
    number_coordinates(space.proposed.stack, density.prior, space.proposed.coordinates)
    return log_density if differentiate(density, space.proposed) else math.nan


@subroutine
def returns(density: Density, space: Workspace, back: Line) -> bool:
    """Whether the REACH, from the proposed point, would be solved to the STEP_BACK."""
    vectors, step = space.vectors, space.vectors[STEP]
    if not project(
        density, back, vectors[REACH], space.returned, step, vectors[WORK], space.updates
    ):
        return False
    n_same, size = 0, back.coordinates.sizes[1]
    for at in range(size):
        n_same += abs(step[at] - vectors[STEP_BACK, at]) < SAME_STEP
    return n_same == size

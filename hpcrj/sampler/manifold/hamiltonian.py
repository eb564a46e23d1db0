"""The manifold move: Hamiltonian Monte Carlo on the surface of models and their residuals.

The points (x, r(x)) form a surface, with the metric G = 1 + J J^T for the Jacobian J. A step along
it changes all values and depths together, by as much as the prior allows in the directions that the
data leave free (Au, Graham & Thiery 2023). The integrator is RATTLE. A step is rejected unless its
reverse returns (Zappa, Holmes-Cerfon & Goodman 2018). The term log det G / 2 of the energy enters
the test but not the forces, so no second derivatives are needed.

Each step is tested by itself. The momentum is mostly kept for the next one, and turns round after a
rejection (Horowitz 1991). It is held as U^-T p, for G = U^T U, and so is standard normal.
"""

import math

from numpy.random import Generator

from hpcrj.arrays import Floats
from hpcrj.compiled.copying import copy_values
from hpcrj.compiled.jit import inline, subroutine
from hpcrj.sampler.manifold.algebra import eliminate, fill_gram, inner
from hpcrj.sampler.manifold.chain_rule import to_coordinates
from hpcrj.sampler.manifold.coordinates import decode, encode
from hpcrj.sampler.manifold.edit import NO_SPLIT
from hpcrj.sampler.manifold.point import (
    Density,
    Point,
    copy_point,
    count_derivatives,
    log_posterior,
)
from hpcrj.sampler.manifold.projection import Line, find_reach
from hpcrj.sampler.manifold.stepping import land, returns
from hpcrj.sampler.manifold.workspace import (
    KEPT,
    MOMENTUM,
    REACH,
    STEP_BACK,
    WORK,
    Workspace,
)
from hpcrj.sampler.prior import Prior

KEPT_MOMENTUM = 0.9


@subroutine
def _factorise(prior: Prior, point: Point) -> float:
    """Fill the Jacobian, the factor U, and U^-T times the potential's gradient after that.

    Returns log det U.
    """
    size = point.coordinates.sizes[1]
    for at in range(count_derivatives(point)):
        copy_values(point.derivatives[at], point.jacobian[at], len(point.residual))
    to_coordinates(prior, point.stack, point.coordinates, point.jacobian)
    fill_gram(point.jacobian, size, point.residual, point.factor)
    for at in range(size):
        point.factor[at, at] += 1.0
        point.factor[at, size] -= point.coordinates.force[at]
    return eliminate(point.factor, 0, size, size, size)


@subroutine
def _line_from(start: Point, end: Point) -> Line:
    copy_point(start, end, False)
    x, ends = start.coordinates.x, (end.coordinates, end.stack)
    return Line(start.jacobian, start.factor, 1.0, start.residual, x, *ends, NO_SPLIT, x)


@inline
def _take(source: Point, target: Point) -> None:
    copy_point(source, target, True)
    size = source.coordinates.sizes[1]
    copy_values(source.coordinates.x, target.coordinates.x, size)
    for at in range(size):
        copy_values(source.jacobian[at], target.jacobian[at], len(source.residual))
        copy_values(source.factor[at], target.factor[at], size + 1)


@inline
def energy(log_density: float, log_determinant: float, momentum: Floats, size: int) -> float:
    return log_determinant + 0.5 * inner(momentum, momentum, size) - log_density


@subroutine
def manifold_move(
    rng: Generator, density: Density, space: Workspace, length: float, n_steps: int
) -> tuple[int, int]:
    """Move the current point, which has derivatives.

    Returns how many steps were accepted, and how many left the prior before any forward model.
    """
    current, proposed, vectors = space.current, space.proposed, space.vectors
    momentum, reach, arrived = vectors[MOMENTUM], vectors[REACH], vectors[KEPT]
    prior, size, n_accepted, n_outside = density.prior, current.coordinates.sizes[1], 0, 0
    encode(rng, current.stack, prior, current.coordinates)
    copy_point(current, proposed, False)  # decoding rounds a model, so it is done on a copy
    log_density = decode(current.coordinates, prior, proposed.stack)
    log_density += log_posterior(density, current)
    if not math.isfinite(log_density):
        return 0, 0
    log_determinant = _factorise(prior, current)
    for number in range(n_steps):
        kept = KEPT_MOMENTUM if number else 0.0
        for at in range(size):  # the momentum is turned round now, as if the step will be rejected
            fresh = math.sqrt(1.0 - kept**2) * rng.standard_normal()
            momentum[at] = fresh - kept * momentum[at] if number else fresh
            reach[at] = -length * (momentum[at] + 0.5 * length * current.factor[at, size])
        effort = density.effort[0]
        new_density = land(density, space, _line_from(current, proposed))
        if not new_density > -math.inf:
            n_outside += density.effort[0] == effort
            continue
        new_determinant, back = _factorise(prior, proposed), _line_from(proposed, space.returned)
        find_reach(back, vectors[STEP_BACK], current.residual, vectors[WORK], reach)
        for at in range(size):
            arrived[at] = -reach[at] / length - 0.5 * length * proposed.factor[at, size]
        log_ratio = energy(log_density, log_determinant, momentum, size)
        log_ratio -= energy(new_density, new_determinant, arrived, size)
        if log_ratio > -rng.standard_exponential() and returns(density, space, back):
            _take(proposed, current)
            copy_values(arrived, momentum, size)
            log_density, log_determinant, n_accepted = new_density, new_determinant, n_accepted + 1
    return n_accepted, n_outside

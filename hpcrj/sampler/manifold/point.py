"""A model with its coordinates, its whitened residual, and the residual's derivatives."""

import math
from typing import NamedTuple

from hpcrj.arrays import Floats
from hpcrj.compiled.copying import copy_values
from hpcrj.compiled.jit import inline, subroutine
from hpcrj.compiled.references import by_reference
from hpcrj.likelihood.jacobian import fill_residual
from hpcrj.likelihood.joint import Fit, Joint, evaluate
from hpcrj.sampler.manifold.coordinates import Coordinates
from hpcrj.sampler.prior import Prior
from hpcrj.sampler.prior_weight import log_weight_given_depths
from hpcrj.sampler.stack import Stack, copy_stack, fill_thickness
from hpcrj.sampler.state import copy_fit


@by_reference
class Point(NamedTuple):
    stack: Stack
    coordinates: Coordinates
    fit: Fit
    residual: Floats  # times the square root of beta, like the next two
    derivatives: Floats  # (value or depth, datum)
    jacobian: Floats  # (coordinate, datum); the manifold move fills this,
    factor: Floats  # and any move a Cholesky factor


class Density(NamedTuple):
    """The tempered posterior of the model, given the noise, and scratch space to compute it."""

    joint: Joint
    prior: Prior
    hyper: Floats
    beta: float
    thickness: Floats
    nudged: Stack
    tables: Floats
    unknowns: Floats
    effort: Floats  # one number: the forward models so far, or as much work


@inline
def algebra_effort(size: int) -> float:
    """Roughly the forward models that a Cholesky factor of so many coordinates is worth."""
    return 0.4 + size**2 / 4000.0


@inline
def count_derivatives(point: Point) -> int:
    """There is one for each value and each interface. Listed layers have fewer coordinates."""
    return point.coordinates.sizes[0] + point.stack.size[0] - 1


@subroutine
def copy_point(source: Point, target: Point, whole: bool) -> None:
    """Copy the model, its numbering and its fit; and if `whole`, the derivatives too."""
    copy_stack(source.stack, target.stack)
    copy_fit(source.fit, target.fit)
    mine, other = source.coordinates, target.coordinates
    other.sizes[0], other.sizes[1] = mine.sizes[0], mine.sizes[1]
    for layer in range(source.stack.size[0]):
        for parameter in range(mine.number.shape[1]):
            other.number[layer, parameter] = mine.number[layer, parameter]
    copy_values(source.residual, target.residual, len(source.residual))
    for at in range(count_derivatives(source) if whole else 0):
        copy_values(source.derivatives[at], target.derivatives[at], len(source.residual))


@inline
def log_limits(stack: Stack, prior: Prior) -> float:
    return log_weight_given_depths(stack, prior) if prior.constraints.is_active else 0.0


@inline
def tempered_fit(density: Density, point: Point) -> float:
    """Beta times the log-likelihood of a fitted point."""
    total = 0.0
    for index in density.joint.order:
        total += point.fit.log_likelihood[index]
    return density.beta * total


@inline
def log_posterior(density: Density, point: Point) -> float:
    """The part of a fitted point's log density that `decode` leaves out."""
    return tempered_fit(density, point) + log_limits(point.stack, density.prior)


@subroutine
def find_fit(density: Density, point: Point) -> float:
    """Fill the fit and the residual. Returns beta times the log-likelihood, or else NaN."""
    joint, hyper, stack, fit = density.joint, density.hyper, point.stack, point.fit
    density.effort[0] += 1.0
    fill_thickness(stack, density.prior, density.thickness)
    thickness = density.thickness[: stack.size[0]]
    if not evaluate(
        joint, thickness, stack.values, stack.field, hyper, fit, fit, -math.inf
    ).accepted:
        return math.nan
    fill_residual(joint, fit, hyper, math.sqrt(density.beta), point.residual)
    return tempered_fit(density, point)

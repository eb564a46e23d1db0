"""Scratch space for a tour. Nothing in it outlasts the tour."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.compiled.lanes import WIDTH, aligned_zeros, padded_size
from hpcrj.compiled.references import by_reference
from hpcrj.likelihood.data_set import DataSet
from hpcrj.likelihood.gaussian import Gaussian
from hpcrj.likelihood.joint import Joint, new_fit
from hpcrj.sampler.manifold.coordinates import Coordinates, most_coordinates, new_coordinates
from hpcrj.sampler.manifold.derivatives import count_tables
from hpcrj.sampler.manifold.point import Point
from hpcrj.sampler.manifold.projection import MOST_ITERATIONS
from hpcrj.sampler.moves.steps import PLACE_BINS
from hpcrj.sampler.prior import Prior
from hpcrj.sampler.stack import Stack, new_stack

# The rows of `vectors`.
(
    MOMENTUM,
    REACH,
    STEP,
    STEP_BACK,
    ORIGIN,
    ANCHOR,
    BASE,
    MIDDLE,
    WIDTHS,
    CONTRAST,
    OLD_CONTRAST,
    KEPT,
    RESIDUAL,
    WORK,
) = range(14)


@by_reference
class Workspace(NamedTuple):
    current: Point
    proposed: Point
    returned: Point  # where the reverse of the proposal leads
    common: Coordinates
    common_stack: Stack
    basis: Floats
    vectors: Floats
    updates: Floats
    places: Floats  # see `places.accumulate`
    edges: Floats  # the places of the common model's interfaces, with 0 and 1 at the ends
    nudged: Stack  # this field and those below are for a Density
    tables: Floats
    unknowns: Floats
    effort: Floats


def new_workspace(
    prior: Prior,
    data: Sequence[DataSet],
    gaussians: Sequence[Gaussian],
    joint: Joint,
    n_data: int,
    is_used: bool,
) -> Workspace:
    """`n_data` is the length of the coarse likelihood's residual.

    The loop takes a workspace even if there are no tours. Its matrices are then empty.
    """
    size = padded_size(most_coordinates(prior) + 2 * len(prior.free_parameters) + 3) * is_used
    n_data = max(n_data, WIDTH)

    def point() -> Point:
        arrays = aligned_zeros(n_data), *aligned_zeros(2, size, n_data), aligned_zeros(size, size)
        return Point(new_stack(prior), new_coordinates(prior), new_fit(data, gaussians), *arrays)

    return Workspace(
        current=point(),
        proposed=point(),
        returned=point(),
        common=new_coordinates(prior),
        common_stack=new_stack(prior),
        basis=aligned_zeros(size, n_data),
        vectors=aligned_zeros(WORK + 1, max(size, n_data)),
        updates=np.zeros((MOST_ITERATIONS, size)),
        places=np.zeros(PLACE_BINS + 1),
        edges=np.zeros(prior.most_layers + 1),
        nudged=new_stack(prior),
        tables=np.zeros(count_tables(prior) * joint.layers.size),
        unknowns=np.zeros(count_tables(prior) * len(joint.layers)),
        effort=np.zeros(1),
    )

"""The cost of all derivatives of a prediction, beside that of the prediction, as in a tour."""

import numba
import numpy as np
from efficiency import CURVE, ORIENTED, RF, made_up
from kernels import microseconds

from hpcrj.likelihood.joint import make_joint
from hpcrj.sampler.manifold.coordinates import decode, encode, number_coordinates
from hpcrj.sampler.manifold.derivatives import count_tables, differentiate
from hpcrj.sampler.manifold.point import Density, Point, find_fit

CALLS = 300
VPVS, XI = {"vpvs": [1.6, 1.9]}, {"xi": [0.8, 1.2], "anisotropic": "all"}
AXES = {"dvs": [0, 0.3], "anisotropic": "all"}
SPHERE = CURVE | {"earth": "spherical", "reference_period": 1}
JOBS = {
    "Rayleigh phase": (VPVS, CURVE),
    "Love phase": (VPVS, CURVE | {"wave": "love"}),
    "Rayleigh group": (VPVS, CURVE | {"velocity": "group"}),
    "spherical, attenuated, radial Rayleigh phase": (XI, SPHERE),
    "2 psi terms": (AXES, {"type": "azimuthal_dispersion", "file": "terms"}),
    "receiver function": (VPVS, RF),
    "R and T, every layer anisotropic": (VPVS | AXES, ORIENTED),
}


@numba.njit
def _lift(rng: np.random.Generator, density: Density, point: Point) -> None:
    number_coordinates(point.stack, density.prior, point.coordinates)
    encode(rng, point.stack, density.prior, point.coordinates)


@numba.njit
def _visit(density: Density, point: Point, changes: np.ndarray, with_derivatives: bool) -> None:
    for change in changes:
        point.coordinates.x[0] += change
        decode(point.coordinates, density.prior, point.stack)
        find_fit(density, point)
        if with_derivatives and not differentiate(density, point):
            raise ValueError("this model has no derivatives")


def costs(model: dict, table: dict, layers: int) -> tuple[int, float, float]:
    """The number of unknowns, and the microseconds for a prediction and for its derivatives."""
    target = made_up(model, [table]).compile()
    prior, space, stack = target.prior, target.workspace, target.workspace.current.stack
    # Only the coarse kernel of a receiver function has an adjoint.
    is_trace = table["type"] == RF["type"]
    version = target.coarsening.version([2]) if is_trace else (target.data, target.gaussians)
    joint = make_joint(*version, target.joint.recipe, prior.most_layers, count_tables(prior))
    stack.size[0], stack.position[:layers] = layers, np.linspace(0, 45, layers)
    stack.values[:] = prior.value_bounds @ [0.4, 0.6]
    stack.values[:layers, 0] = np.linspace(2.8, 4.6, layers)
    arrays = target.scratch.thickness, space.nudged, space.tables, space.unknowns, space.effort
    density = Density(joint, prior, prior.hyper_bounds.mean(axis=2), 1.0, *arrays)
    _lift(np.random.default_rng(0), density, space.current)
    changes = np.resize([0.05, -0.05], CALLS)
    alone, both = (
        microseconds(lambda flag=flag: _visit(density, space.current, changes, flag), CALLS)
        for flag in (False, True)
    )
    return space.current.coordinates.sizes[1] - 1, alone, both - alone


def main() -> None:
    print(f"{'':46}layers unknowns  prediction, us  derivatives, us  ratio")
    for name, (model, table) in JOBS.items():
        for layers in (7, 28):
            count, alone, more = costs(model, table, layers)
            print(f"{name:46}{layers:6}{count:9}{alone:16.1f}{more:17.1f}{more / alone:7.1f}")


if __name__ == "__main__":
    main()

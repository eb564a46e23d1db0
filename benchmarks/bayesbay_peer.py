"""The benchmark problem in BayesBay, with disba and pyhk: one chain, from its own random start.

The steps are set by hand. The first fifth is burn-in.
"""

import random
import time

import bayesbay
import disba
import numpy as np
import pyhk
from bayesbay.discretization import Voronoi1D
from problem import (
    DEPTH,
    GAUSSIAN,
    PERIODS,
    RECEIVER_FUNCTION,
    SLOWNESS,
    VELOCITIES,
    VPVS,
    elastic_layers,
)

TRUE_NUCLEI = np.array([0.5, 5.5, 14.5, 25.5, 34.5, 55.5])
TRUE_VS = np.array([2.6, 3.4, 3.0, 3.7, 4.3, 4.6])


def layers_of(state: bayesbay.State) -> np.ndarray:
    cells = state["earth"]
    return elastic_layers(Voronoi1D.compute_cell_extents(cells["discretization"]), cells["vs"])


def phase_velocity(state: bayesbay.State) -> np.ndarray:
    return disba.PhaseDispersion(*layers_of(state).T)(PERIODS).velocity


def trace(layers: np.ndarray) -> np.ndarray:
    ratios = np.full(len(layers), VPVS)
    return pyhk.rfcalc(0, layers[:, 0], layers[:, 2], ratios, SLOWNESS, 35.15, 0.1, GAUSSIAN, 5.0)


def chain(iterations: int, seed: int) -> tuple[dict[str, np.ndarray], float]:
    """Its series, and its CPU time without imports or disba's compilation."""
    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002
    true_layers = elastic_layers(Voronoi1D.compute_cell_extents(TRUE_NUCLEI), TRUE_VS)
    disba.PhaseDispersion(*true_layers.T)(PERIODS)
    # pyhk has its own amplitude convention: match it to the data at the true model.
    true_trace = trace(true_layers)
    scale = true_trace @ RECEIVER_FUNCTION / (true_trace @ true_trace)
    vs = bayesbay.prior.UniformPrior("vs", 2.0, 5.0, perturb_std=0.1)
    earth = Voronoi1D("earth", 0, 60, 0.5, n_dimensions_min=2, n_dimensions_max=30, parameters=[vs])
    sigma = {"std_min": 0.001, "std_max": 0.2, "std_perturb_std": 0.002}
    r = {"correlation_min": 0.0, "correlation_max": 0.98, "correlation_perturb_std": 0.02}
    targets = [
        bayesbay.likelihood.Target("rf", RECEIVER_FUNCTION, noise_is_correlated=True, **sigma, **r),
        bayesbay.likelihood.Target("rayleigh", VELOCITIES, **sigma),
    ]
    forward = [lambda state: scale * trace(layers_of(state)), phase_velocity]
    inversion = bayesbay.BayesianInversion(
        bayesbay.parameterization.Parameterization(earth),
        bayesbay.likelihood.LogLikelihood(targets, forward),
        n_chains=1,
    )
    began = time.process_time()
    inversion.run(
        n_iterations=iterations, burnin_iterations=iterations // 5, save_every=20, verbose=False
    )
    seconds, found = time.process_time() - began, inversion.get_results()
    models = zip(found["earth.discretization"], found["earth.vs"], strict=True)
    series = {
        "vs": np.array([values[abs(nuclei - DEPTH).argmin()] for nuclei, values in models]),
        "n_layers": np.array(found["earth.n_dimensions"]),
        "sigma": np.array(found["rf.std"]),
    }
    return series, seconds

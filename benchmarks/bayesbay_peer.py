"""The benchmark problem in BayesBay, with disba and pyhk: `python bayesbay_peer.py ITERATIONS`.

One chain starts at the true model with steps set by hand, so it has the layer count, and
with it the cost, of a converged chain.
"""

import sys

import bayesbay
import disba
import numpy as np
import pyhk
from bayesbay.discretization import Voronoi1D
from problem import GAUSSIAN, PERIODS, RECEIVER_FUNCTION, SLOWNESS, VELOCITIES, VPVS, elastic_layers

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


def main(iterations: int) -> None:
    # pyhk has its own amplitude convention: match it to the data at the true model.
    true_trace = trace(elastic_layers(Voronoi1D.compute_cell_extents(TRUE_NUCLEI), TRUE_VS))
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
    cells = bayesbay.ParameterSpaceState(6, {"discretization": TRUE_NUCLEI, "vs": TRUE_VS})
    noise = {
        "rf": bayesbay.DataNoiseState(0.025, 0.85),
        "rayleigh": bayesbay.DataNoiseState(0.02, None),
    }
    inversion = bayesbay.BayesianInversion(
        bayesbay.parameterization.Parameterization(earth),
        bayesbay.likelihood.LogLikelihood(targets, forward),
        n_chains=1,
        walkers_starting_states=[bayesbay.State({"earth": cells} | noise)],
    )
    inversion.run(n_iterations=iterations, save_every=100, verbose=False)
    results = inversion.get_results()
    layers, fitted = np.mean(results["earth.n_dimensions"]), np.mean(results["rf.std"])
    print(f"BayesBay: {layers:.1f} layers on average, RF sigma {fitted:.3f}", file=sys.stderr)


if __name__ == "__main__":
    main(int(sys.argv[1]))

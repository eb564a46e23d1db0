"""Problems whose posterior is known exactly, and how far a sampler is from it."""

from dataclasses import replace

import numba
import numpy as np
from helpers import example_job
from scipy import integrate, stats

from hpcrj.earth.layers import THICKNESS, VS
from hpcrj.job.problem import build_problem, load_problem
from hpcrj.likelihood.data_set import Kernel, Traits
from hpcrj.likelihood.noise_model import NoiseModel
from hpcrj.sampler.chain import Chain
from hpcrj.sampler.guides import Guides
from hpcrj.sampler.moves.table import IDLE, number_of

CHAINS, NO_GUIDES = 40, Guides()
PLAIN_KERNEL = {
    "traits": Traits(is_nearly_linear=True),
    "adjoint": None,
    "coarsen": None,
    "memory_key": b"",
}
# Student's t over independent chains: with 100 statistics, a sound sampler fails once in 1,000.
T_LIMIT = stats.t.isf(0.5e-5, CHAINS - 1)


def tours_of(kind):
    """Tours alone, with only those single moves that the moves of this kind cannot replace."""

    def make(problem):
        target = problem.compile()
        needed = ["anisotropy", "unit"] + ["transfer"] * (kind != "refits")
        needed += ["birth", "death"] * (kind == "manifold" or problem.prior.voronoi)
        single = target.moves.within_tour
        target.moves = target.moves._replace(
            usual=np.array([IDLE]),
            within_tour=single
            if kind == "all"
            else single[np.isin(single, [*map(number_of, needed)])],
            follows_manifold=kind != "refits",
            refits=target.moves.refits and kind != "manifold",
            may_take_over=False,
            tour_every=20,
        )
        return target

    return make


def single_moves(problem):
    """The problem's target without tours, which have tests of their own."""
    return problem.compile(replace(problem.plan, why_no_tours="single moves are under test"))


def records_by_chain(target, schedule, guides=NO_GUIDES):
    """The records of CHAINS independent chains, one after another."""
    for seed in np.random.SeedSequence(0).spawn(CHAINS):
        chain = Chain(target, schedule, seed)
        chain.start()
        yield chain.advance(schedule.iterations, 1.0, guides)


def run_with_pauses(ladder, length):
    """The records of a ladder that stops at least this often."""
    every, pieces = range(len(ladder.replicas)), []
    ladder.start()
    while ladder.iteration < ladder.schedule.iterations:
        stop = ladder.next_stop(length)
        pieces.append(ladder.end_round([every], [ladder.advance(stop)], stop))
    return np.concatenate(pieces)


def fifths(values, bounds):
    """The shares of the finite values that lie in each fifth of a range."""
    values = values[np.isfinite(values)]
    return np.histogram(values, 5, bounds)[0] / len(values)


def standard_errors_apart(means, direct):
    """The worst difference of the chains' means from those of direct draws, one in each column."""
    variance = np.var(means, axis=0, ddof=1) / len(means) + direct.var(axis=1) / direct.shape[1]
    return np.max(abs(np.mean(means, axis=0) - direct.mean(axis=1)) / np.sqrt(variance + 1e-18))


def standard_errors_off(means, expected):
    errors = np.std(means, axis=0, ddof=1) / np.sqrt(len(means))
    return np.max(abs(np.mean(means, axis=0) - expected) / errors)


def prior_problem(parameterisation):
    """The target, statistics of its draws, and their exact values."""
    job = example_job(prior_only=True)
    job["model"] = {
        "depth": [5, 60],
        "layers": [1, 6],
        "vpvs": [1.6, 1.9],
        "parameterisation": parameterisation,
    }
    job["data"][0] |= {
        "scale": [0.5, 2],
        "noise": {"sigma": [0.02, 0.2], "sigma_end": [0.1, 0.3], "correlation": "exponential"},
    }
    job["data"][1]["noise"] = {"sigma": 0.02}
    target = single_moves(load_problem(job))
    prior = target.prior

    def statistics(draws):
        last = draws.values[np.arange(len(draws.n_layers)), draws.n_layers - 1]
        shares = [np.bincount(draws.n_layers, minlength=7)[1:] / len(draws.n_layers)]
        shares.append(fifths(draws.position[:, 0 if prior.voronoi else 1 :], (5, 60)))
        for values in (draws.values[:, 0], last):
            shares += [
                fifths(values[:, column], bounds)
                for column, bounds in enumerate(prior.value_bounds[:2])
            ]
        shares += [
            fifths(draws.hyper[:, 0, column], bounds)
            for column, bounds in enumerate(prior.hyper_bounds[0])
        ]
        return np.concatenate(shares)

    return target, statistics, np.r_[[1 / 6] * 6, [1 / 5] * 45]


# A problem with a closed form: Vs itself is observed at two depths.
DEPTHS, OBSERVED, SIGMA, DEEPEST = np.array([20.0, 32.0]), np.array([3.0, 3.5]), 0.15, 60.0


@numba.njit
def vs_at_depths(layers, settings, memory, work, prediction):
    for datum, depth in enumerate(settings):
        layer, base = 0, layers[0, THICKNESS]
        while layer < len(layers) - 1 and base <= depth:
            layer += 1
            base += layers[layer, THICKNESS]
        prediction[datum] = layers[layer, VS]
    return True


def chance_of_one_layer(count, parameterisation):
    """That both depths lie in the same layer, under the prior with `count` layers."""
    if parameterisation == "interfaces":
        return (1 - np.ptp(DEPTHS) / DEEPEST) ** (count - 1)

    def nearest_to_both(nucleus):  # the others must be farther from each depth than this one
        reach = abs(nucleus - DEPTHS)
        free = max((DEPTHS - reach).min(), 0) + max(DEEPEST - (DEPTHS + reach).max(), 0)
        return count / DEEPEST * (free / DEEPEST) ** (count - 1)

    return integrate.quad(nearest_to_both, 0, DEEPEST, points=[4, *DEPTHS, 40], limit=200)[0]


def evidence_problem(parameterisation, **sampler):
    """The target, and its exact p(k | d)."""
    problem, evidence = two_depths(parameterisation, **sampler)
    return single_moves(problem), evidence / evidence.sum()


def two_depths(parameterisation, **sampler):
    """The problem, and its exact evidence for each number of layers."""

    def inside(mean, deviation):  # the integral of a normal density against the prior on Vs
        return np.diff(stats.norm.cdf([2, 5], mean, deviation))[0] / 3

    apart = inside(OBSERVED[0], SIGMA) * inside(OBSERVED[1], SIGMA)
    together = stats.norm.pdf(np.ptp(OBSERVED), 0, SIGMA * np.sqrt(2)) * inside(
        OBSERVED.mean(), SIGMA / np.sqrt(2)
    )
    same = np.array([chance_of_one_layer(count, parameterisation) for count in range(1, 7)])
    evidence = same * together + (1 - same) * apart

    problem = load_problem(
        example_job(**sampler) | {"model": {"layers": [1, 6], "parameterisation": parameterisation}}
    )
    noise = NoiseModel({"sigma": (SIGMA, SIGMA)}, "none")
    # One data set per depth, so that stopping early after the first is tested too.
    data = [
        replace(
            problem.data[1],
            axis=DEPTHS[[n]],
            observed=OBSERVED[[n]],
            settings=DEPTHS[[n]],
            noise=noise,
            kernel=Kernel(__name__, "vs_at_depths"),
            **PLAIN_KERNEL,
        )
        for n in range(2)
    ]
    return build_problem(problem.job, "", problem.earth, data), evidence


def layer_shares(draws):
    return np.bincount(draws.n_layers, minlength=7)[1:] / len(draws.n_layers)

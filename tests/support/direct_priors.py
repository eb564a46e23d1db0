"""Each kind of prior, and direct draws from it that share no code with the sampler."""

import numpy as np
from exact_problems import records_by_chain, single_moves, standard_errors_apart
from helpers import example_job

from hpcrj.job.problem import load_problem
from hpcrj.results import variables
from hpcrj.sampler.guides import Guides
from hpcrj.sampler.records import read_records
from hpcrj.sampler.schedule import Schedule
from hpcrj.sampler.surrogate.likelihood import NO_SURROGATE

BOTTOM, MOST, DIRECT = 60.0, 5, 400_000
GRADED = {"depth": [0, 25, 25, 60], "vs": [3.0, 3.6, 4.2, 4.6], "perturbation": [-0.4, 0.6]}
PRIORS = {
    "xi everywhere, one vpvs": {"xi": [0.8, 1.3], "vpvs": [1.6, 1.9], "shared_vpvs": True},
    "xi in some layers": {"xi": [0.8, 1.3], "anisotropic": "some", "vpvs": [1.6, 1.9]},
    "bounds by depth": {
        "by_depth": {
            "depth": [0, 25, 25, 90],
            "vs": [[2, 3], [2.5, 4], [3.5, 5], [4.5, 5]],
            "xi": [[0.7, 1.4], [0.9, 1.1], [1.02, 1.1], [0.9, 1.3]],
        },
        "anisotropic": "some",
    },
    "fast axes": {"dvs": [0, 0.4]},
    "fast axes in a sector, over a half-space": {
        "dvs": [0.1, 0.3],
        "psi": [-30, 40],
        "half_space": 4.9,
    },
    "fast axes everywhere": {"dvs": [0, 0.4], "anisotropic": "all"},
    "fast axes in one speed": {"vs": [4.5, 4.5], "dvs": [0, 0.4], "least_thickness": 2},
    "xi and fast axes": {"xi": [0.85, 1.2], "dvs": [0, 0.3]},
    "a reference": {"reference": GRADED},
    "its discontinuities": {"reference": GRADED | {"discontinuities": True}, "half_space": 4.9},
    "limits": {"least_thickness": 4, "largest_decrease": 0.5},
    "limits over a half-space": {"least_thickness": 4, "largest_decrease": 0.5, "half_space": 4.0},
}


def mean_between(depths, values, upper, lower):
    """By a table of the integral, unlike the code's own way."""
    grid = np.linspace(0, BOTTOM, 6001)
    middles = np.interp(0.5 * (grid[1:] + grid[:-1]), depths, values)
    integral = np.r_[0, np.cumsum(middles) * 0.01]
    return (np.interp(lower, grid, integral) - np.interp(upper, grid, integral)) / (lower - upper)


def direct_draws(keys, voronoi, count, rng):
    """The tops and values of the models with `count` sampled layers that the limits allow."""
    shape = DIRECT // MOST, count
    positions = np.sort(rng.uniform(0, BOTTOM, (shape[0], count - (not voronoi))))
    inner = 0.5 * (positions[:, 1:] + positions[:, :-1]) if voronoi else positions
    edges = np.pad(inner, ((0, 0), (1, 1)), constant_values=(0, BOTTOM))
    upper, lower, values = edges[:, :-1], edges[:, 1:], {}
    for name, default in {"vs": [2, 5], "vpvs": [1.73, 1.73], "xi": [1, 1]}.items():
        bounds = keys.get(name, default)
        if name in (local := keys.get("by_depth", {})):
            bounds = [
                mean_between(local["depth"], b, upper, lower) for b in np.transpose(local[name])
            ]
        values[name] = rng.uniform(*bounds, shape)
    if keys.get("shared_vpvs"):
        values["vpvs"][:] = values["vpvs"][:, :1]
    if keys.get("anisotropic", "some" if "dvs" in keys else "all") == "some":
        order = rng.random(shape).argsort(axis=1)
        values["xi"][order >= rng.integers(count + 1, size=(shape[0], 1))] = 1
    if "dvs" in keys:
        may = count - ("half_space" not in keys)
        order = np.c_[
            rng.random((shape[0], may)).argsort(axis=1), np.full((shape[0], count - may), count)
        ]
        limit = rng.integers(may + 1, size=(shape[0], 1)) if "anisotropic" not in keys else may
        values["dvs"] = np.where(order < limit, rng.uniform(*keys["dvs"], shape), 0)
        values["psi"] = np.where(
            order < limit, rng.uniform(*keys.get("psi", (0, 180)), shape), np.nan
        )
    if "reference" in keys:
        values["vs"] = rng.uniform(*GRADED["perturbation"], shape)
        if keys["reference"].get("discontinuities"):
            edges = np.sort(np.c_[edges, np.full(shape[0], 25)])
            owner = (upper[:, None, :] <= edges[:, :-1, None]).sum(axis=2) - 1
            values = {name: np.take_along_axis(v, owner, 1) for name, v in values.items()}
            upper, lower = edges[:, :-1], edges[:, 1:]
        values["vs"] += mean_between(GRADED["depth"], GRADED["vs"], upper, lower)
    if "half_space" in keys:
        fixed = {"vs": keys["half_space"], "vpvs": 1.73, "xi": 1, "dvs": 0, "psi": np.nan}
        upper = edges
        values = {name: np.c_[v, np.full(shape[0], fixed[name])] for name, v in values.items()}
    allowed = (np.diff(upper) >= keys.get("least_thickness", 0)).all(axis=1)
    allowed &= (-np.diff(values["vs"]) <= keys.get("largest_decrease", 9)).all(axis=1)
    padding = (0, 0), (0, MOST + 2 - upper.shape[1])
    return {
        name: np.pad(array[allowed], padding, constant_values=np.nan)
        for name, array in (values | {"top": upper}).items()
    }


def statistics(models):
    """A column for each; the values are those at three depths."""
    top = models["top"]
    count = np.isfinite(top).sum(axis=1)
    columns = [count == n for n in range(1, MOST + 3)] + [(top < 15).sum(axis=1)]
    for name in sorted({"vs", "vpvs", "xi", "dvs"} & models.keys()):
        for depth in (5, 30, 55):
            layer = (top <= depth).sum(axis=1, keepdims=True) - 1
            value = np.take_along_axis(models[name], layer, 1)[:, 0]
            columns += [value, value**2, value == 1, (value - models[name][:, 0]) ** 2]
    if "xi" in models:
        anisotropic = (abs(models["xi"] - 1) > 0).sum(axis=1)
        columns += [anisotropic == n for n in range(MOST + 1)] + [anisotropic == count]
    if "dvs" in models:  # the whole joint law of the two counts, and the axes
        anisotropic, psi = (models["dvs"] > 0).sum(axis=1), models["psi"]
        columns += [(anisotropic == n) & (count == k) for k in range(1, MOST + 2) for n in range(k)]
        columns.append(((models["dvs"] > 0) & (abs(models.get("xi", 1) - 1) > 0)).sum(axis=1))
        sectors = np.where(np.isnan(psi), -1, np.nan_to_num(psi) % 180 // 20)  # NaN % 180 is slow
        columns += [(sectors == sector).sum(axis=1) for sector in range(9)]
        columns.append(np.nansum(np.cos(np.radians(2 * np.diff(psi))), axis=1))
    return np.array(columns, dtype=float)


def problem_of(keys, parameterisation):
    job = example_job(prior_only=True)
    job["model"] = {"layers": [1, MOST], "parameterisation": parameterisation} | keys
    job["data"] = [job["data"][1] | {"noise": {"sigma": 0.1}}]
    return load_problem(job)


def direct_statistics(keys, parameterisation, names):
    rng, voronoi = np.random.default_rng(0), parameterisation == "voronoi"
    each = [direct_draws(keys, voronoi, count, rng) for count in range(1, MOST + 1)]
    return statistics({n: np.vstack([d[n] for d in each]) for n in each[0] if n in names})


def deviation(
    keys, parameterisation, surrogate_for=lambda _: NO_SURROGATE, length=60_000, make=single_moves
):
    """The worst, in standard errors of the difference."""
    problem, means = problem_of(keys, parameterisation), []
    target, schedule = make(problem), Schedule(length, length // 6, 1 + length // 1200, 0.5)
    for records in records_by_chain(target, schedule, Guides(surrogate_for(target))):
        group = variables.posterior(problem, read_records(records, problem.prior))
        sampled = {name: variable.values for name, variable in group.items()}
        means.append(statistics(sampled).mean(axis=1))
    return standard_errors_apart(means, direct_statistics(keys, parameterisation, sampled))

"""Priors in units, and direct draws from them as the manual states them."""

import numpy as np
from exact_problems import records_by_chain, standard_errors_apart
from helpers import example_job

from hpcrj.analysis.units import speeds_at, structure_of
from hpcrj.job.problem import load_problem
from hpcrj.results import variables
from hpcrj.sampler.records import read_records
from hpcrj.sampler.schedule import Schedule

DIRECT, DEPTHS = 100_000, np.array([0.01, 0.1, 0.3, 0.6, 0.95])  # as fractions of the range
COVER = {"name": "cover", "bottom": [0, 20], "layers": [0, 2], "vs": [1, 3.5], "vpvs": [1.7, 2.5]}
CRUST = {"name": "crust", "bottom": [10, 50], "layers": [1, 3], "vs": [2.5, 4.2], "vpvs": 1.75}
MANTLE = {"name": "mantle", "layers": [1, 2], "vs": [3.6, 5]}
SMOOTH = {"gradient": [-0.05, 0.1], "fine_scale": [0, 0.2], "fine_spacing": 20.0}
PRIORS = {
    "uniform layers": {
        "unit": [COVER | {"qs": [5, 50]}, CRUST | {"qs": 200}, MANTLE],
        "vpvs": [1.6, 1.9],
    },
    "gradients and limits": SMOOTH
    | {
        "unit": [
            COVER | {"gradient": [0, 0.3], "bottom_power": 2.0, "least_thickness": 0.5},
            CRUST | {"jump": [0, 1.5], "largest_decrease": 0.6},
            MANTLE | {"fine_scale": 0, "largest_increase": 0.4},
        ]
    },
    "a gradient alone": SMOOTH | {"layers": [1, 4], "vpvs": [1.6, 1.9]},
    "anisotropy in one unit, under a fixed bottom": {
        "unit": [
            COVER | {"bottom": 5, "layers": 1, "vs": 2},
            CRUST | {"layers": [0, 2]},
            MANTLE | {"layers": [1, 3], "xi": [0.8, 1.3]},
        ],
        "anisotropic": "some",
    },
    **{name: {"preset": name} for name in ("continent", "ocean", "site")},
}


def problem_of(keys):
    job = example_job(prior_only=True)
    return load_problem(job | {"model": keys, "data": [job["data"][1] | {"noise": {"sigma": 0.1}}]})


def knots_of(model):
    knots, space = [0.0], model.knot_spacing
    while knots[-1] < model.depth[1]:
        knots, space = [*knots, knots[-1] + space], 1.15 * space
    return np.array(knots)


def direct_statistics(model, rng):
    """Every unit has columns for its most layers here. Those that it lacks have no thickness."""
    knots, each = knots_of(model), np.arange(DIRECT)
    field = rng.standard_normal((DIRECT, len(knots)))

    def field_at(depth):
        place = np.interp(depth, knots, np.arange(len(knots)))
        knot = np.minimum(place.astype(int), len(knots) - 2)
        return field[each, knot] * (1 + knot - place) + field[each, knot + 1] * (place - knot)

    depths, top, allowed = DEPTHS * model.depth[1], np.zeros(DIRECT), np.ones(DIRECT, bool)
    found = {name: np.zeros((DIRECT, len(depths))) for name in ("vs", "vpvs", "xi", "qs")}
    above, jump, counts, bottoms = np.full(DIRECT, np.nan), np.zeros((2, DIRECT)), [], []
    for unit in model.units:
        count = rng.integers(*unit.layers, size=DIRECT, endpoint=True)
        least = np.maximum(unit.bottom[0], top)
        bottom = least + (unit.bottom[1] - least) * rng.random(DIRECT) ** unit.bottom_power
        bottom = np.where(count > 0, bottom, top)
        numbers = np.arange(unit.layers[1])
        inner = np.where(numbers < count[:, None] - 1, rng.random((DIRECT, len(numbers))), 1)
        edges = top[:, None] + (bottom - top)[:, None] * np.c_[0 * top, np.sort(inner)]
        vpvs, strength = rng.uniform(*unit.vpvs, DIRECT), rng.uniform(*unit.fine_scale, DIRECT)
        quality = rng.uniform(*unit.qs, DIRECT) if any(unit.qs) else 0 * top
        order = np.where(numbers < count[:, None], rng.random(inner.shape), 2).argsort().argsort()
        is_anisotropic, before = order < rng.integers(count + 1)[:, None], np.nan * top
        for layer in numbers:
            (upper, lower), is_there = edges[:, layer : layer + 2].T, layer < count
            vs, thickness = rng.uniform(*unit.vs, DIRECT), np.maximum(lower - upper, 1e-30)
            steepest = 2 * np.minimum(vs - unit.vs[0], unit.vs[1] - vs) / thickness
            low, high = np.clip(np.array(unit.gradient)[:, None], -steepest, steepest)
            gradient = rng.uniform(low, high)

            def speed(depth, line=(vs, gradient, (upper + lower) / 2), by=strength, unit=unit):
                varied = line[0] + line[1] * (depth - line[2]) + by * field_at(depth)
                return np.clip(varied, *unit.vs)

            half = gradient * thickness / 2
            decrease = np.fmax(before - (vs - half), -2 * half)
            is_bad = decrease > (np.inf if unit.largest_decrease is None else unit.largest_decrease)
            is_bad |= vs - half - before > (unit.largest_increase or np.inf)
            is_bad |= (thickness < unit.least_thickness) & (lower < model.depth[1])
            if layer == 0:
                is_bad |= (speed(upper) - above < jump[0]) | (speed(upper) - above > jump[1])
            allowed &= ~(is_bad & is_there)
            above, before = np.where(is_there, speed(lower), above), vs + half
            values = {"xi": np.where(is_anisotropic[:, layer], rng.uniform(*unit.xi, DIRECT), 1)}
            values["vpvs"] = vpvs if model.has_named_units else rng.uniform(*unit.vpvs, DIRECT)
            values["qs"] = quality
            for column, depth in enumerate(depths):
                is_here = is_there & (upper <= depth) & (depth < lower)
                for name, value in (values | {"vs": speed(depth + 0 * top)}).items():
                    found[name][is_here, column] = value[is_here]
        jump = np.where(count > 0, np.array(unit.jump or (-9, 9))[:, None], jump)
        top, counts, bottoms = bottom, [*counts, count], [*bottoms, bottom]
    return statistics(model, np.array(counts), np.array(bottoms[:-1]), found, field)[:, allowed]


def statistics(model, counts, bottoms, by_depth, field):
    columns = [*bottoms, *bottoms**0.5]
    if any(any(unit.fine_scale) for unit in model.units):
        columns += [field[:, 0], field[:, -1], (field**2).mean(axis=1)]
    for count, unit in zip(counts, model.units, strict=True):
        columns += [count, count == unit.layers[0], count == unit.layers[1]]
    for values in by_depth.values():
        columns += [*values.T, *values.T**2, *np.diff(values).T ** 2]
    return np.array([*columns, *(by_depth["xi"].T == 1)], dtype=float).round(12)


def sampled_statistics(problem, records):
    """By way of the ensemble's variables, and of the profiles that are read from them."""
    model, draws = problem.job.model, read_records(records, problem.prior)
    group, depths = variables.posterior(problem, draws), DEPTHS * problem.job.model.depth[1]
    arrays = {name: variable.values for name, variable in group.items()}
    units = structure_of(arrays, {name: variable.attributes for name, variable in group.items()})
    layers = (draws.top[:, :, None] <= depths).sum(axis=1) - 1
    by_depth = {"vs": speeds_at(units, depths)}
    by_depth |= {"vpvs": np.take_along_axis(draws.values[..., 1], layers, 1)}
    by_depth |= {"xi": np.take_along_axis(draws.values[..., 2], layers, 1)}
    by_depth |= {"qs": np.take_along_axis(arrays.get("qs", 0 * draws.top), layers, 1)}
    counts = [arrays.get(f"{unit.name}_layers", draws.n_layers) for unit in model.units]
    bottoms = [arrays[f"{unit.name}_bottom"] for unit in model.units[:-1]]
    return statistics(model, counts, np.array(bottoms), by_depth, draws.field)


def deviation_of(problem, chains):
    """The worst, in standard errors of the difference. `chains` gives the records of each."""
    means = [sampled_statistics(problem, records).mean(axis=1) for records in chains]
    direct = direct_statistics(problem.job.model, np.random.default_rng(0))
    return standard_errors_apart(means, direct)


def deviation(name, make, length):
    problem = problem_of(PRIORS[name])
    schedule = Schedule(length, length // 6, 1 + length // 1200, 0.5)
    return deviation_of(problem, records_by_chain(make(problem), schedule))

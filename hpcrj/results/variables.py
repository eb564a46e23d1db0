"""The ensemble's variables, from a problem and its draws."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hpcrj.arrays import Floats, Ints
from hpcrj.earth.parameters import ANGLES, BASIC, OF_UNITS, PARAMETERS
from hpcrj.earth.scaling import Recipe, empty_tables, expand_all
from hpcrj.ensemble.contents import Group, Variable, described
from hpcrj.job.problem import Problem
from hpcrj.likelihood.bounds import is_fixed
from hpcrj.likelihood.data_set import DataSet
from hpcrj.likelihood.noise_model import SLOTS
from hpcrj.likelihood.sharing import owners
from hpcrj.results import unit_variables
from hpcrj.sampler.moves.table import MOVE_NAMES
from hpcrj.sampler.prior import ANY_LAYER
from hpcrj.sampler.records import Draws
from hpcrj.sampler.state import MOVE_COUNTS
from hpcrj.sampler.tempering.levels import temperatures

_RAY = "incident", "slowness", "back_azimuth"


def as_the_kernels_see(draws: Draws, recipe: Recipe) -> Draws:
    """The draws with any reference and fixed interfaces put in, and an isotropic half-space."""
    pieces, _ = empty_tables(recipe._replace(cuts=recipe.cuts[:0]), draws.top.shape[1])
    table = np.full((len(draws.top), *pieces.shape), np.nan)
    n_layers = draws.n_layers + recipe.fixed_interfaces
    thickness = np.diff(draws.top, axis=1, append=0.0)
    expand_all(draws.n_layers, thickness, np.array(draws.values), recipe, table)
    table[:, 1:, 0], table[:, 0, 0] = table[:, :-1, 0].cumsum(axis=1), 0.0  # thickness to top
    table[np.arange(table.shape[1]) >= n_layers[:, None]] = np.nan
    return draws._replace(n_layers=n_layers, top=table[:, :, 0], values=table[:, :, 1:])


def _barred_from(problem: Problem, marker: int) -> dict[str, Any]:
    """The units that cannot have an option, and how many of a draw's other layers cannot."""
    prior = problem.prior
    is_barred = (prior.layer_bounds[:, marker] == prior.neutral[marker]).all(axis=1)
    allowed = prior.allowed_layers[prior.markers.tolist().index(marker)]
    at_one_end = allowed != ANY_LAYER and not is_barred[-1]
    found: dict[str, Any] = {"layers_barred": problem.earth.recipe.fixed_interfaces + at_one_end}
    return found | ({"units_barred": np.flatnonzero(is_barred)} if is_barred.any() else {})


def _layers(problem: Problem, draws: Draws) -> Group:
    model, prior, earth = problem.job.model, problem.prior, problem.earth
    layered = "draw", "layer"
    fixed = earth.recipe.fixed_interfaces
    if fixed or len(earth.recipe.reference) or earth.recipe.is_oriented:
        draws = as_the_kernels_see(draws, earth.recipe)
    counted = described("Number of layers", "", np.add(model.all_layers, fixed))
    counted["uniform"] = int(not (model.excludes_models or model.has_units))
    group = {
        "n_layers": Variable(("draw",), draws.n_layers, counted),
        "top": Variable(layered, draws.top, described("Depth of the top", "km", model.depth)),
    }
    if prior.voronoi:
        nuclei = np.pad(draws.position, ((0, 0), (0, fixed)), constant_values=np.nan)
        about = described("Depth of the nucleus", "km", model.depth)
        group["nucleus"] = Variable(layered, nuclei, about)
    columns = dict(zip(earth.names, np.moveaxis(draws.values, 2, 0), strict=True))
    for name in ANGLES.keys() & columns:
        columns |= {a: np.where(abs(columns[name]) > 0, columns[a], np.nan) for a in ANGLES[name]}
    free = [earth.names[column] for column in prior.free_parameters]
    markers = {parameters[0]: option for option, parameters in model.options.items()}
    for column, (name, values) in enumerate(columns.items()):
        if name in OF_UNITS and model.has_units:
            continue
        if earth.parameters[name].of_sensor:
            about = described(*earth.parameters[name][:2], getattr(model, name))
            last = values[np.arange(len(values)), draws.n_layers - 1]
            group[name] = Variable(("draw",), last, about)
        elif name == "vs" or name not in BASIC or not is_fixed(earth.sampled[name]):
            label, units, neutral, *_ = earth.parameters[name]
            if name == "vs" and earth.physical["xi"] != (1, 1):
                label = "Vsv"
            about = described(label, units, earth.physical[name])
            is_unused = name == "vs" and model.own and is_fixed(earth.physical[name])
            is_unused = is_unused or (
                earth.parameters[name].of_unit and name not in (*BASIC, *free)
            )
            about |= {} if name == "thickness" or is_unused else {"layer_parameter": column + 1}
            about |= {"period": earth.period(name)} if earth.period(name) else {}
            about |= {"neutral": neutral} if name in markers or name in ANGLES else {}
            about |= {"marks": markers[name]} if name in markers else {}
            about |= {"layer_priors": earth.listed[:, column].ravel()} if model.layer else {}
            group[name] = Variable(layered, values, about)
    for name, option in markers.items():
        count = (abs(columns[name] - PARAMETERS[name].neutral) > 0).sum(axis=1)
        title = f"{option.capitalize().replace('_', ' ')} layers"
        about = described(title, "", (0, model.all_layers[1] + fixed))
        about |= {"uniform": 0} | _barred_from(problem, earth.names.index(name))
        group[f"n_{option}"] = Variable(("draw",), count, about)
    if model.has_units:
        if "vpvs" in group:
            group["vpvs"] = unit_variables.real_vpvs(problem, draws, group["vpvs"])
        group |= unit_variables.of_layers(problem, draws) | unit_variables.of_units(problem, draws)
    return group


def posterior(problem: Problem, draws: Draws) -> Group:
    """One chain's variables, without the dimension `chain`."""
    group, owner = _layers(problem, draws), owners(problem.data)
    for index, data_set in enumerate(problem.data):
        for name, bounds in data_set.noise.bounds.items():
            has_units = name.startswith("sigma") and data_set.noise.errors is None
            units = data_set.quantity.unit if has_units else ""
            which = SLOTS[name]
            whose = (name != "scale" and data_set.noise.group) or data_set.name
            attributes = described(f"{whose} {name}", units, bounds)
            if owner[index, which] != index:
                attributes["same_as"] = f"{problem.data[owner[index, which]].name}_{name}"
            if name == "sigma_end" and data_set.noise.position is not None:
                attributes["long_name"] = f"{whose} sigma at the peak"
            if name == "sigma" and data_set.noise.is_tuned:
                attributes["tuned"] = 1
            if name in data_set.noise.floors:
                attributes["natural_bound"] = float(bounds[0])
            attributes["logarithmic"] = int(name != "r")
            values = draws.hyper[:, index, which]
            group[f"{data_set.name}_{name}"] = Variable(("draw",), values, attributes)
    return group


def _axis_name(data_set: DataSet) -> str:
    return f"{data_set.name}_{data_set.axis_quantity.name}"


def along_data(
    data: Sequence[DataSet], arrays: Sequence[Floats | None], leading: tuple[str, ...] = ()
) -> Group:
    """An array for each data set that has one, with that set's axis."""
    group: Group = {}
    for data_set, array in zip(data, arrays, strict=True):
        if array is not None:
            axis, along, quantity = _axis_name(data_set), data_set.axis_quantity, data_set.quantity
            about = described(along.name.capitalize().replace("_", " "), along.unit)
            about |= {"logarithmic": 1} if along.logarithmic else {}
            group[axis] = Variable((axis,), data_set.as_shown().axis, about)
            group[data_set.name] = Variable(
                (*leading, axis), array, described(quantity.name, quantity.unit)
            )
    return group


def _observed(data: Sequence[DataSet]) -> Group:
    group = along_data(data, [data_set.as_shown().observed for data_set in data])
    for order, data_set in enumerate(data):
        variable = group[data_set.name]
        more = {
            "type": data_set.type,
            "axis": _axis_name(data_set),
            "order": order,
            "advice": data_set.advice,
            "warnings": "\n".join(data_set.warnings),
        }
        more |= {key: data_set.resolved[key] for key in _RAY if key in data_set.resolved}
        if data_set.noise.events:
            more["events"] = data_set.noise.events
        for name, values in (data_set.view.others() if data_set.view else {}).items():
            group[f"{data_set.name}:{name}"] = variable._replace(values=values, attributes=None)
        group[data_set.name] = variable._replace(attributes=(variable.attributes or {}) | more)
    return group


def data_groups(data: Sequence[DataSet]) -> dict[str, Group]:
    """The groups of the data and of their errors."""
    errors = [data_set.noise.errors for data_set in data]
    return {"observed_data": _observed(data), "constant_data": along_data(data, errors)}


def moves(
    data: Sequence[DataSet], counts: Ints, evaluations: Ints, failures: Ints, unstable: Ints
) -> Group:
    """The counts of a chain's `State`, each with the chain as a first axis."""
    group = {
        name: Variable(("chain", "move"), counts[:, :, column])
        for column, name in enumerate(MOVE_COUNTS)
    }
    return group | {
        "move": Variable(("move",), np.array(MOVE_NAMES)),
        "data_set": Variable(("data_set",), np.array([data_set.name for data_set in data])),
        "evaluations": Variable(("chain", "data_set"), evaluations),
        "failures": Variable(("chain", "data_set"), failures),
        "unstable": Variable(("chain",), unstable[:, 0]),
    }


def tempering(log_gaps: Floats, proposed: Ints, accepted: Ints, round_trips: Ints) -> Group:
    """Each argument's first axis is the chain."""
    pairs = ("chain", "level", "hotter_level")
    return {
        "temperature": Variable(
            ("chain", "level"), np.array([temperatures(row) for row in log_gaps])
        ),
        "swaps_proposed": Variable(pairs, proposed),
        "swaps_accepted": Variable(pairs, accepted),
        "round_trips": Variable(("chain",), round_trips),
    }


def evidence(log_sums: Floats, rounds: Ints, ranks: Sequence[int]) -> Group:
    """The sums of sampler/tempering/evidence.py by chain, and each data set's independent data."""
    return {
        "log_sum": Variable(("chain", "block", "pair"), log_sums),
        "rounds": Variable(("chain", "block"), rounds),
        "independent_data": Variable(("data_set",), np.array(ranks)),
    }

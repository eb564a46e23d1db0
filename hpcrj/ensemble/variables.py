"""The ensemble's variables, from a problem and its draws."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hpcrj.arrays import Floats, Ints
from hpcrj.earth.scaling import PARAMETERS
from hpcrj.ensemble.contents import Group, Variable
from hpcrj.job.problem import Problem
from hpcrj.likelihood.data_set import DataSet
from hpcrj.likelihood.noise_model import HYPERPARAMETERS
from hpcrj.sampler.loop import MOVES, TALLIES
from hpcrj.sampler.records import Draws
from hpcrj.sampler.tempering import temperatures


def _described(long_name: str, units: str, prior: Any = None) -> dict[str, Any]:
    known = {} if prior is None else {"prior": np.array(prior, dtype=float)}
    return {"long_name": long_name, "units": units} | known


def posterior(problem: Problem, draws: Draws) -> Group:
    """One chain's variables, without the dimension `chain`."""
    model, prior, layered = problem.job.model, problem.prior, ("draw", "layer")
    group = {
        "n_layers": Variable(
            ("draw",), draws.n_layers, _described("Number of layers", "", model.layers)
        ),
        "top": Variable(layered, draws.top, _described("Depth of the top", "km", model.depth)),
    }
    if prior.voronoi:
        group["nucleus"] = Variable(
            layered, draws.position, _described("Depth of the nucleus", "km", model.depth)
        )
    for column, (name, label) in enumerate(PARAMETERS.items()):
        if name == "vs" or column in prior.free_values:
            attributes = _described(*label, prior.value_bounds[column]) | {"layer_parameter": 1}
            group[name] = Variable(layered, draws.values[:, :, column], attributes)
    for index, data_set in enumerate(problem.data):
        for name, bounds in data_set.noise.bounds.items():
            has_units = name.startswith("sigma") and data_set.noise.errors is None
            attributes = _described(
                f"{data_set.name} {name}", data_set.quantity.unit * has_units, bounds
            )
            attributes["logarithmic"] = int(name != "r")
            values = draws.hyper[:, index, HYPERPARAMETERS.index(name)]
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
            group[axis] = Variable(
                (axis,), data_set.axis, _described(along.name.capitalize(), along.unit)
            )
            group[data_set.name] = Variable(
                (*leading, axis), array, _described(quantity.name, quantity.unit)
            )
    return group


def observed(data: Sequence[DataSet]) -> Group:
    group = along_data(data, [data_set.observed for data_set in data])
    for order, data_set in enumerate(data):
        variable = group[data_set.name]
        more = {
            "type": data_set.type,
            "axis": _axis_name(data_set),
            "order": order,
            "advice": data_set.advice,
        }
        group[data_set.name] = variable._replace(attributes=(variable.attributes or {}) | more)
    return group


def moves(data: Sequence[DataSet], tallies: Ints, failures: Ints) -> Group:
    """Counts after burn-in; `tallies` is (chain, move, TALLIES), `failures` (chain, data set)."""
    group = {
        name: Variable(("chain", "move"), tallies[:, :, column])
        for column, name in enumerate(TALLIES)
    }
    return group | {
        "move": Variable(("move",), np.array(MOVES)),
        "data_set": Variable(("data_set",), np.array([data_set.name for data_set in data])),
        "failures": Variable(("chain", "data_set"), failures),
    }


def tempering(gaps: Floats, proposed: Ints, accepted: Ints, round_trips: Ints) -> Group:
    """Each argument's first axis is the chain."""
    pairs = ("chain", "level", "hotter_level")
    return {
        "temperature": Variable(("chain", "level"), np.array([temperatures(row) for row in gaps])),
        "swaps_proposed": Variable(pairs, proposed),
        "swaps_accepted": Variable(pairs, accepted),
        "round_trips": Variable(("chain",), round_trips),
    }

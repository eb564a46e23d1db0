"""Hyperparameters that several data sets hold in common."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hpcrj.arrays import Ints
from hpcrj.errors import InputError
from hpcrj.likelihood.data_set import DataSet
from hpcrj.likelihood.keys import describe, is_fixed
from hpcrj.likelihood.noise_model import HYPERPARAMETERS, SCALE


def owners(data: Sequence[DataSet]) -> Ints:
    """For each data set and hyperparameter, the first data set that has the same one.

    A noise group shares its noise, and the parts of one prediction their scale.
    """
    groups = [data_set.noise.group for data_set in data]
    first = [index if group is None else groups.index(group) for index, group in enumerate(groups)]
    table = np.tile(np.array(first, dtype=np.int64)[:, None], len(HYPERPARAMETERS))
    table[:, SCALE] = [index - data_set.part for index, data_set in enumerate(data)]
    return table


def with_common_bounds(data: Sequence[DataSet]) -> list[DataSet]:
    """Default bounds follow the size of the data, so those who share take the widest."""
    table, bounds = owners(data), [dict(data_set.noise.bounds) for data_set in data]
    for which, name in enumerate(HYPERPARAMETERS):
        for owner in np.unique(table[:, which]):
            members = np.flatnonzero(table[:, which] == owner).tolist()
            free = [n for n in members if not is_fixed(bounds[n].get(name, (0.0, 0.0)))]
            if free and len(free) < len(members):
                odd = next(n for n in members if n not in free)
                raise InputError(
                    f'"{data[free[0]].name}" has noise.{name} {describe(bounds[free[0]][name])}, '
                    f'but "{data[odd].name}", in the same group, does not sample it. Give a '
                    "group's members the same noise."
                )
            pairs = [bounds[n][name] for n in free]
            for member in free:
                bounds[member][name] = min(low for low, _ in pairs), max(high for _, high in pairs)
    return [replace(d, noise=replace(d.noise, bounds=b)) for d, b in zip(data, bounds, strict=True)]

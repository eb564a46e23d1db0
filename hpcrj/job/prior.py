"""The sampler's prior, from the model's keys and the data sets' noise."""

import math
from collections.abc import Iterable

import numpy as np

from hpcrj.arrays import Ints
from hpcrj.data.keys import is_fixed
from hpcrj.job.earth import Earth
from hpcrj.job.model_keys import ModelKeys
from hpcrj.likelihood.data_set import DataSet
from hpcrj.likelihood.noise_model import HYPERPARAMETERS, SIGMA, R
from hpcrj.likelihood.sharing import owners
from hpcrj.sampler.prior import ANY_LAYER, NONE, NOT_THE_FIRST, NOT_THE_LAST, Constraints, Prior

_AZIMUTHS = {"plunge": "trend", "dip": "strike"}
_UNUSED = {"sigma_end": (1.0, 1.0), "r": (0.0, 0.0), "scale": (1.0, 1.0)}


def _constraints(model: ModelKeys, earth: Earth) -> Constraints:
    length = max(map(len, earth.by_depth.values()), default=1)
    knots = [
        np.pad(k, ((0, length - len(k)), (0, 0)), mode="edge") for k in earth.by_depth.values()
    ]
    return Constraints(
        is_active=bool(knots or model.has_limits or model.options),
        local_values=np.array([earth.names.index(n) for n in earth.by_depth], dtype=np.int64),
        local_bounds=np.array(knots, dtype=float).reshape(-1, length, 3),
        least_thickness=float(model.least_thickness),
        largest_decrease=math.inf
        if model.largest_decrease is None
        else float(model.largest_decrease),
        below=float(model.half_space.vs) if model.half_space else math.nan,
    )


def make_prior(model: ModelKeys, earth: Earth, data: list[DataSet]) -> Prior:
    names, options, owner = earth.names, list(model.options.values()), owners(data)
    values = [earth.sampled[name] for name in names]
    option_of = {name: number for number, option in enumerate(options) for name in option}
    # A fixed half-space lies under the sampled layers, and is isotropic.
    last = ANY_LAYER if model.half_space else NOT_THE_LAST
    open_to = {"xi": ANY_LAYER, "dvs": last, "percent": last, "dip": NOT_THE_FIRST}
    by_layer = np.nan_to_num(earth.listed) if model.layer else np.array([values], dtype=float)
    azimuths = {
        tilt: name
        for tilt, name in _AZIMUTHS.items()
        if name in names and earth.period(name) == 360
    }
    tuned = next((index for index, data_set in enumerate(data) if data_set.noise.is_tuned), NONE)

    def whole(numbers: Iterable[int]) -> Ints:
        return np.array(list(numbers), dtype=np.int64)

    hypers = [[(_UNUSED | d.noise.bounds)[name] for name in HYPERPARAMETERS] for d in data]
    free_hypers = [
        (index, which, which != R)
        for index, row in enumerate(hypers)
        for which, bounds in enumerate(row)
        if not is_fixed(bounds)
        and owner[index, which] == index
        and (index, which) != (tuned, SIGMA)
    ]
    return Prior(
        voronoi=model.parameterisation == "voronoi",
        least_layers=model.layers[0],
        most_layers=model.layers[1],
        shallowest=float(model.depth[0]),
        deepest=float(model.depth[1]),
        value_bounds=np.array(values, dtype=float),
        free_values=np.flatnonzero([not is_fixed(bounds) for bounds in values]),
        is_shared=whole(name == "vpvs" and model.shared_vpvs for name in names),
        layer_bounds=by_layer,
        free_places=np.ascontiguousarray(np.argwhere(by_layer[..., 0] < by_layer[..., 1])),
        thickness=names.index("thickness") if model.layer else NONE,
        of_the_top=whole(name in ("dip", "strike") for name in names),
        periods=np.array([earth.period(name) for name in names]),
        azimuth=whole(names.index(azimuths[name]) if name in azimuths else NONE for name in names),
        option=whole(option_of.get(name, NONE) for name in names),
        neutral=np.array([parameter.neutral for parameter in earth.parameters.values()]),
        markers=whole(names.index(option[0]) for option in options),
        open_to=whole(open_to[option[0]] for option in options),
        first_is_speed=not len(earth.recipe.reference),
        constraints=_constraints(model, earth),
        hyper_bounds=np.array(hypers, dtype=float),
        free_hypers=np.array(free_hypers, dtype=np.int64).reshape(-1, 3),
        tuned=tuned,
    )

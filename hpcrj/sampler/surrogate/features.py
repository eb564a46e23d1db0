"""Features: the functions of a layer's values in which a surrogate takes predictions as linear.

A table of features has a row for each: its kind, its layer parameter, and the parameter that holds
its angle (or NONE). Which features a parameter has is a trait that the parameter declares.
"""

import math
from collections.abc import Mapping

import numpy as np

from hpcrj.arrays import Floats, Ints
from hpcrj.compiled.jit import either, inline
from hpcrj.earth.parameters import Linear, Parameter
from hpcrj.sampler.prior import NONE, SPEED

# The last two kinds are the parameter over the speed, times the cosine or sine of twice its angle.
LOGARITHM, VALUE, COSINE, SINE = range(4)
KIND, PARAMETER, ANGLE = range(3)  # the columns of the table
SPEED_ALONE = np.array([[LOGARITHM, SPEED, NONE]], dtype=np.int64)


def features_of(parameters: Mapping[str, Parameter], free_parameters: Ints) -> Ints:
    """The features of the speed, of the other free parameters, and then of any harmonics."""
    names, scalars, harmonics = list(parameters), [], []
    kinds = {Linear.LOGARITHM: LOGARITHM, Linear.VALUE: VALUE}
    for index, parameter in enumerate(parameters.values()):
        if parameter.linear is Linear.HARMONIC:
            angle = names.index(parameter.angles[0])
            harmonics += [(COSINE, index, angle), (SINE, index, angle)]
        elif parameter.linear in kinds and (index == SPEED or index in free_parameters):
            scalars.append((kinds[parameter.linear], index, NONE))
    return np.array(scalars + harmonics, dtype=np.int64)


@either
def feature_value(kind: int, parameter: int, angle: int, values: Floats) -> float:
    """One feature of the layer that has these values."""
    if kind == LOGARITHM:
        return math.log(values[parameter])
    if kind == VALUE or values[parameter] == 0.0:
        return values[parameter]
    twice = 2.0 * math.radians(values[angle])
    harmonic = math.cos(twice) if kind == COSINE else math.sin(twice)
    return values[parameter] / values[SPEED] * harmonic


@inline
def perturb_feature(features: Ints, which: int, amount: float, values: Floats) -> None:
    """Change a layer's values so that one feature grows by `amount` and the others stay."""
    kind, parameter, angle = features[which]
    if kind == LOGARITHM:
        values[parameter] *= math.exp(amount)
        for other in range(len(features)):
            if parameter == SPEED and features[other, KIND] == COSINE:  # it is a ratio to the speed
                values[features[other, PARAMETER]] *= math.exp(amount)
    elif kind == VALUE:
        values[parameter] += amount
    else:
        cosine = feature_value(COSINE, parameter, angle, values) + amount * (kind == COSINE)
        sine = feature_value(SINE, parameter, angle, values) + amount * (kind == SINE)
        values[parameter] = values[SPEED] * math.hypot(cosine, sine)
        values[angle] = 0.5 * math.degrees(math.atan2(sine, cosine))

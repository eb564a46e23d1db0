"""From the parameters that are sampled to the elastic layers that kernels read."""

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline, kernel
from hpcrj.earth.layers import DENSITY, THICKNESS, VP, VS

# The columns of a layer's parameters, each with its label and unit.
PARAMETERS = {"vs": ("Vs", "km/s"), "vpvs": ("Vp/Vs", "")}
_VS, _VPVS = range(len(PARAMETERS))


@inline
def density(vp: float) -> float:
    """In g/cm^3, from vp in km/s (Tkalčić et al. 2006, JGR 111)."""
    return 2.35 + 0.036 * (vp - 3.0) ** 2


@kernel
def fill_layers(thickness: Floats, values: Floats, cover: Floats, layers: Floats) -> int:
    """Write the fixed rows of `cover` (water) and then a row per layer; return the row count."""
    for row in range(len(cover)):
        for column in range(cover.shape[1]):
            layers[row, column] = cover[row, column]
    for layer in range(len(thickness)):
        row, vp = len(cover) + layer, values[layer, _VS] * values[layer, _VPVS]
        layers[row, THICKNESS], layers[row, VS] = thickness[layer], values[layer, _VS]
        layers[row, VP], layers[row, DENSITY] = vp, density(vp)
    return len(cover) + len(thickness)

"""The table of layers that kernels read: a row per layer, top first, the half-space last."""

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline

THICKNESS, VP, VS, DENSITY = range(4)  # km, km/s, km/s, g/cm^3
N_COLUMNS = 4


@inline
def first_solid(layers: Floats) -> int:
    """The row of the layer that the station stands on: 1 under water, else 0."""
    return 1 if layers[0, VS] == 0.0 else 0


@inline
def rigidity(layers: Floats, row: int) -> float:
    """The shear modulus, in GPa."""
    return layers[row, DENSITY] * layers[row, VS] ** 2

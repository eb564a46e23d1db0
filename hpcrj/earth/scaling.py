"""From the parameters that are sampled to the elastic layers that kernels read."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hpcrj.arrays import Floats, Ints
from hpcrj.compiled.jit import either, kernel
from hpcrj.earth.hexagonal import BODIN, DVP_RATIO, set_hexagonal
from hpcrj.earth.layers import (
    DENSITY,
    DIP,
    ETA,
    ISOTROPIC,
    N_COLUMNS,
    STRIKE,
    SYMMETRY,
    THICKNESS,
    VP,
    VPH,
    VS,
    VSH,
    WIDE,
)
from hpcrj.earth.parameters import ANGLES, BASIC, PARAMETERS
from hpcrj.earth.profile import mean_over
from hpcrj.earth.stiffness import radial_moduli, set_tensor

# Places in PARAMETERS.
_VS, _VPVS, _XI, _DVS, _PSI, _VP, _DENSITY, _PERCENT, _TREND, _PLUNGE, _DIP, _STRIKE = range(12)
DENSITY_LAWS = ("tkalcic", "brocher")
TKALCIC, BROCHER, CONSTANT = range(3)


def columns_for(names: Sequence[str]) -> Ints:
    """The index among `names` of each of PARAMETERS, or -1 for one that is not there."""
    return np.array([names.index(name) if name in names else -1 for name in PARAMETERS])


class Recipe(NamedTuple):
    """The fixed laws and structure that turn sampled values into elastic layers."""

    columns: Ints = columns_for(BASIC)
    cover: Floats = np.zeros((0, N_COLUMNS))  # a row for the water, if there is any
    reference: Floats = np.zeros((0, 2))  # knots of Vs, if the sampled value is added to it
    splits: Floats = np.zeros(0)  # km; the depths of the reference's discontinuities
    half_space: Floats = np.zeros((0, len(BASIC)))  # a row of values, if it is fixed
    bottom: float = 0.0  # km; the greatest depth that is inverted for
    brocher_vp: bool = False
    density_law: int = TKALCIC
    density: float = 0.0  # g/cm³, under the CONSTANT law
    phi_exponent: float = -1.5  # phi and eta are these powers of xi
    eta_exponent: float = -2.5
    dvp_ratio: float = DVP_RATIO
    convention: int = BODIN
    n_own: int = 0  # parameters that the job declares; they follow those of `names`

    @property
    def names(self) -> list[str]:
        return [name for name, column in zip(PARAMETERS, self.columns, strict=True) if column >= 0]

    @property
    def is_oriented(self) -> bool:
        """Whether the Earth looks different from different sides, and so needs a wide table."""
        return any(name in ANGLES for name in self.names)

    @property
    def fixed_interfaces(self) -> int:
        return len(self.splits) + len(self.half_space)


@either
def _density(recipe: Recipe, vp: float) -> float:
    if recipe.density_law == TKALCIC:  # as Bodin et al. (2012) quote Tkalčić et al. (2006)
        return 2.35 + 0.036 * (vp - 3.0) ** 2
    if recipe.density_law == BROCHER:  # the Nafe-Drake curve, Brocher (2005), eq. 1
        return vp * (1.6612 + vp * (-0.4721 + vp * (0.0671 + vp * (-0.0043 + vp * 0.000106))))
    return recipe.density


@either
def _vp(recipe: Recipe, vs: float, vpvs: float) -> float:
    if recipe.brocher_vp:  # Brocher (2005), eq. 9
        return 0.9409 + vs * (2.0947 + vs * (-0.8206 + vs * (0.2683 - vs * 0.0251)))
    return vs * vpvs


@either
def _value(recipe: Recipe, values: Floats, parameter: int, otherwise: float) -> float:
    return values[recipe.columns[parameter]] if recipe.columns[parameter] >= 0 else otherwise


@either
def set_layer(recipe: Recipe, values: Floats, layer: Floats) -> bool:
    """Fill a row of the layer table from sampled values. Return False if they make no stable solid.

    That can happen where Vp itself is sampled.
    Vp/Vs and density go by the Voigt averages, (2 vsv^2 + vsh^2)/3 and (vpv^2 + 4 vph^2)/5.
    """
    vsv, xi = values[_VS], values[_XI]
    vs = vsv if xi == 1.0 else vsv * math.sqrt((2.0 + xi) / 3.0)
    vp = _value(recipe, values, _VP, _vp(recipe, vs, values[_VPVS]))
    layer[VS], layer[DENSITY] = vsv, _value(recipe, values, _DENSITY, _density(recipe, vp))
    layer[VP], layer[VPH], layer[VSH], layer[ETA] = vp, vp, vsv, 1.0
    if xi != 1.0:
        phi = xi**recipe.phi_exponent
        layer[VPH], layer[VSH] = vp * math.sqrt(5.0 / (4.0 + phi)), vsv * math.sqrt(xi)
        layer[VP], layer[ETA] = layer[VPH] * math.sqrt(phi), xi**recipe.eta_exponent
    a, c, f, _, n = moduli = radial_moduli(layer)
    if not (a - n) * c > f * f:
        return False
    if len(layer) == N_COLUMNS:
        return True
    layer[STRIKE], layer[DIP] = (
        _value(recipe, values, _STRIKE, 0.0),
        _value(recipe, values, _DIP, 0.0),
    )
    layer[SYMMETRY] = ISOTROPIC
    dvs, percent = _value(recipe, values, _DVS, 0.0), _value(recipe, values, _PERCENT, 0.0)
    if xi != 1.0:
        set_tensor(layer, moduli, (0.0, 0.0, 1.0))
    elif dvs or percent:
        trend = _value(recipe, values, _PSI if dvs else _TREND, 0.0)
        strength, plunge = percent + 100.0 * dvs / vs, _value(recipe, values, _PLUNGE, 0.0)
        return set_hexagonal(layer, strength, trend, plunge, recipe.convention, recipe.dvp_ratio)
    return True


@kernel
def expand(thickness: Floats, values: Floats, recipe: Recipe, pieces: Floats) -> int:
    """Cut the sampled layers at the fixed interfaces, and add any reference and fixed half-space.

    Each row of `pieces` gets a thickness (km) and the parameters. Returns the number of rows.
    """
    count, split, top, last = 0, 0, 0.0, len(thickness) - 1
    for layer in range(len(thickness)):
        left = recipe.bottom - top if layer == last else thickness[layer]
        is_cut, first = True, count
        while is_cut:
            is_cut = split < len(recipe.splits) and recipe.splits[split] < top + left
            height = recipe.splits[split] - top if is_cut else left
            pieces[count, 0] = height
            for parameter in range(values.shape[1]):
                pieces[count, 1 + parameter] = values[layer, parameter]
            if recipe.columns[_DIP] >= 0 and (count == 0 or count > first):  # these tops are flat
                pieces[count, 1 + recipe.columns[_DIP]] = 0.0
            if len(recipe.reference):
                pieces[count, 1 + _VS] += mean_over(recipe.reference, 1, top, top + height)
            count, split, top, left = count + 1, split + is_cut, top + height, left - height
    for row in range(len(recipe.half_space)):
        for parameter in range(values.shape[1]):
            pieces[count, 1 + parameter] = recipe.half_space[row, parameter]
        count += 1
    pieces[count - 1, 0] = 0.0
    for strength in (_DVS, _PERCENT):  # a wave cannot come split out of the half-space
        if recipe.columns[strength] >= 0:
            pieces[count - 1, 1 + recipe.columns[strength]] = 0.0
    return count


@kernel
def expand_all(
    counts: Ints, thickness: Floats, values: Floats, recipe: Recipe, out: Floats
) -> None:
    """Call `expand` for many models. The first axis of each array is the model."""
    for model in range(len(counts)):
        expand(thickness[model, : counts[model]], values[model], recipe, out[model])


@kernel
def fill_layers(
    thickness: Floats, values: Floats, recipe: Recipe, pieces: Floats, layers: Floats
) -> int:
    """Fill the layer table: any water, then a row for each piece.

    Returns the number of rows, or 0 if some layer is not a stable solid.
    """
    covering, count = len(recipe.cover), expand(thickness, values, recipe, pieces)
    for row in range(covering):
        for column in range(N_COLUMNS):
            layers[row, column] = recipe.cover[row, column]
    for piece in range(count):
        layers[covering + piece, THICKNESS] = pieces[piece, 0]
        for own in range(recipe.n_own):
            layers[covering + piece, WIDE + own] = pieces[piece, own - recipe.n_own]
        if not set_layer(recipe, pieces[piece, 1:], layers[covering + piece]):
            return 0
    return covering + count


@kernel
def vp_of_solids(recipe: Recipe, grid: Floats, layer: Floats, vp: Floats) -> None:
    """Vp (km/s) for each row of values, or NaN if it makes no solid. `layer` is scratch space."""
    for row in range(len(grid)):
        is_solid = set_layer(recipe, grid[row], layer) and layer[VP] > layer[VS]
        vp[row] = layer[VP] if is_solid else math.nan


def empty_tables(recipe: Recipe, n_layers: int) -> tuple[Floats, Floats]:
    """Allocate the `pieces` and `layers` for models of up to `n_layers` sampled layers."""
    count = n_layers + recipe.fixed_interfaces
    width = WIDE + recipe.n_own if recipe.is_oriented or recipe.n_own else N_COLUMNS
    pieces = np.zeros((count, 1 + len(recipe.names) + recipe.n_own))
    return pieces, np.zeros((len(recipe.cover) + count, width))


def layers_of(thickness: Floats, values: Floats, recipe: Recipe) -> Floats:
    """The layer table of one sampled model. It is empty if a layer is not a stable solid."""
    pieces, layers = empty_tables(recipe, len(thickness))
    arguments = np.array(thickness, dtype=float), np.array(values, dtype=float)
    return layers[: fill_layers(*arguments, recipe, pieces, layers)]


def parameters_of(layers: Floats) -> dict[str, Floats]:
    """The inverse of `set_layer`, for solid rows."""
    vpv, vph, vsv, vsh = (layers[:, column] ** 2 for column in (VP, VPH, VS, VSH))
    vpvs = np.sqrt((vpv + 4 * vph) / 5 / ((2 * vsv + vsh) / 3))
    return {"vs": layers[:, VS], "vpvs": vpvs, "xi": vsh / vsv}

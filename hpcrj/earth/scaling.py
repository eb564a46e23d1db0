"""From the parameters that are sampled to the elastic layers that kernels read."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hpcrj.arrays import Floats, Ints
from hpcrj.compiled.jit import either, kernel
from hpcrj.earth.layers import (
    DENSITY,
    ETA,
    ISOTROPIC,
    N_COLUMNS,
    SYMMETRY,
    THICKNESS,
    VP,
    VPH,
    VS,
    VSH,
    WIDE,
)
from hpcrj.earth.profile import mean_over
from hpcrj.earth.stiffness import cosine_terms, set_oriented, sine_terms


class Parameter(NamedTuple):
    label: str
    units: str = ""
    neutral: float = math.nan  # its value in a layer that lacks it
    period: float = 0.0  # of an angle that comes round


# What a layer can be sampled in. Every job has the BASIC ones, and then the others that it uses.
PARAMETERS = {
    "vs": Parameter("Vs", "km/s"),
    "vpvs": Parameter("Vp/Vs"),
    "xi": Parameter("ξ", neutral=1.0),
    "dvs": Parameter("δVs", "km/s", neutral=0.0),
    "psi": Parameter("Fast axis Ψ", "°", period=180.0),
}
BASIC = "vs", "vpvs", "xi"
_VS, _VPVS, _XI, _DVS, _PSI = range(len(PARAMETERS))
DVP_RATIO = 1.5  # (dvp / vp) / (dvs / vs), as Bodin et al. (2016) take it from Obrebski et al.
DENSITY_LAWS = ("tkalcic", "brocher")
TKALCIC, BROCHER, CONSTANT = range(3)


def columns_for(names: Sequence[str]) -> Ints:
    """Where each of PARAMETERS is among these; -1 if it is not."""
    return np.array([names.index(name) if name in names else -1 for name in PARAMETERS])


class Recipe(NamedTuple):
    """All that is fixed about the Earth."""

    columns: Ints = columns_for(BASIC)
    cover: Floats = np.zeros((0, N_COLUMNS))  # water
    reference: Floats = np.zeros((0, 2))  # knots of Vs, if the sampled value is added to it
    splits: Floats = np.zeros(0)  # the depths of its discontinuities
    half_space: Floats = np.zeros((0, len(BASIC)))  # a row, if it is fixed
    bottom: float = 0.0  # of the inverted depths
    brocher_vp: bool = False
    density_law: int = TKALCIC
    density: float = 0.0
    phi_exponent: float = -1.5  # of xi
    eta_exponent: float = -2.5
    dvp_ratio: float = DVP_RATIO

    @property
    def names(self) -> list[str]:
        return [name for name, column in zip(PARAMETERS, self.columns, strict=True) if column >= 0]

    @property
    def is_oriented(self) -> bool:
        """Whether the Earth looks different from different sides, and so needs a wide table."""
        return len(self.names) > len(BASIC)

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
def set_fast_axis(layer: Floats, dvs: float, psi: float, dvp_ratio: float) -> None:
    """In an isotropic row of a wide table (Bodin et al. 2016, eqs 3 and 4, with eta = 1)."""
    vp, vs, density = layer[VP], layer[VS], layer[DENSITY]
    dvp = dvp_ratio * dvs * vp / vs
    a, c = density * (vp - 0.5 * dvp) ** 2, density * (vp + 0.5 * dvp) ** 2
    shear, n = density * (vs + 0.5 * dvs) ** 2, density * (vs - 0.5 * dvs) ** 2
    set_oriented(layer, (a, c, a - 2.0 * shear, shear, n), psi, 0.0)


@either
def set_layer(recipe: Recipe, values: Floats, layer: Floats) -> None:
    """Vp/Vs and density go by the Voigt averages, (2 vsv^2 + vsh^2)/3 and (vpv^2 + 4 vph^2)/5."""
    vsv, xi = values[_VS], values[_XI]
    vp = _vp(recipe, vsv if xi == 1.0 else vsv * math.sqrt((2.0 + xi) / 3.0), values[_VPVS])
    layer[VS], layer[DENSITY] = vsv, _density(recipe, vp)
    if xi == 1.0:
        layer[VP], layer[VPH], layer[VSH], layer[ETA] = vp, vp, vsv, 1.0
        if recipe.columns[_DVS] >= 0:
            layer[SYMMETRY] = ISOTROPIC
            dvs = values[recipe.columns[_DVS]]
            if dvs:
                set_fast_axis(layer, dvs, values[recipe.columns[_PSI]], recipe.dvp_ratio)
        return
    phi = xi**recipe.phi_exponent
    layer[VPH], layer[VSH] = vp * math.sqrt(5.0 / (4.0 + phi)), vsv * math.sqrt(xi)
    layer[VP], layer[ETA] = layer[VPH] * math.sqrt(phi), xi**recipe.eta_exponent


@kernel
def expand(thickness: Floats, values: Floats, recipe: Recipe, pieces: Floats) -> int:
    """The sampled layers with the fixed interfaces put in, as rows of thickness and parameters."""
    count, split, top, last = 0, 0, 0.0, len(thickness) - 1
    for layer in range(len(thickness)):
        left = recipe.bottom - top if layer == last else thickness[layer]
        is_cut = True
        while is_cut:
            is_cut = split < len(recipe.splits) and recipe.splits[split] < top + left
            height = recipe.splits[split] - top if is_cut else left
            pieces[count, 0] = height
            for parameter in range(values.shape[1]):
                pieces[count, 1 + parameter] = values[layer, parameter]
            if len(recipe.reference):
                pieces[count, 1 + _VS] += mean_over(recipe.reference, 1, top, top + height)
            count, split, top, left = count + 1, split + is_cut, top + height, left - height
    for row in range(len(recipe.half_space)):
        for parameter in range(values.shape[1]):
            pieces[count, 1 + parameter] = recipe.half_space[row, parameter]
        count += 1
    pieces[count - 1, 0] = 0.0
    if recipe.columns[_DVS] >= 0:  # a wave cannot come split out of the half-space
        pieces[count - 1, 1 + recipe.columns[_DVS]] = 0.0
    return count


@kernel
def fill_layers(
    thickness: Floats, values: Floats, recipe: Recipe, pieces: Floats, layers: Floats
) -> int:
    """Write the cover and then a row for each piece, and return the number of rows."""
    covering, count = len(recipe.cover), expand(thickness, values, recipe, pieces)
    for row in range(covering):
        for column in range(N_COLUMNS):
            layers[row, column] = recipe.cover[row, column]
    for piece in range(count):
        layers[covering + piece, THICKNESS] = pieces[piece, 0]
        set_layer(recipe, pieces[piece, 1:], layers[covering + piece])
    return covering + count


def empty_tables(recipe: Recipe, n_layers: int) -> tuple[Floats, Floats]:
    """The `pieces` and `layers` that so many sampled layers need."""
    count = n_layers + recipe.fixed_interfaces
    layers = np.zeros((len(recipe.cover) + count, WIDE if recipe.is_oriented else N_COLUMNS))
    return np.zeros((count, 1 + len(recipe.names))), layers


def layers_of(thickness: Floats, values: Floats, recipe: Recipe) -> Floats:
    pieces, layers = empty_tables(recipe, len(thickness))
    arguments = np.array(thickness, dtype=float), np.array(values, dtype=float)
    return layers[: fill_layers(*arguments, recipe, pieces, layers)]


def parameters_of(layers: Floats) -> dict[str, Floats]:
    """The inverse of `set_layer`, for solid rows."""
    vpv, vph, vsv, vsh = (layers[:, column] ** 2 for column in (VP, VPH, VS, VSH))
    vpvs = np.sqrt((vpv + 4 * vph) / 5 / ((2 * vsv + vsh) / 3))
    found = {"vs": layers[:, VS], "vpvs": vpvs, "xi": vsh / vsv}
    if layers.shape[1] == N_COLUMNS:
        return found
    # L and N are the mean L plus and minus G.
    g = np.array([complex(cosine_terms(row)[2], sine_terms(row)[2]) for row in layers])
    g *= (layers[:, SYMMETRY] != ISOTROPIC) / layers[:, DENSITY]
    fast, slow = np.sqrt(vsv + abs(g)), np.sqrt(vsv - abs(g))
    psi = np.where(g != 0, np.angle(g, deg=True) / 2 % 180, np.nan)
    return found | {"vs": 0.5 * (fast + slow), "dvs": fast - slow, "psi": psi}

"""`Model`: a checked, read-only stack of layers."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from hpcrj.arrays import Floats
from hpcrj.earth.layers import (
    DENSITY,
    ETA,
    THICKNESS,
    VP,
    VPH,
    VS,
    VSH,
    WIDE,
    is_isotropic,
    is_stable,
    isotropic_rows,
)
from hpcrj.earth.scaling import DVP_RATIO, set_fast_axis
from hpcrj.earth.stiffness import table_of, tensors, widened
from hpcrj.errors import InputError

LEAST_VPVS = np.sqrt(4 / 3)  # the bulk modulus is negative below it


class Model:
    """Flat, elastic layers, from the top down.

    Parameters
    ----------
    thickness, vp, vs, density
        One value per layer, in km, km/s, km/s and g/cm^3. The last entry is the half-space, whose
        thickness is ignored. A top layer with vs = 0 is water.
    """

    def __init__(
        self, thickness: ArrayLike, vp: ArrayLike, vs: ArrayLike, density: ArrayLike
    ) -> None:
        columns = _columns(thickness=thickness, vp=vp, vs=vs, density=density)
        self._layers = _checked(isotropic_rows(*columns))

    @classmethod
    def radial(
        cls,
        thickness: ArrayLike,
        vpv: ArrayLike,
        vph: ArrayLike,
        vsv: ArrayLike,
        vsh: ArrayLike,
        eta: ArrayLike,
        density: ArrayLike,
    ) -> Self:
        """Radially anisotropic layers, with eta = F / (A - 2 L). `vp` and `vs` are vpv and vsv."""
        columns = _columns(
            thickness=thickness, vpv=vpv, vsv=vsv, density=density, vph=vph, vsh=vsh, eta=eta
        )
        return cls._of_table(np.column_stack(columns))

    @classmethod
    def from_stiffness(
        cls,
        thickness: ArrayLike,
        stiffness: ArrayLike,
        density: ArrayLike,
        strike: ArrayLike | None = None,
        dip: ArrayLike | None = None,
    ) -> Self:
        """A model from (n, 6, 6) Voigt matrices in GPa; a top layer without shear is water.

        The axes are north, east and down. `vp` and `vs` are then the speeds along the vertical of
        the mean over azimuths. `dip` (degrees, like `strike`) must be zero.
        """
        voigt, (heights, rho) = (
            np.array(stiffness, float),
            _columns(thickness=thickness, density=density),
        )
        if voigt.shape != (rho.size, 6, 6):
            raise InputError(
                f"Model: stiffness has shape {voigt.shape} and density {rho.shape}. "
                "Give one 6 x 6 matrix and one density per layer."
            )
        if np.any(dip):
            raise InputError("Model: only flat layers are supported.")
        return cls._of_table(table_of(heights, voigt, rho))

    @classmethod
    def azimuthal(
        cls,
        thickness: ArrayLike,
        vp: ArrayLike,
        vs: ArrayLike,
        density: ArrayLike,
        dvs: ArrayLike,
        psi: ArrayLike,
        dvp_ratio: float = DVP_RATIO,
    ) -> Self:
        """Layers with a horizontal fast axis, as in Bodin et al. (2016), eqs 3 and 4.

        `dvs` is the anisotropy of S from peak to peak, in km/s, and `psi` the axis in degrees
        clockwise from north. dvp / vp is `dvp_ratio` times dvs / vs, and F = A - 2 L.
        """
        *columns, strength, axis = _columns(
            thickness=thickness, vp=vp, vs=vs, density=density, dvs=dvs, psi=psi
        )
        layers = widened(_checked(isotropic_rows(*columns)))
        for row in np.flatnonzero(strength):
            if not (0 < strength[row] < layers[row, VS] and np.isfinite(axis[row])):
                raise InputError(
                    f"Model: layer {row + 1} has dvs = {strength[row]:g} and psi = {axis[row]:g}. "
                    "Give dvs in km/s, from 0 to well below vs, and psi in degrees."
                )
            set_fast_axis(layers[row], strength[row], axis[row], dvp_ratio)
        return cls._of_table(layers)

    @classmethod
    def _of_table(cls, layers: Floats) -> Self:
        model = cls.__new__(cls)
        model._layers = _checked(layers)
        return model

    @property
    def thickness(self) -> Floats:
        return self._layers[:, THICKNESS].copy()

    @property
    def vp(self) -> Floats:
        return self._layers[:, VP].copy()

    @property
    def vs(self) -> Floats:
        return self._layers[:, VS].copy()

    @property
    def density(self) -> Floats:
        return self._layers[:, DENSITY].copy()

    def __len__(self) -> int:
        return len(self._layers)

    def __repr__(self) -> str:
        if self._layers.shape[1] == WIDE:
            parts = self.thickness, tensors(self._layers), self.density
            return f"Model.from_stiffness({', '.join(str(part.tolist()) for part in parts)})"
        if not is_isotropic(self._layers).all():
            columns = self._layers[:, [THICKNESS, VP, VPH, VS, VSH, ETA, DENSITY]].T
            return f"Model.radial({', '.join(str(column.tolist()) for column in columns)})"
        names = ("thickness", "vp", "vs", "density")
        return f"Model({', '.join(f'{name}={getattr(self, name).tolist()}' for name in names)})"


def layer_table(model: Model) -> Floats:
    """The model as kernels read it."""
    if not isinstance(model, Model):
        raise InputError(f"model is a {type(model).__name__}. Pass an hpcrj.Model.")
    return model._layers


def is_oriented(model: Model) -> bool:
    return layer_table(model).shape[1] == WIDE


def _columns(**named: ArrayLike) -> list[Floats]:
    columns = [np.atleast_1d(np.array(column, dtype=float)) for column in named.values()]
    if any(c.shape != (columns[0].size,) for c in columns) or not columns[0].size:
        raise InputError(
            f"Model: {', '.join(named)} have shapes {', '.join(str(c.shape) for c in columns)}. "
            "Give each one value per layer, the half-space included."
        )
    return columns


def _checked(layers: Floats) -> Floats:
    layers[-1, THICKNESS] = 0.0
    thickness, vp, vs, density, vph, vsh = layers.T[:ETA]
    isotropic = is_isotropic(layers)
    may_be_water = np.arange(len(layers)) == (0 if len(layers) > 1 else -1)
    faults = {
        "a value is not a finite number": ~np.isfinite(layers).all(axis=1),
        "the thickness is negative": thickness < 0,
        "vp and density must be positive": (vp <= 0) | (density <= 0),
        "vs must be positive, or 0 for water on top of a solid": (
            (vs < 0) | ((vs == 0) & ~may_be_water)
        ),
        "vp must exceed 1.155 vs; check the order of the columns": isotropic
        & (vp <= LEAST_VPVS * vs),
        "water must be isotropic": (vs == 0) & ~isotropic,
        "no stable solid has these elastic constants": (vs > 0)
        & ~((vph > 0) & (vsh > 0) & is_stable(layers)),
        "the values are too large; use km/s and g/cm^3": (vp > 50) | (density > 50),
    }
    for fault, found in faults.items():
        if found.any():
            row = int(found.argmax())
            values = ", ".join(f"{value:g}" for value in layers[row, :4])
            raise InputError(
                f"Model: layer {row + 1} (thickness, vp, vs, density = {values}): {fault}."
            )
    return layers

"""`Model`: a checked, read-only stack of layers."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from hpcrj.arrays import Floats
from hpcrj.earth.layers import DENSITY, THICKNESS, VP, VS
from hpcrj.errors import InputError

LEAST_VPVS = np.sqrt(4 / 3)  # the bulk modulus is negative below it


class Model:
    """Flat, isotropic, elastic layers, from the top down.

    Parameters
    ----------
    thickness, vp, vs, density
        One value per layer, in km, km/s, km/s and g/cm^3. The last entry is the half-space, whose
        thickness is ignored. A top layer with vs = 0 is water.
    """

    def __init__(
        self, thickness: ArrayLike, vp: ArrayLike, vs: ArrayLike, density: ArrayLike
    ) -> None:
        columns = [np.atleast_1d(np.array(c, dtype=float)) for c in (thickness, vp, vs, density)]
        if any(c.shape != (columns[0].size,) for c in columns) or not columns[0].size:
            shapes = ", ".join(str(c.shape) for c in columns)
            raise InputError(
                f"Model: thickness, vp, vs and density have shapes {shapes}. "
                "Give each one value per layer, the half-space included."
            )
        self._layers = np.column_stack(columns)
        self._layers[-1, THICKNESS] = 0.0
        _check(self._layers)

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

        The matrices must be isotropic, and `dip` (degrees, like `strike`) zero.
        """
        voigt, rho = np.array(stiffness, dtype=float), np.array(density, dtype=float)
        if rho.ndim != 1 or voigt.shape != (rho.size, 6, 6):
            raise InputError(
                f"Model: stiffness has shape {voigt.shape} and density {rho.shape}. "
                "Give one 6 x 6 matrix and one density per layer."
            )
        longitudinal, shear = voigt[:, 2, 2, None, None], voigt[:, 3, 3, None, None]
        isotropic = shear * np.diag([2.0, 2, 2, 1, 1, 1])
        isotropic[:, :3, :3] += longitudinal - 2 * shear
        if np.any(abs(voigt - isotropic) > 1e-6 * longitudinal) or np.any(dip):
            raise InputError("Model: only flat, isotropic layers are supported.")
        with np.errstate(invalid="ignore", divide="ignore"):  # reported by the constructor
            vp, vs = np.sqrt(longitudinal.ravel() / rho), np.sqrt(shear.ravel() / rho)
        return cls(thickness, vp, vs, rho)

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
        names = ("thickness", "vp", "vs", "density")
        return f"Model({', '.join(f'{name}={getattr(self, name).tolist()}' for name in names)})"


def layer_table(model: Model) -> Floats:
    """The model as kernels read it."""
    if not isinstance(model, Model):
        raise InputError(f"model is a {type(model).__name__}. Pass an hpcrj.Model.")
    return model._layers


def _check(layers: Floats) -> None:
    thickness, vp, vs, density = layers.T
    may_be_water = np.arange(len(layers)) == (0 if len(layers) > 1 else -1)
    faults = {
        "a value is not a finite number": ~np.isfinite(layers).all(axis=1),
        "the thickness is negative": thickness < 0,
        "vp and density must be positive": (vp <= 0) | (density <= 0),
        "vs must be positive, or 0 for water on top of a solid": (
            (vs < 0) | ((vs == 0) & ~may_be_water)
        ),
        "vp must exceed 1.155 vs; check the order of the columns": vp <= LEAST_VPVS * vs,
        "the values are too large; use km/s and g/cm^3": (vp > 50) | (density > 50),
    }
    for fault, found in faults.items():
        if found.any():
            row = int(found.argmax())
            values = ", ".join(f"{value:g}" for value in layers[row])
            raise InputError(
                f"Model: layer {row + 1} (thickness, vp, vs, density = {values}): {fault}."
            )

"""`Model`: a checked, read-only stack of layers."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from hpcrj.arrays import Floats
from hpcrj.earth.layers import DENSITY, ETA, THICKNESS, VP, VPH, VS, VSH, is_stable, isotropic_rows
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
        model = cls.__new__(cls)
        columns = _columns(
            thickness=thickness, vpv=vpv, vsv=vsv, density=density, vph=vph, vsh=vsh, eta=eta
        )
        model._layers = _checked(np.column_stack(columns))
        return model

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

        The matrices must be symmetric about the vertical, and `dip` (degrees, like `strike`) zero.
        """
        voigt, rho = np.array(stiffness, dtype=float), np.array(density, dtype=float)
        if rho.ndim != 1 or voigt.shape != (rho.size, 6, 6):
            raise InputError(
                f"Model: stiffness has shape {voigt.shape} and density {rho.shape}. "
                "Give one 6 x 6 matrix and one density per layer."
            )
        a, c, f, shear, n = (voigt[:, i, j] for i, j in ((0, 0), (2, 2), (0, 2), (3, 3), (5, 5)))
        radial = np.stack([a, a, c, shear, shear, n], axis=1)[:, :, None] * np.eye(6)
        radial[:, 0, 1] = radial[:, 1, 0] = a - 2 * n
        radial[:, :2, 2] = radial[:, 2, :2] = f[:, None]
        if np.any(abs(voigt - radial) > 1e-6 * c[:, None, None]) or np.any(dip):
            raise InputError("Model: only flat layers with a vertical axis are supported.")
        is_isotropic = abs(a - c) + abs(n - shear) + abs(a - 2 * shear - f) < 1e-6 * c
        with np.errstate(invalid="ignore", divide="ignore"):  # reported by the constructor
            a, n, eta = np.where(is_isotropic, [c, shear, c**0], [a, n, f / (a - 2 * shear)])
            vpv, vph, vsv, vsh = np.sqrt(np.array([c, a, shear, n]) / rho)
        return cls.radial(thickness, vpv, vph, vsv, vsh, eta, rho)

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
        if not _is_isotropic(self._layers).all():
            columns = self._layers[:, [THICKNESS, VP, VPH, VS, VSH, ETA, DENSITY]].T
            return f"Model.radial({', '.join(str(column.tolist()) for column in columns)})"
        names = ("thickness", "vp", "vs", "density")
        return f"Model({', '.join(f'{name}={getattr(self, name).tolist()}' for name in names)})"


def layer_table(model: Model) -> Floats:
    """The model as kernels read it."""
    if not isinstance(model, Model):
        raise InputError(f"model is a {type(model).__name__}. Pass an hpcrj.Model.")
    return model._layers


def _columns(**named: ArrayLike) -> list[Floats]:
    columns = [np.atleast_1d(np.array(column, dtype=float)) for column in named.values()]
    if any(c.shape != (columns[0].size,) for c in columns) or not columns[0].size:
        raise InputError(
            f"Model: {', '.join(named)} have shapes {', '.join(str(c.shape) for c in columns)}. "
            "Give each one value per layer, the half-space included."
        )
    return columns


def _is_isotropic(layers: Floats) -> np.ndarray:
    same = layers[:, [VP, VS]] == layers[:, [VPH, VSH]]
    return same.all(axis=1) & (layers[:, ETA] == 1)


def _checked(layers: Floats) -> Floats:
    layers[-1, THICKNESS] = 0.0
    thickness, vp, vs, density, vph, vsh, _ = layers.T
    is_isotropic = _is_isotropic(layers)
    may_be_water = np.arange(len(layers)) == (0 if len(layers) > 1 else -1)
    faults = {
        "a value is not a finite number": ~np.isfinite(layers).all(axis=1),
        "the thickness is negative": thickness < 0,
        "vp and density must be positive": (vp <= 0) | (density <= 0),
        "vs must be positive, or 0 for water on top of a solid": (
            (vs < 0) | ((vs == 0) & ~may_be_water)
        ),
        "vp must exceed 1.155 vs; check the order of the columns": is_isotropic
        & (vp <= LEAST_VPVS * vs),
        "water must be isotropic": (vs == 0) & ~is_isotropic,
        "no stable solid has these speeds and eta": (vs > 0)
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

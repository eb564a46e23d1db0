"""The velocities and density of a model's rows, with defaults for those that a file lacks."""

from collections.abc import Callable

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.earth.model import LEAST_VPVS
from hpcrj.observations.models.model_table import ModelTable

Say = Callable[[str], object]  # takes each note on what was read or assumed
VPVS, WATER_VP, WATER_DENSITY = 1.73, 1.5, 1.027  # a job's defaults; km/s and g/cm^3
_SMALLEST, _LARGEST = 0.01, 20.0  # km/s or g/cm^3


def _has_values(model: ModelTable, name: str) -> bool:
    """Whether there is such a column, and it is not all empty or NaN."""
    if name not in model:
        return False
    number = model.number(name)
    return (
        number in model.table.non_numeric or not np.isnan(model.table.values[:, number - 1]).all()
    )


def _vpvs(model: ModelTable) -> Floats | None:
    if "vpvs" in model:
        ratio = model.column("vpvs")
        model.table.refuse(ratio <= LEAST_VPVS, "Vp/Vs must exceed 1.155. Correct it.")
        return ratio
    if "poisson" in model:
        nu = model.column("poisson")
        model.table.refuse((nu <= -1) | (nu >= 0.5), "Poisson's ratio must be under 0.5.")
        return np.sqrt((2 - 2 * nu) / (1 - 2 * nu))
    return None


def vs_of(model: ModelTable) -> Floats:
    """Return Vs (km/s), which is Vsv under radial anisotropy."""
    if "vs" not in model and "vp" in model and (ratio := _vpvs(model)) is not None:
        return model.column("vp") / ratio
    return model.column("vs")


def elastic_columns(model: ModelTable, say: Say) -> dict[str, Floats]:
    """Return vp, vs (km/s) and density (g/cm^3). What is missing follows a job's default laws."""
    vs = vs_of(model)
    if _has_values(model, "vp"):
        vp = model.column("vp")
    else:
        if (ratio := _vpvs(model)) is None:
            say(f"it has no Vp, so Vp = {VPVS} Vs")
        vp = np.where(vs == 0, WATER_VP, vs * (VPVS if ratio is None else ratio))
    if _has_values(model, "density"):
        return {"vp": vp, "vs": vs, "density": model.column("density")}
    say("it has no density, so density = 2.35 + 0.036 (Vp - 3)^2")
    density = np.where(vs == 0, WATER_DENSITY, 2.35 + 0.036 * (vp - 3) ** 2)
    return {"vp": vp, "vs": vs, "density": density}


def check_rows(model: ModelTable, columns: dict[str, Floats], is_used: np.ndarray) -> None:
    """Refuse a row in use that is no solid or fluid, or is not in km/s and g/cm^3."""
    refuse = model.table.refuse
    for name, values in columns.items():
        refuse(
            is_used & (values > _LARGEST),
            f"{name} is too large. Give km/s and g/cm^3, or name each column and its unit in a "
            'heading, as in "thickness (m), vp (m/s), vs (m/s), density (kg/m^3)".',
        )
        is_low = values < 0 if name == "vs" else values <= 0
        refuse(is_used & is_low, f"{name} must be positive. Correct it.")
        refuse(
            is_used & (values > 0) & (values < _SMALLEST),
            f"{name} is too small. Check its unit, and remove any thousands separator.",
        )
    if "vp" in columns:
        refuse(
            is_used & (columns["vp"] <= LEAST_VPVS * columns["vs"]),
            "vp must exceed 1.155 vs. If the columns have another order, name them in a heading.",
        )


def solid_rows(model: ModelTable, depths: Floats, vs: Floats) -> slice:
    """Return the rows between any ocean and any fluid core. `depths` (km) has one for each row."""
    model.table.refuse(np.array([not vs.any()]), "Vs is 0 throughout. Check the columns.")
    first = int((vs != 0).argmax())
    if first and depths[first] != depths[first - 1]:
        model.table.refuse(
            np.arange(len(vs)) == first - 1,
            "Vs is 0, as in water, but no sea floor follows. Give the sea floor's depth twice, or "
            "a positive Vs.",
        )
    return slice(first, first + int(np.append(vs[first:] == 0, True).argmax()))

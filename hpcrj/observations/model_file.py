"""A layered model in a text file: thickness, vp, vs and density, a row per layer."""

from pathlib import Path

from hpcrj.earth.model import Model
from hpcrj.errors import InputError
from hpcrj.observations.table import read_table


def read_model(path: Path) -> Model:
    table = read_table(path)
    if table.values.shape[1] != 4:
        raise InputError(
            f"{path} has {table.values.shape[1]} column(s). Give four: thickness (km), vp, vs "
            "(km/s) and density (g/cm^3), with the half-space last."
        )
    names = ("thickness", "vp", "vs", "density")
    columns = [table.column(number, name) for number, name in enumerate(names, start=1)]
    try:
        return Model(*columns)
    except InputError as error:
        raise InputError(f"{path}: {str(error).removeprefix('Model: ')}") from None

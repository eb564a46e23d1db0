"""A table of maps, with a row for each place and period, in the place of a table of stations."""

from pathlib import Path

from hpcrj.errors import InputError
from hpcrj.observations.curves.columns import with_role
from hpcrj.observations.curves.curve_file import CurveFile
from hpcrj.observations.curves.labels import AXES, VALUES
from hpcrj.observations.curves.selection import name_for


def refuse_maps_as_stations(path: Path) -> None:
    """Raise InputError, with the way to invert each place, if the file is a table of maps."""
    try:
        table = CurveFile(path).table
    except InputError:
        return
    names = [name_for(table, number) for number in with_role(table, "place")]
    if names and with_role(table, *AXES) and with_role(table, *VALUES):
        select = ", ".join(f'{name} = "{{{name}}}"' for name in names)
        raise InputError(
            f"{path} has a row for each period, but this table needs one row for each place. If "
            "its places are longitudes and latitudes, remove array.table, and name it as `maps` "
            "in place of `file`. Or list the places in another file, under the heading "
            f"{','.join(names)}, name that here, and add select = {{ {select} }} to [[data]]."
        ) from None

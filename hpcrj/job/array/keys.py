"""The keys of `[array]`, and those by which a `[[data]]` table names maps."""

from typing import Annotated, Any

from pydantic import Field, field_validator

from hpcrj.data.keys import Keys
from hpcrj.observations.station_table import SHELF


class MapKeys(Keys):
    """An entry of `[array.maps]`. A string is short for its `file`."""

    file: str
    """A text table of longitude, latitude and value; or netCDF."""
    variable: str | None = None
    """The variable or column to read, if there are several."""
    unit: str | None = None
    """The unit of the values, if the file does not state it."""


class EmcKeys(Keys):
    """Global attributes of an exported model, by the names that EarthScope gives them."""

    model: str | None = None
    """A short name for the model."""
    title: str | None = None
    """Its title."""
    summary: str | None = None
    """A few sentences on it."""
    year: Annotated[int, Field(ge=1900, le=2999)] | None = None
    """The year of its publication."""
    reference: str | None = None
    """The publication to cite."""
    reference_pid: str | None = None
    """Its DOI."""
    author_name: str | None = None
    """The author to contact."""
    author_institution: str | None = None
    """That author's institution."""
    author_email: str | None = None
    """Their e-mail address."""
    author_url: str | None = None
    """Their web page."""
    data_revision: Annotated[str, Field(pattern=r"^r\d+\.\d+$")] | None = None
    """The revision of the model. The default is `"r0.0"`."""
    repository_pid: str | None = None
    """The identifier that the collaboration assigns."""
    acknowledgment: str | None = None
    """Whom to thank."""


class ArrayKeys(Keys):
    """Runs the job once for each station of a table, or each node of its maps."""

    table: str | None = None
    """The stations, in a file beside the job or else in `--data`. It is needed unless the data come
    from maps.
    """
    ranks: Annotated[int, Field(ge=1)] | None = None
    """The ranks for each station. By default it is the number with which the array ends soonest."""
    region: Annotated[list[float], Field(min_length=4, max_length=4)] | None = None
    """`[west, east, south, north]`, in degrees. By default it is everywhere."""
    step: Annotated[float, Field(ge=0.001, le=90)] | None = None
    """Put nodes at the multiples of so many degrees. By default they are the maps' own."""
    least_periods: Annotated[int, Field(ge=1)] = 4
    """A place gets no curve if all the maps together have fewer different periods there."""
    shelf: Annotated[float, Field(ge=0, le=12)] = SHELF
    """The depth of water (km) beyond which the preset `"continent"` becomes `"ocean"`."""
    compact: bool = False
    """Keep a few files for the whole array, and no folder for each station."""
    draws: Annotated[int, Field(ge=1, le=10_000)] = 200
    """The number of draws that the compact form keeps of each station."""
    maps: dict[str, MapKeys] = Field(default_factory=dict)
    """Maps of other numbers, by name. Each becomes a column that the job may use, as in `"{moho}"`.
    """
    emc: EmcKeys = EmcKeys()
    """The details of the model and its author, for `export --format emc`."""

    @field_validator("maps", mode="before")
    @classmethod
    def _expand_files(cls, maps: Any) -> Any:
        if not isinstance(maps, dict):
            return maps
        return {n: {"file": each} if isinstance(each, str) else each for n, each in maps.items()}

    @field_validator("region")
    @classmethod
    def _check_region(cls, region: list[float]) -> list[float]:
        west, east, south, north = region
        if not (-90 <= south <= north <= 90 and max(abs(west), abs(east)) <= 360):
            raise ValueError("must be [west, east, south, north], in degrees")
        return region


class ArrayJob(Keys):
    array: ArrayKeys


class CurveMapKeys(Keys):
    """What a `[[data]]` table has in place of `file` and `columns`."""

    maps: str
    """Files such as `"phase/{period}.dat"` or `"c_{frequency}Hz.nc"`; or one table or netCDF file
    that has all periods.
    """
    map_columns: Annotated[list[str], Field(min_length=1)] | None = None
    """Names the columns of a map that has no heading, as in `["lat", "lon", "period", "velocity"]`;
    or chooses among the variables of a netCDF file.
    """

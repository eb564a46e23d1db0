"""An array job: one set of keys, filled in for each station of a table or each node of maps."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from hpcrj.data.context import find_beside_job
from hpcrj.errors import InputError, did_you_mean
from hpcrj.job.array import places
from hpcrj.job.array.keys import ArrayJob, ArrayKeys
from hpcrj.job.array.mapped_data import MappedData, read_mapped_data, without_map_keys
from hpcrj.job.array.placeholders import fill_placeholders, placeholders_in, without_units
from hpcrj.job.array.sea import at_sea_or_on_land
from hpcrj.job.load import RawJob
from hpcrj.job.messages import errors_in, explain
from hpcrj.job.model_keys import ModelKeys
from hpcrj.job.problem import Problem, read_problem
from hpcrj.observations.curves.maps_as_stations import refuse_maps_as_stations
from hpcrj.observations.maps.curve_maps import Curves
from hpcrj.observations.station_heading import column_name
from hpcrj.observations.station_table import Row, read_station_table

# The defaults of [sampler] for the nodes of maps, so that no one of them holds up the rest.
FOR_NODES = {"iterations": "auto", "most_iterations": 1_000_000, "temperatures": 1}


class Array(NamedTuple):
    template: RawJob
    keys: ArrayKeys
    stations: list[Row]
    curves: dict[int, Curves]  # from maps, by the index of the [[data]] table
    left_out: list[tuple[Row, int]]  # each with the number of its periods
    notes: list[str]

    def load(self, index: int) -> Problem:
        """The problem of a station, by its index."""
        source = f"{self.template.source} ({self.stations[index].name})"
        with errors_in(f"{source}: array.table"):
            keys = self._filled(index, self.template.keys)
        if isinstance(keys.get("data"), list):
            keys["data"] = list(self._tables_with_data(index, keys["data"]))
        return read_problem(self.template._replace(keys=keys, source=source))

    def deepest(self) -> float:
        """The greatest `model.depth` (km) of any station whose model is valid."""
        unfilled, depths = {"model": self.template.keys.get("model", {})}, {}
        for index in range(len(self.stations)):
            with contextlib.suppress(InputError, ValidationError):
                model = self._filled(index, unfilled).get("model", {})
                if repr(model) not in depths:
                    depths[repr(model)] = ModelKeys.model_validate(model).depth[1]
        return max(depths.values(), default=0.0)

    def _filled(self, index: int, unfilled: Any) -> dict[str, Any]:
        keys = fill_placeholders(unfilled, "", cells := self.stations[index].cells)
        if (self.curves or self.keys.maps) and isinstance(keys.get("model"), dict):
            keys["model"] = at_sea_or_on_land(keys["model"], cells, self.keys.shelf)
        return keys

    def _tables_with_data(self, index: int, tables: list[Any]) -> Iterator[Any]:
        """An empty cell leaves out a data set, as does a place that its maps do not reach."""
        pairs = zip(tables, self.template.keys["data"], strict=False)
        for number, (table, unfilled) in enumerate(pairs):
            if number in self.curves:
                if lines := self.curves[number].lines(index):
                    yield table | {"lines": lines}
            elif not isinstance(table, dict) or "file" in table or "file" not in unfilled:
                yield table


def read_stations(raw: RawJob) -> Array:
    try:
        keys = ArrayJob.model_validate({"array": raw.keys["array"]}).array
    except ValidationError as error:
        raise InputError(f"{raw.source}: {explain(error, ArrayJob)}") from None
    data = read_mapped_data(raw)
    found, template = _find_places(raw, keys, data), _template(raw, keys, data)
    for name, entry in keys.maps.items():
        with errors_in(f"{raw.source}: array.maps.{name}"):
            path = find_beside_job(raw.home, raw.folder, entry.file)
            found = found._replace(
                rows=places.with_column(found.rows, column_name(name), path, entry)
            )
    with errors_in(f"{raw.source}: array.{'table' if keys.table else 'maps'}"):
        _check_placeholders(template, keys, found.rows[0])
        _refuse_heights_as_water(template, keys, found.rows)
    if not (data or placeholders_in(template.keys)):
        raise InputError(
            f"{raw.source} is the same for every station. Name a column of {keys.table} in it, as "
            'in file = "{name}.txt".'
        )
    notes = places.describe_places(found, data, keys, [*map(column_name, keys.maps)])
    return Array(template, keys, *found, list(notes))


def _find_places(raw: RawJob, keys: ArrayKeys, data: dict[int, MappedData]) -> places.Places:
    if keys.table and keys.step:
        raise InputError(f"{raw.source}: [array] has both a table and a step. Remove one.")
    if keys.table:
        with errors_in(f"{raw.source}: array.table"):
            rows = _read_table(find_beside_job(raw.home, raw.folder, keys.table))
            rows = places.within(keys.region, rows)
    elif not data:
        raise InputError(
            f"{raw.source}: array.table is missing. Name a table of stations, or give a [[data]] "
            "table maps in place of its file."
        )
    with errors_in(f"{raw.source}: [array]"):
        rows = rows if keys.table else places.nodes_of(data, keys)
        if not data:
            return places.Places(rows, {}, [])
        return places.with_curves(rows, data, keys, len(data) < len(raw.keys["data"]))


def _template(raw: RawJob, array: ArrayKeys, data: dict[int, MappedData]) -> RawJob:
    keys = {key: value for key, value in raw.keys.items() if key != "array"}
    if data:
        tables = enumerate(keys["data"])
        keys["data"] = [without_map_keys(table) if n in data else table for n, table in tables]
    sampler = keys.get("sampler", {})
    if not array.table and isinstance(sampler, dict):
        is_plain = not sampler.keys() & {"evidence", "reach_prior", "hottest"}
        if is_plain and sampler.get("iterations", "auto") == "auto":
            keys["sampler"] = FOR_NODES | sampler
    return raw._replace(keys=keys)


def _check_placeholders(template: RawJob, keys: ArrayKeys, row: Row) -> None:
    for word in placeholders_in(template.keys):
        if column_name(word) not in row.cells:
            hint = did_you_mean(word, without_units(row.cells))
            lacks = f"{keys.table} has no column" if keys.table else "there is no map"
            raise InputError(f"{lacks} for {{{word}}}. {hint}")


def _refuse_heights_as_water(template: RawJob, keys: ArrayKeys, rows: list[Row]) -> None:
    """Depths of 0 or less are land, so a map of negative depths would have no sea at all."""
    model = template.keys.get("model")
    words = placeholders_in(model.get("water")) if isinstance(model, dict) else []
    for column in set(map(column_name, words)) & set(map(column_name, keys.maps)):
        if column == "elevation" or any(row.cells[column].startswith("-") for row in rows):
            raise InputError(
                f"water must be a depth, but {column} has heights or negative values. Call that "
                "map elevation, and remove model.water."
            )


def _read_table(path: Path) -> list[Row]:
    try:
        return read_station_table(path)
    except InputError:
        refuse_maps_as_stations(path)
        raise

"""Reading and validating a job."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from hpcrj.errors import InputError
from hpcrj.job.messages import as_toml, explain, suggest
from hpcrj.job.schema import Job
from hpcrj.likelihood.data_set import DataKeys
from hpcrj.likelihood.data_types import DATA_TYPES
from hpcrj.observations.text import read_text


def read_job(path: Path) -> Job:
    try:
        return parse_job(tomllib.loads(read_text(path)), str(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Text needs double quotes, and paths forward "
            f"slashes."
        ) from None


def parse_job(keys: Mapping[str, Any], source: str) -> Job:
    """`source` names the job in messages."""
    tables = keys.get("data", [])
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise InputError(f"{source}: each data set is a table headed [[data]], in double brackets.")
    data = [_parse_data(table, number, source) for number, table in enumerate(tables, start=1)]
    try:
        job = Job.model_validate({**keys, "data": data})
    except ValidationError as error:
        raise InputError(f"{source}: {explain(error, Job)}") from None
    if not data:
        raise InputError(f"{source} has no data. Add a [[data]] table with a type and a file.")
    return job


def _parse_data(table: dict[str, Any], number: int, source: str) -> DataKeys:
    kind, label = table.get("type"), as_toml(table.get("name", number))
    if not isinstance(kind, str) or kind not in DATA_TYPES:
        fault = "type is missing" if kind is None else f"type = {as_toml(kind)} is not known"
        raise InputError(
            f"{source}: [[data]] {label}: {fault}. {suggest(str(kind or ''), DATA_TYPES)}"
        )
    try:
        return DATA_TYPES[kind].model_validate({"name": kind, **table})
    except ValidationError as error:
        raise InputError(
            f"{source}: [[data]] {label}: {explain(error, DATA_TYPES[kind])}"
        ) from None

"""An array's output folder: which stations it has, and their results side by side."""

import io
import json
import os
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from hpcrj.ensemble.array_file import StationResult, digest_station, profiles_file, read_profiles
from hpcrj.ensemble.contents import ARRAY_MARK, FAULT_NAME, FILE_NAME, PROFILES_NAME, STATIONS
from hpcrj.ensemble.reader import Ensemble
from hpcrj.errors import InputError
from hpcrj.restart.opening import open_ensemble, unfinished

Rows = list[dict[str, str]]  # the table's cells, by station and column


def write_rows(output: Path, rows: Rows) -> None:
    """The tasks of a job array may all do this at once."""
    (output / STATIONS).mkdir(parents=True, exist_ok=True)
    draft = output / f"{ARRAY_MARK}.{os.urandom(6).hex()}"
    try:
        draft.write_text(json.dumps(rows), encoding="utf-8")
        draft.replace(output / ARRAY_MARK)
    finally:
        draft.unlink(missing_ok=True)


def read_rows(output: Path) -> Rows:
    try:
        return json.loads((output / ARRAY_MARK).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        raise InputError(f"{output / ARRAY_MARK} is damaged. --resume mends it.") from None


def _of_each(folders: Mapping[int, Path], action: Callable[[Ensemble], object]) -> dict:
    """Where a station cannot be read, the reason stands in for the result."""
    results = {}
    for index, folder in folders.items():
        try:
            results[index] = action(open_ensemble(folder))
        except InputError as error:
            results[index] = str(error)
    return results


def deepest_of(folders: Mapping[int, Path]) -> float:
    depths = _of_each(folders, lambda ensemble: ensemble.job["model"]["depth"][1])
    return max((depth for depth in depths.values() if not isinstance(depth, str)), default=0.0)


def digest_stations(folders: Mapping[int, Path], deepest: float) -> dict[int, StationResult | str]:
    return _of_each(folders, lambda ensemble: digest_station(ensemble, deepest))


def _is_collected(output: Path, folder: Path) -> bool:
    try:
        if (folder / FAULT_NAME).exists():
            return True
        is_older = (folder / FILE_NAME).stat().st_mtime <= (output / PROFILES_NAME).stat().st_mtime
        return is_older and unfinished(folder) is None
    except (OSError, InputError):
        return False


def profiles_so_far(output: Path) -> dict[str, np.ndarray]:
    """The array's file if it is up to date; else the same, of the draws that there are."""
    rows = read_rows(output)
    folders = {index: output / STATIONS / row["name"] for index, row in enumerate(rows)}
    if (output / PROFILES_NAME).exists() and all(
        _is_collected(output, f) for f in folders.values()
    ):
        return read_profiles(output / PROFILES_NAME)
    results = digest_stations(folders, deepest := deepest_of(folders))
    for index, folder in folders.items():
        if (folder / FAULT_NAME).exists():
            results[index] = (folder / FAULT_NAME).read_text(encoding="utf-8").strip()
        elif isinstance(results[index], str) and not (folder / FILE_NAME).exists():
            results[index] = "no draws yet"
    return read_profiles(io.BytesIO(profiles_file(rows, list(results.values()), deepest)))

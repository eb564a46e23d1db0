"""An array's output folder: which stations it has, and their results side by side."""

import contextlib
import io
import json
import os
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from hpcrj.analysis.ensemble import Ensemble
from hpcrj.analysis.stations import station_result
from hpcrj.ensemble.array_file import StationResult, profiles_file, read_profiles
from hpcrj.ensemble.contents import ARRAY_MARK, FAULT_NAME, FILE_NAME, PROFILES_NAME, STATIONS
from hpcrj.errors import InputError
from hpcrj.restart.finished import is_superseded
from hpcrj.restart.opening import open_ensemble, unfinished

NO_DRAWS = "no draws yet"
Rows = list[dict[str, str]]  # the table's cells, by station and column


def write_rows(output: Path, rows: Rows) -> None:
    """Write the list of stations, unless it is already there. Many tasks may do this at once."""
    text = json.dumps(rows).encode()
    with contextlib.suppress(OSError):
        if (output / ARRAY_MARK).read_bytes() == text:
            return
    (output / STATIONS).mkdir(parents=True, exist_ok=True)
    draft = output / f"{ARRAY_MARK}.{os.urandom(6).hex()}"
    try:
        draft.write_bytes(text)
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
            results[index] = NO_DRAWS if is_superseded(folder) else action(open_ensemble(folder))
        except InputError as error:
            results[index] = str(error)
    return results


def deepest_of(folders: Mapping[int, Path]) -> float:
    depths = _of_each(folders, lambda ensemble: ensemble.job["model"]["depth"][1])
    return max((depth for depth in depths.values() if not isinstance(depth, str)), default=0.0)


def station_results(folders: Mapping[int, Path], deepest: float) -> dict[int, StationResult | str]:
    return _of_each(folders, lambda ensemble: station_result(ensemble, deepest))


def _is_collected(output: Path, folder: Path) -> bool:
    try:
        if (folder / FAULT_NAME).exists():
            return True
        is_older = (folder / FILE_NAME).stat().st_mtime <= (output / PROFILES_NAME).stat().st_mtime
        return is_older and not is_superseded(folder) and unfinished(folder) is None
    except (OSError, InputError):
        return False


def profiles_so_far(output: Path) -> dict[str, np.ndarray]:
    """The contents of the array's file. If that is out of date, they are computed afresh."""
    rows = read_rows(output)
    folders = {index: output / STATIONS / row["name"] for index, row in enumerate(rows)}
    if (output / PROFILES_NAME).exists() and all(
        _is_collected(output, f) for f in folders.values()
    ):
        return read_profiles(output / PROFILES_NAME)
    results = station_results(folders, deepest := deepest_of(folders))
    for index, folder in folders.items():
        if (folder / FAULT_NAME).exists():
            results[index] = (folder / FAULT_NAME).read_text(encoding="utf-8").strip()
        elif isinstance(results[index], str) and not (folder / FILE_NAME).exists():
            results[index] = NO_DRAWS
    return read_profiles(io.BytesIO(profiles_file(rows, list(results.values()), deepest)))

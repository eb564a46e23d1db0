"""`Curve`: measurements against period, and the choice of the periods to be used."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hpcrj.arrays import Floats, Ints
from hpcrj.errors import InputError
from hpcrj.observations.table import Table

PERIODS = 1e-5, 1e5  # s; from ultrasound to far beyond the gravest mode


@dataclass(frozen=True)
class Curve:
    """Measurements sorted by period (s). A period may occur more than once."""

    periods: Floats
    values: Floats
    errors: Floats | None


def wanted_periods(path: Path, periods: Floats, within: tuple[float, float] | None) -> np.ndarray:
    """Return which of a file's periods lie in the job's range (s). At least one must."""
    low, high = within or (0, np.inf)
    kept = (periods >= low) & (periods <= high)
    if not kept.any():
        raise InputError(
            f"{path} has periods from {periods.min():g} to {periods.max():g} s, none of them "
            f"within periods = [{low:g}, {high:g}]. Widen that range."
        )
    return kept


def rows_within(
    table: Table, periods: Floats, values: Floats, within: tuple[float, float] | None
) -> Ints:
    """Return the indices of the rows whose period lies in the range `within` (s).

    They are sorted by period and then by value, so the order in the file does not matter.
    """
    table.refuse(periods <= 0, "the period must be positive, in seconds.")
    table.refuse(
        (periods < PERIODS[0]) | (periods > PERIODS[1]),
        "no surface wave has that period. Give it in seconds, or set `columns`.",
    )
    kept = wanted_periods(table.path, periods, within)
    return np.flatnonzero(kept)[np.lexsort((values[kept], periods[kept]))]


def to_curve(
    table: Table, periods: Floats, values: Floats, errors: Floats | None, order: Ints
) -> Curve:
    """Return the rows `order` of these columns of a table, whose errors must be positive."""
    if errors is None:
        return Curve(periods[order], values[order], None)
    table.refuse(
        np.isin(np.arange(len(errors)), order) & (errors <= 0),
        "the error must be positive, as noise.file_errors is set. Remove that key, or the row.",
    )
    return Curve(periods[order], values[order], errors[order])

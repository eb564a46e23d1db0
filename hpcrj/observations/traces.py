"""Evenly sampled traces, and their reader for text columns."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.errors import InputError
from hpcrj.observations.heading import name_of, unit_of
from hpcrj.observations.table import Table, read_table

STEPS = 1e-6, 1e4  # s; the range of sampling intervals that is accepted
_COLUMNS = "Set `columns`."


@dataclass(frozen=True)
class Trace:
    path: Path
    start: float  # s after the direct wave
    step: float  # s
    values: Floats
    errors: Floats | None = None
    convention: str = "text"
    settings: dict[str, Any] = field(default_factory=dict)  # job keys that the file itself gives
    component: str = "R"  # or "T"
    notes: tuple[str, ...] = ()  # what was converted

    @property
    def times(self) -> Floats:
        return self.start + self.step * np.arange(len(self.values))

    @property
    def end(self) -> float:
        return self.start + self.step * (len(self.values) - 1)


def read_trace_table(path: Path, columns: Sequence[int] | None, components: str) -> Table:
    """Read a table, with times in s. By default time comes first, and then the `components`."""
    table, time = read_table(path), columns[0] if columns else 1
    if columns is None:
        names = [name_of(label) for label in table.labels]
        if names in (["amplitude", "time"], ["rf", "time"]):
            table = table.reordered([2, 1])
        elif names[:1] == ["t"] and "time" not in names:
            table = replace(table, labels=[f"time {table.labels[0]}", *table.labels[1:]])
        table = table.in_order(["time", *components.lower()], _COLUMNS)
        table.refuse_row_numbers()
        table.refuse_errors_in(range(2, 2 + len(components)))
    if (unit := unit_of(table.label(time))) == "ms":
        return table.converted(time, table.column(time, "time") / 1000, "times converted from ms")
    if unit in ("Hz", "km"):
        raise InputError(f"{path}: column {time} is {table.label(time)!r}. Give times, in seconds.")
    return table


def to_trace(table: Table, columns: Sequence[int] | None, with_errors: bool) -> Trace:
    """Make a trace from the columns of time, amplitude and error. The sampling must be even."""
    path = table.path
    time_column, value_column, error_column = (*(columns or (1, 2)), 3)[:3]
    times, values = table.column(time_column, "time"), table.column(value_column, "amplitude")
    if len(times) < 2:
        raise InputError(f"{path} has one row. A trace needs a row per sample: time, amplitude.")
    step = (times[-1] - times[0]) / (len(times) - 1)
    # Printed times are rounded, so they may be off by a fraction of a step. A missing or repeated
    # row puts them off by a whole step.
    uneven = (
        "the times do not rise evenly here. Restore the row, resample the trace, or set `columns`."
    )
    typical = np.median(np.diff(times))
    table.refuse(abs(np.diff(times, prepend=times[0] - typical) - typical) >= 0.6 * typical, uneven)
    table.refuse(abs(times - times[0] - step * np.arange(len(times))) > 0.45 * step, uneven)
    if not STEPS[0] <= step <= STEPS[1]:
        raise InputError(f"{path} has a sample every {step:g} s. Give times in seconds.")
    errors = table.column(error_column, "error") if with_errors else None
    if errors is not None:
        table.refuse(errors <= 0, "the error must be positive, as noise.file_errors is set.")
    return Trace(path, float(times[0]), float(f"{step:.12g}"), values, errors, notes=table.notes)

"""Receiver functions as evenly sampled traces, from text columns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.errors import InputError
from hpcrj.observations.table import read_table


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

    @property
    def times(self) -> Floats:
        return self.start + self.step * np.arange(len(self.values))

    @property
    def end(self) -> float:
        return self.start + self.step * (len(self.values) - 1)


def read_text_trace(path: Path, columns: Sequence[int] | None, with_errors: bool) -> Trace:
    table = read_table(path)
    time_column, value_column, error_column = (*(columns or (1, 2)), 3)[:3]
    times, values = table.column(time_column, "time"), table.column(value_column, "amplitude")
    if len(times) < 2:
        raise InputError(f"{path} has one row. A trace needs a row per sample: time, amplitude.")
    step = (times[-1] - times[0]) / (len(times) - 1)
    # Printed times are rounded, so allow a part of a step; a lost or doubled row is a whole one.
    uneven = (
        "the times do not rise evenly here. Restore the row, resample the trace, or set `columns`."
    )
    typical = np.median(np.diff(times))
    table.refuse(abs(np.diff(times, prepend=times[0] - typical) - typical) >= 0.6 * typical, uneven)
    table.refuse(abs(times - times[0] - step * np.arange(len(times))) > 0.45 * step, uneven)
    errors = table.column(error_column, "error") if with_errors else None
    if errors is not None:
        table.refuse(errors <= 0, "the error must be positive, as noise.file_errors is set.")
    return Trace(path, float(times[0]), float(f"{step:.12g}"), values, errors)

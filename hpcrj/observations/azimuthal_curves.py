"""Readers for tables of phase velocity and its azimuthal (2 psi) terms against period."""

from collections.abc import Sequence
from itertools import compress
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np

from hpcrj.errors import InputError
from hpcrj.observations import limits
from hpcrj.observations.curve_units import (
    Axis,
    SpeedUnit,
    ordered_by_heading,
    with_absolute_errors,
    with_periods,
    with_speeds,
)
from hpcrj.observations.curves import Curve, rows_within, to_curve
from hpcrj.observations.table import Table, read_table

Form: TypeAlias = Literal["cosine_sine", "amplitude", "percent"]
LARGEST = {"km/s": 0.5, "%": 15.0}  # limits on a 2 psi term; real ones are far smaller
_NAMES = {
    "cosine_sine": ("C1", "C2"),
    "amplitude": ("amplitude", "fast direction"),
    "percent": ("amplitude", "fast direction"),
}


def read_azimuthal_table(
    path: Path,
    form: Form,
    with_c0: bool,
    columns: Sequence[int] | None,
    with_errors: bool,
    axis: Axis | None = None,
    unit: SpeedUnit | None = None,
) -> Table:
    """Read a text table, and convert the columns that will be used to s and km/s."""
    table = read_table(path, limits.CURVE_ROWS)
    if columns is None:
        names = ["period", "c0", "c1", "c2"] if with_c0 else ["period", "c1", "c2"]
        table = (table if with_errors else table.only(names)).in_order(names, "Set `columns`.")
        table = ordered_by_heading(table, "2 psi terms")
    period, *others = columns or range(1, table.width + 1)
    is_speed = [form != "percent", form == "cosine_sine"]
    if with_c0:
        is_speed = [True, *is_speed]
    if with_errors:  # each error has the unit of its value
        is_speed = [*is_speed, *is_speed]
    speeds = list(compress(others, is_speed))
    table = with_speeds(with_periods(table, period, axis), speeds, unit)
    if with_c0 and with_errors and len(others) > 3:
        return with_absolute_errors(table, others[0], others[3])
    return table


def to_curves(
    table: Table,
    form: Form,
    peak_to_peak: bool,
    with_c0: bool,
    columns: Sequence[int] | None,
    within: tuple[float, float] | None,
    with_errors: bool,
) -> list[Curve]:
    """Return the curves C0 (if `with_c0`), C1 and C2 of c = C0 + C1 cos 2 psi + C2 sin 2 psi.

    They are in km/s, except that C1 and C2 are in per cent of C0 if `form` is "percent".
    """
    value_names = ("C0", *_NAMES[form]) if with_c0 else _NAMES[form]
    names = ["period", *value_names]
    if with_errors:
        names += [f"error of the {name}" for name in value_names]
    width, n_values = table.width, len(value_names)
    if columns is None and width not in (1 + n_values, 1 + 2 * n_values):
        raise InputError(
            f"{table.path} has {width} columns, where {', '.join(names)} were expected. Set "
            f"`columns`, or with_c0 = {str(not with_c0).lower()}."
        )
    if columns is None:
        table.refuse_errors_in(range(2, 2 + n_values))
    if len(columns := columns or range(1, len(names) + 1)) < len(names):
        raise InputError(f"columns must name {len(names)}: {', '.join(names)}.")
    periods, *values = (table.column(n, name) for n, name in zip(columns, names, strict=False))
    first, second = values[n_values - 2 : n_values]
    errors = values[-2:] if with_errors else None
    unit = "%" if form == "percent" else "km/s"
    divisor = 2 if peak_to_peak else 1
    amplitudes = np.hypot(first, second) if form == "cosine_sine" else first / divisor
    table.refuse(
        amplitudes > LARGEST[unit],
        f"the 2 psi term is over {LARGEST[unit]:g} {unit}. If it is in per cent or comes with a "
        'direction, set form = "percent" or "amplitude"; or set `columns`.',
    )
    if form != "cosine_sine":
        table.refuse(
            amplitudes < 0, 'the amplitude is negative. For C1 and C2, set form = "cosine_sine".'
        )
        table.refuse(abs(second) > 360, "the direction must be in degrees clockwise from north.")
        cosine, sine = np.cos(np.radians(2 * second)), np.sin(np.radians(2 * second))
        if errors:
            # The errors are propagated to first order. The amplitude is taken to be at least its
            # own error, or else a weak term would seem to be very well known across its direction.
            along = errors[0] / divisor
            across = 2 * np.maximum(amplitudes, along) * np.radians(errors[1])
            table.refuse((errors[0] <= 0) | (errors[1] <= 0), "the errors must be positive.")
            errors = [
                np.hypot(along * cosine, across * sine),
                np.hypot(along * sine, across * cosine),
            ]
        first, second = amplitudes * cosine, amplitudes * sine

    # Sort as `to_curve` does, so that all the curves have their rows in the same order.
    order = rows_within(table, periods, values[0], within)
    curves = []
    if with_c0:
        chosen = [columns[0], columns[1], columns[4] if with_errors else 0]
        curves.append(to_curve(table, "velocity", chosen, within, with_errors))
    for term, error in zip((first, second), errors or (None, None), strict=True):
        if error is not None:
            table.refuse(error <= 0, "the errors must be positive.")
        curves.append(Curve(periods[order], term[order], None if error is None else error[order]))
    return curves

"""Converting a table of measurements against period or frequency to s and km/s."""

import re
from collections.abc import Sequence
from typing import Literal, TypeAlias

import numpy as np

from hpcrj.errors import InputError
from hpcrj.observations.heading import column_labels, quantities_in, quantity_of, unit_of, units_in
from hpcrj.observations.table import Table

Axis: TypeAlias = Literal["period", "frequency"]
SpeedUnit: TypeAlias = Literal["km/s", "m/s"]
MAX_VELOCITY = 20.0  # km/s; a larger value must be in another unit
MIN_VELOCITY = 0.01  # km/s; peat has 0.02
SPEEDS = {"km/s": 1.0, "m/s": 1e-3, "cm/s": 1e-5, "ft/s": 3.048e-4}  # factors to km/s
_HERTZ = {"Hz": 1.0, "mHz": 1e-3, "kHz": 1e3}


def _label(table: Table, number: int) -> str:
    """Return a column's label. A heading may leave the last column (often the errors) unnamed."""
    labels = table.labels or column_labels(table.titles, table.width - 1)
    is_heading = table.labels or (len(labels) > 1 and quantity_of(labels[1]) == "velocity")
    return labels[number - 1] if is_heading and number <= len(labels) else ""


def _axis_of(label: str) -> str | None:
    if (quantity := quantity_of(label)) in ("period", "frequency"):
        return quantity
    unit = unit_of(label)
    return "frequency" if unit in _HERTZ else "period" if unit == "s" and not quantity else None


def ordered_by_heading(table: Table, meaning: str) -> Table:
    """Put the period first and the quantity `meaning` second, as the heading names them.

    This is for a job that does not set `columns`. An ambiguous heading is refused.
    """
    if len(table.values) <= 3 and table.width > 7:
        raise InputError(
            f"{table.path} has {len(table.values)} row(s) of {table.width} values. Give a row for "
            "each period, or set `columns`."
        )
    axes = [n for n, label in enumerate(table.labels, start=1) if _axis_of(label)]
    values = [n for n, label in enumerate(table.labels, start=1) if quantity_of(label) == meaning]
    axis, value = min(axes, default=1), min(values, default=2)
    errors = [n for n, label in enumerate(table.labels, start=1) if quantity_of(label) == "error"]
    # A title such as "Velocity against period" does not label the columns.
    is_heading = all(quantity_of(label) or unit_of(label) or not label for label in table.labels)
    if len(axes) == len(values) == 1 and axis != value and (is_heading or (axis, value) == (1, 2)):
        if len(errors) == 1 and errors[0] not in (axis, value):
            return table.reordered([axis, value, errors[0]])
        return table.reordered([axis, value])
    table.refuse_row_numbers()
    if (axis, value) != (1, 2) or (_axis_of(table.label(2)) and meaning == "velocity"):
        example = f", as in [{axis}, {value}]" if axis != value else ""
        raise InputError(
            f"{table.path}: the columns are {', '.join(table.labels)[:80]}, where the period and "
            f"then the {meaning} were expected. Set `columns`{example}."
        )
    table.refuse_errors_in([2])
    return table


def stated_axis(table: Table, number: int) -> str | None:
    """Return "period" or "frequency" as the heading states for this column, or else None."""
    label = _label(table, number)
    if quantity_of(label) == "wavelength" or unit_of(label) == "rad/s":
        raise InputError(
            f"{table.path}: column {number} is {label!r}. Give periods in s, or frequencies in Hz."
        )
    axis = _axis_of(label)
    # A title such as "Frequency domain results" may happen to have one word for each column.
    is_prose = (
        table.width > 2
        and not unit_of(label)
        and not any(
            quantity_of(other) or unit_of(other) or "/" in other
            for other in (_label(table, n) for n in range(1, table.width + 1) if n != number)
        )
    )
    if axis == "frequency" and unit_of(label) == "s" and "1/" not in label:
        raise InputError(
            f"{table.path}: column {number} is {label!r}, but frequencies are in Hz. Set axis = "
            '"period" or "frequency".'
        )
    if axis == "period" or (axis and not is_prose):
        return axis
    for title in table.titles:
        if "frequency" in quantities_in(f" {title}") or _HERTZ.keys() & units_in(title):
            raise InputError(
                f"{table.path}: {title.strip()[:60]!r} speaks of frequency, but no heading says "
                f'what column {number} holds. Set axis = "period" or "frequency".'
            )
    return None


def stated_kind(table: Table, number: int) -> tuple[str | None, ...]:
    """Return the wave and the kind of velocity in this column's label; each is None if unclear."""
    words = set(re.findall("[a-z]+", _label(table, number).lower()))
    named = words & {"rayleigh", "love"}, words & {"phase", "group"}
    return tuple(found.pop() if len(found) == 1 else None for found in named)


def with_periods(table: Table, number: int, axis: Axis | None) -> Table:
    """Convert column `number` to periods in s. The job's `axis` overrides the heading."""
    unit = unit_of(_label(table, number))
    if (axis or stated_axis(table, number)) != "frequency":
        if unit == "ms":
            note = "periods converted from ms to s"
            return table.converted(number, table.column(number, "period") / 1000, note)
        return table
    unit = unit if unit in _HERTZ else "Hz"
    hertz = table.column(number, "frequency") * _HERTZ[unit]
    table.refuse(hertz < 1e-30, "the frequency must be positive. Remove that row.")
    return table.converted(number, 1 / hertz, f"frequencies in {unit} converted to periods")


def _stated_unit(table: Table, number: int) -> str:
    label = _label(table, number)
    if quantity_of(label) == "slowness" or unit_of(label) == "s/km":
        raise InputError(f"{table.path}: column {number} is {label!r}. Give velocities instead.")
    if (unit := unit_of(label)) in SPEEDS:
        return unit
    # A unit in a title is used only if the values are too large to be in km/s.
    in_titles = SPEEDS.keys() & {unit for title in table.titles for unit in units_in(title)}
    is_fast = (table.column(number, "velocity") > MAX_VELOCITY).all()
    return in_titles.pop() if len(in_titles) == 1 and is_fast else "km/s"


def with_speeds(table: Table, numbers: Sequence[int], unit: SpeedUnit | None) -> Table:
    """Convert these columns to km/s. A column that states no unit has the unit of the first."""
    if not numbers:
        return table
    common = unit or _stated_unit(table, numbers[0])
    for number in dict.fromkeys(numbers):
        own = unit_of(_label(table, number))
        found = own if own in SPEEDS and not unit else common
        if found != "km/s" and own != "%":
            values = table.column(number, "velocity or error") * SPEEDS[found]
            table = table.converted(number, values, f"velocities converted from {found} to km/s")
    return table


def with_absolute_errors(table: Table, values: int, errors: int) -> Table:
    """Convert column `errors` to the unit of column `values`, if it is labelled as per cent."""
    if unit_of(_label(table, errors)) != "%":
        return table
    fractions = table.column(errors, "error") / 100
    return table.converted(
        errors, fractions * np.abs(table.column(values, "value")), "errors converted from per cent"
    )

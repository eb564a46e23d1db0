"""Reader for tables of phase velocity and its azimuthal (2 psi) terms against period."""

from collections.abc import Sequence
from itertools import compress
from pathlib import Path
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from hpcrj.errors import InputError
from hpcrj.observations.curves import conversion, mixtures, uncertainty
from hpcrj.observations.curves.columns import Columns, refuse_transposed, with_role
from hpcrj.observations.curves.curve import Curve, rows_within, to_curve
from hpcrj.observations.curves.curve_file import CurveFile
from hpcrj.observations.curves.formats import netcdf, plain
from hpcrj.observations.curves.labels import AXES, role_of
from hpcrj.observations.curves.reading import (
    Reading,
    describe_source,
    only_picks,
    refuse_too_many_rows,
)
from hpcrj.observations.curves.request import Request
from hpcrj.observations.curves.selection import choose_rows
from hpcrj.observations.heading import has_word, name_of, normalised, unit_of
from hpcrj.observations.table import Table
from hpcrj.observations.units import SPEEDS

Form: TypeAlias = Literal["cosine_sine", "amplitude", "percent"]
LARGEST = {"km/s": 0.5, "%": 15.0}  # limits on a 2 psi term; real ones are far smaller
_NAMES = {
    "cosine_sine": ("C1", "C2"),
    "amplitude": ("amplitude", "fast direction"),
    "percent": ("amplitude", "fast direction"),
}


class Layout(NamedTuple):
    """The job's keys that say how the 2 psi terms are written."""

    form: Form
    peak_to_peak: bool
    with_c0: bool

    @property
    def names(self) -> tuple[str, ...]:
        return ("C0", *_NAMES[self.form]) if self.with_c0 else _NAMES[self.form]


def read_azimuthal(path: Path, request: Request, layout: Layout) -> Reading:
    """Read the curves C0 (if there is one), C1 and C2 of c = C0 + C1 cos 2 psi + C2 sin 2 psi.

    They are in km/s, except that C1 and C2 are in per cent of C0 if the form is "percent".
    """
    file = CurveFile(path, skip_lines=request.skip_lines or 0)
    curves = (netcdf if netcdf.recognises(file) else plain).read(file, request)
    period, *others = columns = _columns(curves.table, request, layout)
    values, errors = others[: len(layout.names)], others[len(layout.names) :]
    _refuse_other_forms(curves.table, values[-2:], layout)
    if (axis := conversion.find_axis(curves.table, period, request.axis)) == "wavelength":
        raise InputError(f"{path}: 2 psi terms need periods or frequencies. Give periods in s.")
    curves, kind, selected, warnings = choose_rows(
        curves, columns, values[0] if layout.with_c0 else period, request
    )
    curves = only_picks(curves, values, values[:-2])
    mixtures.refuse_mixtures(curves, columns, period, selected)
    refuse_too_many_rows(curves.table)
    has_errors = errors or with_role(curves.table, "error")
    notes = (uncertainty.UNUSED,) if has_errors and not request.with_errors else ()
    errors = errors if request.with_errors else []
    table = conversion.with_periods(curves.table, period, axis)
    table = _in_km_per_s(table, values, errors, request, layout)
    found = _to_curves(table, period, values, errors, request, layout)
    return Reading(found, kind, describe_source(table, "text"), bool(axis), notes, tuple(warnings))


def _columns(table: Table, request: Request, layout: Layout) -> list[int]:
    """Return the columns of the period, the values and then any errors."""
    names, count = ["period", *layout.names], len(layout.names)
    if request.with_errors:
        names += [f"error of the {name}" for name in layout.names]
    if request.columns:
        if len(request.columns) < len(names):
            raise InputError(f"columns must name {len(names)}: {', '.join(names)}.")
        table.refuse_errors_in(request.columns[1 : 1 + count])
        return list(request.columns)
    refuse_transposed(table)
    apart = [n for n in with_role(table, "place", "mode") if n > 1 or with_role(table, *AXES)]
    columns = [n for n in range(1, table.width + 1) if n not in apart]
    found = {n: name_of(table.label(n)) for n in columns if role_of(table.label(n)) != "error"}
    found |= dict.fromkeys(with_role(table, *AXES), "period")
    usual = ["period", *["c0", "c1", "c2"][-count:]]
    if all(list(found.values()).count(name) == 1 for name in usual):
        first = [number for name in usual for number in found if found[number] == name]
        rest = [number for number in columns if number not in first]
        if {name_of(table.label(number)) for number in rest} == set(usual[1:]):  # as c1_error
            rest.sort(key=lambda number: name_of(table.label(number)))
        elif {number + 1 for number in first[1:]} == set(rest):  # each error follows its value
            rest = [number + 1 for number in first[1:]]
        columns = first + rest if request.with_errors else first
    table.refuse_row_numbers()
    for number, name in zip(columns, usual, strict=False):
        if found.get(number) in {*usual} - {name}:
            raise InputError(
                f"{table.path}: column {number} is {table.label(number)!r}, where {name} was "
                "expected. Set `columns`."
            )
    if len(columns) not in (len(names), 1 + 2 * count):
        raise InputError(
            f"{table.path} has {table.width} columns, where {', '.join(names)} were expected. Set "
            f"`columns`, or with_c0 = {str(not layout.with_c0).lower()}."
        )
    table.refuse_errors_in(columns[1 : 1 + count])
    return columns


def _refuse_other_forms(table: Table, terms: Sequence[int], layout: Layout) -> None:
    """Raise InputError if the labels of the two terms contradict the job's `form`."""
    labels = [table.label(number) for number in terms]
    first, second = map(normalised, labels)
    is_percent, stated = (
        unit_of(first) == "%",
        f"{table.path}: the terms are {' and '.join(labels)}",
    )
    if has_word(r"rad(ians?)?", second):
        raise InputError(f"{stated}. Give the fast direction in degrees.")
    form: str = layout.form
    if has_word(r"fast|azi?(muth)?|dir\w*|deg\w*|angle|phi|theta", second) and "sin" not in second:
        is_speed = unit_of(first) in SPEEDS or form == "cosine_sine"
        form = "percent" if is_percent else "amplitude" if is_speed else form
    elif has_word(r"c1|cos\w*", first) and has_word(r"c2|sin\w*", second):
        form = "cosine_sine"
    elif is_percent and form == "amplitude":
        form = "percent"
    if is_percent and form == "cosine_sine":
        raise InputError(f"{stated}. Give C1 and C2 in km/s.")
    if form != layout.form:
        raise InputError(f'{stated}, but the form is "{layout.form}". Set form = "{form}".')
    if has_word(r"peak[ _-]to[ _-]peak|p2p|ptp", first) and not layout.peak_to_peak:
        raise InputError(f"{stated}. Set peak_to_peak = true.")


def _in_km_per_s(
    table: Table, values: list[int], errors: list[int], request: Request, layout: Layout
) -> Table:
    """Convert the columns of velocities. Each error has the unit of its value."""
    is_speed = [True, layout.form != "percent", layout.form == "cosine_sine"][-len(values) :]
    if not (speeds := list(compress(values, is_speed))):
        return table
    original, unit = table, conversion.find_unit(table, speeds[0], request.unit)
    if unit not in SPEEDS:
        raise InputError(f"{table.path}: 2 psi terms cannot be slownesses. Give velocities.")
    terms = [*speeds, *compress(errors, is_speed)]
    if layout.with_c0:
        table = conversion.with_velocities(table, values[0], unit)
        terms = [number for number in terms if number not in (values[0], *errors[:1])]
    if layout.with_c0 and errors:
        columns, c0 = Columns(0, values[0], (errors[0],)), table.column(values[0], "C0")
        found, note = uncertainty.standard_deviations(original, columns, unit, c0)
        if not np.array_equal(found, original.column(errors[0], "error")):
            table = table.converted(errors[0], found, note)
    for number in terms:
        if unit_of(table.label(number)) == "%":
            raise InputError(
                f"{table.path}: column {number} is {table.label(number)!r}. Give it in km/s."
            )
    return conversion.with_speeds(table, terms, unit)


def _to_curves(
    table: Table,
    period: int,
    value_columns: list[int],
    error_columns: list[int],
    request: Request,
    layout: Layout,
) -> list[Curve]:
    periods = table.column(period, "period")
    values = [table.column(n, name) for n, name in zip(value_columns, layout.names, strict=True)]
    errors = [table.column(number, "error") for number in error_columns]
    order = rows_within(table, periods, values[0], request.periods)
    first, second = values[-2:]
    unit = "%" if layout.form == "percent" else "km/s"
    divisor = 2 if layout.peak_to_peak else 1
    amplitudes = np.hypot(first, second) if layout.form == "cosine_sine" else first / divisor
    table.refuse(
        amplitudes > LARGEST[unit],
        f"the 2 psi term is over {LARGEST[unit]:g} {unit}. If it is in per cent or comes with a "
        'direction, set form = "percent" or "amplitude"; or set `columns`.',
    )
    if layout.form != "cosine_sine":
        table.refuse(
            amplitudes < 0, 'the amplitude is negative. For C1 and C2, set form = "cosine_sine".'
        )
        table.refuse(abs(second) > 360, "the direction must be in degrees clockwise from north.")
        cosine, sine = np.cos(np.radians(2 * second)), np.sin(np.radians(2 * second))
        if errors:
            # The errors are propagated to first order. The amplitude is taken to be at least its
            # own error, or else a weak term would seem to be very well known across its direction.
            along = errors[-2] / divisor
            across = 2 * np.maximum(amplitudes, along) * np.radians(errors[-1])
            table.refuse((errors[-2] <= 0) | (errors[-1] <= 0), "the errors must be positive.")
            errors[-2:] = [
                np.hypot(along * cosine, across * sine),
                np.hypot(along * sine, across * cosine),
            ]
        values[-2:] = amplitudes * cosine, amplitudes * sine
    return [
        to_curve(table, periods, term, errors[number] if errors else None, order)
        for number, term in enumerate(values)
    ]

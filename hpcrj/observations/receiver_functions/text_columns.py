"""Reader for traces in columns of text: the time, then each component, then any errors."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from hpcrj.errors import InputError
from hpcrj.observations.heading import name_of, quantity_of, unit_of
from hpcrj.observations.input_file import InputFile
from hpcrj.observations.receiver_functions.components import FRAMES, letter_of_file, letter_of_name
from hpcrj.observations.receiver_functions.text_remarks import with_remarks
from hpcrj.observations.receiver_functions.traces import STEPS, Request, Trace
from hpcrj.observations.table import Table, parse_table, read_table

_COLUMNS = "Set `columns`."
_LETTERS = {"sv": "V", "sh": "H", "p": None, "v": None, "h": None}  # p, v and h mean other things


def read_trace_table(path: Path, columns: Sequence[int] | None, components: str) -> Table:
    """Read a table, with times in s. By default time comes first, and then the `components`."""
    return _with_time_first(read_table(path), columns, components)


def _with_time_first(table: Table, columns: Sequence[int] | None, components: str) -> Table:
    time = columns[0] if columns else 1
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
    if unit in ("Hz", "km") or quantity_of(table.label(time)) == "depth":
        raise InputError(
            f"{table.path}: column {time} is {table.label(time)!r}. Give times, in seconds."
        )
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


def letter_of_label(label: str) -> str | None:
    """Return the component that a label such as "T", "RF_radial" or "Q/L" names, or None."""
    if quantity_of(label) in ("error", "time") or unit_of(label) in ("s", "ms"):
        return None
    words = re.findall(r"[^\W_]+", label.lower())
    word = next((w for w in words if w not in ("rf", "prf", "srf", "amp", "amplitude")), "")
    return _LETTERS[word] if word in _LETTERS else letter_of_name(word)


def _role(letter: str, incident: str) -> str | None:
    """Return "R" for the component of the converted waves, "T", or None for any other."""
    converted = "ZL" if incident == "S" else "RQV"
    return "T" if letter in "TH" else "R" if letter in converted else None


def _value_columns(table: Table, request: Request, incident: str) -> dict[str, int]:
    """Return the column of each component: by the job, by the heading, or else in order."""
    wanted, path = request.components, table.path
    if request.columns:
        if len(request.columns) <= len(wanted):
            raise InputError("columns must name three: the time, R and T.")
        return dict(zip(wanted, request.columns[1:], strict=False))
    letters = {
        n: letter for n in range(2, table.width + 1) if (letter := letter_of_label(table.label(n)))
    }
    if not letters and table.width <= 2 + request.with_errors:
        letters = {2: letter} if (letter := letter_of_file(path)) in ("R", "T") else {}
    roles = {number: _role(letter, incident) for number, letter in letters.items()}
    if wanted == "RT" and table.width <= 2 + request.with_errors and roles.get(2):
        return {str(roles[2]): 2}  # the other component has a file of its own
    found = {}
    for usual, name in enumerate(wanted, start=2):
        named = [number for number, role in roles.items() if role == name]
        # In hpcrj's own files, R is the converted component of S too.
        is_free = usual not in letters or (name == "R" and letters[usual] == "R")
        if is_free and not (len(named) == 1 and (name == "T" or usual in letters)):
            found[name] = usual
        elif named:
            found[name] = named[0]
        else:
            said = f"column {usual} is {table.label(usual)!r}, not {name}"
            if not letter_of_label(table.label(usual)):
                said = f"by its name it is {letters[usual]}, not {name}"
            raise InputError(
                f"{path}: {said}. Change `file`, `components` or `incident`; or, if it is {name} "
                f"after all, set columns = {list(range(1, len(wanted) + 2))}."
            )
    if wanted == "T" and found["T"] not in roles and table.width > 2 + request.with_errors:
        raise InputError(f"{path} has several traces. Say which is T, as in columns = [1, 3].")
    return found


def _error_columns(table: Table, request: Request, values: dict[str, int]) -> dict[str, int]:
    """Return the column in which each component's errors are, if the file has any."""
    count, given = len(values), request.columns or ()
    named = [n for n in range(2, table.width + 1) if quantity_of(table.label(n)) == "error"]
    if len(named) == count and len(given) <= 1 + count:
        return dict(zip(values, named, strict=True))
    return dict(zip(values, [*given, *range(1 + len(given), 6)][1 + count :], strict=False))


def _unused_errors(table: Table, request: Request, values: dict[str, int]) -> tuple[str, ...]:
    """Return a note if the file seems to hold errors: a column so named, or one all positive."""
    number, used = next(iter(_error_columns(table, request, values).values())), values.values()
    if request.with_errors or number > table.width or number in used or number == 1:
        return ()
    is_named = quantity_of(table.label(number)) == "error"
    if not is_named and (table.label(number) or not (table.values[:, number - 1] > 0).all()):
        return ()
    return (
        f"column {number} {'holds' if is_named else 'may hold'} errors, which are not used. To use "
        "them, set noise = { file_errors = true }",
    )


def read_columns(file: InputFile, request: Request) -> list[Trace]:
    """Read the components that the job asks for, and what the text above them says."""
    table = parse_table(file.text, file.max_rows)
    incident = request.keys.get("incident", "P")
    names = {name_of(label) for label in table.labels}
    is_named = "time" in names and {*request.components.lower()} <= names
    order, first = request.components if is_named else "", name_of(table.label(1))
    if not (is_named or request.columns) and table.width > 2 and "time" in names - {first}:
        raise InputError(f"{file.path}: the time is not in column 1. {_COLUMNS}")
    table = _with_time_first(table, request.columns, order)
    values = _value_columns(table, request, incident)
    if not request.columns:
        table.refuse_errors_in(values.values())
    errors, time = _error_columns(table, request, values), (request.columns or [1])[0]
    traces = []
    for name, number in values.items():
        trace = to_trace(table, (time, number, errors[name]), request.with_errors)
        label, settings, warnings = table.label(number), {}, {}
        if (letter := letter_of_label(label)) in FRAMES:
            settings["frame"] = FRAMES[letter]
        if letter and _role(letter, incident) != name and letter != name:
            warnings["component"] = (
                f"calls column {number} {label!r}, but it is fitted as {name}. Check `columns`."
            )
        notes = (*trace.notes, *_unused_errors(table, request, values))
        trace = replace(trace, component=name, settings=settings, warnings=warnings, notes=notes)
        traces.append(with_remarks(trace, table.titles, request))
    return traces

"""Choosing the rows of one curve: by the job's `select`, and by wave, velocity and mode."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hpcrj.errors import InputError
from hpcrj.observations.cells import parse_number
from hpcrj.observations.curves.curve_file import CurveTable
from hpcrj.observations.curves.labels import UNCLEAR, kind_in_label, role_of
from hpcrj.observations.curves.request import DEFAULT_KIND, KIND_KEYS, Kind, Request, overruled
from hpcrj.observations.heading import name_of
from hpcrj.observations.table import Table

ALL = "all"  # in `select`: the rows are repeated measurements, whatever this column says
_LETTERS = {"wave": {"r": "rayleigh", "l": "love"}, "velocity": {"c": "phase", "u": "group"}}
_SHORT_NAMES = {"longitude": "lon", "long": "lon", "latitude": "lat"}


class Choice(NamedTuple):
    curves: CurveTable
    kind: Kind
    selected: set[int | str]  # the columns and tags that `select` names
    warnings: list[str]  # each still lacks its subject


def choose_rows(curves: CurveTable, used: Collection[int], value: int, request: Request) -> Choice:
    """Keep the rows that the job asks for. `used` are the curve's columns, with `value`."""
    curves = curves.tagged(**kind_in_label(curves.table.label(value)))
    curves = curves.tagged(**_kinds_in_columns(curves.table, used))
    modes = {
        int(mode or 0) for mode in set(curves.tags.get("mode", ())) if mode.isdigit() or not mode
    }
    may_count_from_one = min(modes, default=0) == 1 and not curves.counts_from_zero
    selected: set[int | str] = set()
    for name, wanted in (request.select or {}).items():
        selected.add(source := _source_named(curves, name))
        if wanted == ALL:
            selected |= {"block", "sweep"}
        else:
            curves = _select(curves, source, name, wanted)
    if may_count_from_one and not _names_an_overtone(curves.table, value):
        curves = _renumbered(curves, request, selected)
    curves, kind, warnings = _choose_kind(curves, request)
    return Choice(curves, kind, selected, warnings)


def cells_of(curves: CurveTable, source: int | str) -> np.ndarray:
    """Return a tag, or a column: as numbers if it has only those, and else as text."""
    if isinstance(source, str):
        return curves.tags[source]
    return curves.table.words.get(source, curves.table.values[:, source - 1])


def name_for(table: Table, source: int | str) -> str:
    """Return the name by which `select` knows a column or a tag."""
    if isinstance(source, str):
        return source
    names = [name_of(label) for label in table.labels]
    name = name_of(table.label(source))
    return name if name.isascii() and name.isalpha() and names.count(name) == 1 else str(source)


def as_toml(cell: float | str) -> str:
    if isinstance(cell, str):
        return cell if cell.isdigit() and cell[0] != "0" else f'"{cell[:60]}"'
    return repr(float(cell)).removesuffix(".0")


def _source_named(curves: CurveTable, name: str) -> int | str:
    table, key = curves.table, name.lower()
    for number in range(1, table.width + 1):
        short = name_for(table, number)
        if key in (str(number), table.label(number).lower()) or (
            _SHORT_NAMES.get(key, key) == _SHORT_NAMES.get(short, short)
        ):
            return number
    if key in curves.tags:
        return key
    names = [*(name_for(table, n) for n in range(1, min(table.width, 12) + 1)), *curves.tags]
    raise InputError(
        f"{table.path} has no column {name[:40]!r} for `select`. Use one of "
        f"{', '.join(dict.fromkeys(names))}."
    )


def _select(curves: CurveTable, source: int | str, name: str, wanted: float | str) -> CurveTable:
    cells = cells_of(curves, source)
    number = parse_number(wanted) if isinstance(wanted, str) else wanted
    if cells.dtype != object:
        kept = np.isclose(cells, np.nan if number is None else number, rtol=1e-12, atol=1e-9)
    else:
        matches = {
            cell: cell.lower() == str(wanted).lower()
            or (number is not None and parse_number(cell) == number)
            for cell in set(cells)
        }
        kept = np.array([matches[cell] for cell in cells])
    if not kept.any():
        held = list(dict.fromkeys(cells))
        if cells.dtype != object and number is not None:
            held.sort(key=lambda cell: abs(cell - number))
        raise InputError(
            f"{curves.table.path} has no row with {name} = {as_toml(wanted)}, among those that the "
            f"rest of `select` leaves. Choose one such as {', '.join(map(as_toml, held[:4]))}."
        )
    return curves.rows(kept).noting(f"{name} = {as_toml(wanted)}")


def _kinds_in_columns(table: Table, used: Collection[int]) -> dict[str, list[str]]:
    """Return the tags that columns of modes, of waves or of kinds of velocity amount to."""
    tags = {}
    for number in range(1, table.width + 1):
        if number in used:
            continue
        is_mode = role_of(table.label(number)) == "mode"
        if is_mode and number not in table.words:
            modes = table.column(number, "mode")
            table.refuse(
                (modes < 0) | (modes > 100) | (modes % 1 != 0),
                "the mode must be a whole number from 0 to 100.",
            )
            tags["mode"] = [str(int(mode)) for mode in modes]
            # Computer Programs in Seismology heads that column RMODE or LMODE.
            if wave := _LETTERS["wave"].get(table.label(number)[0].lower()):
                tags["wave"] = [wave] * len(modes)
        elif number in table.words and (is_mode or len(set(table.words[number])) < 50):
            tags |= _kinds_in_words(table, number, is_mode)
    return tags


def _kinds_in_words(table: Table, number: int, is_mode: bool) -> dict[str, list[str]]:
    cells, tags = table.words[number], {}
    kinds = {cell: kind_in_label(f"mode {cell}" if cell.isdigit() else cell) for cell in set(cells)}
    if is_mode and not all("wave" in kind or "velocity" in kind for kind in kinds.values()):
        unknown = np.array(["mode" not in kinds[cell] for cell in cells])
        table.refuse(unknown, "the mode must be a whole number, with 0 for the fundamental.")
    elif not is_mode and name_of(table.label(number)) in ("station", "site", "quality", "flag"):
        return {}
    for key in KIND_KEYS:
        said = {c: _LETTERS.get(key, {}).get(c.lower(), k.get(key)) for c, k in kinds.items()}
        if all(said.values()):
            tags[key] = [said[cell] or "" for cell in cells]
    return tags


def _names_an_overtone(table: Table, value: int) -> bool:
    """Return whether words such as "first overtone" show how the file counts its modes."""
    text = " ".join([*table.titles, table.label(value)]).lower()
    return "overtone" in text or "higher" in text


def _renumbered(curves: CurveTable, request: Request, selected: set[int | str]) -> CurveTable:
    """Settle a file whose lowest mode is 1, which some programs call the fundamental."""
    names = {name_for(curves.table, source) for source in selected}
    if request.mode is not None and "mode" in names and len(set(curves.tags["mode"])) == 1:
        if int(curves.tags["mode"][0]) - request.mode == 1:
            return curves.tagged(mode=str(request.mode)).noting("it counts modes from 1")
    elif not request.mode:
        raise InputError(
            f"{curves.table.path} has mode 1 but no mode 0. Set mode = 1 if that is the first "
            "overtone. If it is the fundamental, set mode = 0 and select = { mode = 1 }."
        )
    return curves


def _describe(kind: Mapping[str, str]) -> str:
    said = {key: value for key, value in kind.items() if value not in ("", UNCLEAR)}
    name = " ".join(said[key] for key in ("wave", "velocity") if key in said)
    return ", ".join(filter(None, [name, f"mode {said['mode']}" if "mode" in said else ""]))


def _choose_kind(curves: CurveTable, request: Request) -> tuple[CurveTable, Kind, list[str]]:
    """Keep the rows of one wave, velocity and mode. The fundamental mode is preferred."""
    tags = {key: curves.tags[key] for key in KIND_KEYS if key in curves.tags}
    for key, tag in tags.items():
        if len(set(tag)) > 1:  # the rows above a remark such as "mode 1" are of the usual kind
            tags[key] = np.where(tag == "", DEFAULT_KIND[key], tag)
    rows = list(zip(*tags.values(), strict=True)) or [()] * len(curves.table.lines)
    held = {row: dict(zip(tags, row, strict=True)) for row in sorted(set(rows))}
    wanted = request.kind
    found = [row for row, kind in held.items() if _allows(kind, wanted)]
    if len(found) > 1 and "mode" not in wanted:
        found = [row for row in found if _allows(held[row], {"mode": "0"})] or found
    if len(found) > 1:  # a curve that is surely of this kind comes before one that may be
        found = [r for r in found if not {UNCLEAR, "or"} & {*" ".join(r).split()}] or found
    path, listed = curves.table.path, "; ".join(map(_describe, list(held.values())[:20]))
    warnings = list(curves.warnings)
    if not found and len(held) == 1:
        warnings += _contradictions(curves, held[rows[0]], request)
        found = list(held)
    if len(found) != 1:
        raise InputError(f"{path} holds {listed}. Set wave, velocity and mode to one of those.")
    kind = DEFAULT_KIND | wanted
    for key, said in held[found[0]].items():
        if key in wanted or not said:
            continue
        if said != UNCLEAR and " or " not in said:
            kind[key] = said
        elif _allows({key: said}, kind):
            warnings.append(
                f"is taken as {_describe({key: kind[key]})}, but its file also speaks of another "
                f"{key}. Set `{key}`."
            )
        else:
            raise InputError(f"{path} holds {listed}. Set `{key}` to one of those.")
    if len(held) > 1:
        curves = curves.rows(np.array([row == found[0] for row in rows]))
        curves = curves.noting(f"one of its {len(held)} curves")
    others = {name: tag for name, tag in curves.tags.items() if name not in KIND_KEYS}
    chosen = kind["wave"], kind["velocity"], int(kind["mode"])
    return replace(curves, tags=others), chosen, warnings


def _contradictions(curves: CurveTable, said: Mapping[str, str], request: Request) -> list[str]:
    """Return a warning for each key that overrules the file's one curve, or refuse the job."""
    warnings = []
    for key, value in request.kind.items():
        if _allows(said, {key: value}):
            continue
        if not curves.yields_to_keys or key in request.implied:
            raise InputError(
                f"{curves.table.path} holds {_describe(said)}, but the job asks for "
                f"{_describe({key: value})}. Correct the job's type or `{key}`."
            )
        given = value if key == "mode" else f'"{value}"'
        warnings.append(overruled(key, _describe({key: said[key]}), given))
    return warnings


def _allows(kind: Mapping[str, str], wanted: Mapping[str, str]) -> bool:
    return all(
        kind.get(key, "") in ("", UNCLEAR) or value in kind[key].split(" or ")
        for key, value in wanted.items()
    )

"""Telling the rows of several curves from repeated measurements of one."""

from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import NoReturn

import numpy as np

from hpcrj.arrays import Floats, Ints
from hpcrj.errors import InputError
from hpcrj.observations.curves.curve_file import CurveTable
from hpcrj.observations.curves.labels import role_of
from hpcrj.observations.curves.selection import ALL, as_toml, cells_of, name_for

MIN_ROWS = 3  # of a block that may be a curve of its own
MAX_OFFSET = 0.12  # curves that differ by more than this fraction throughout are not repeats
MAX_SCATTER = 0.2  # the usual 10 to 90 % range of the velocities at one period, over their median


def with_sweeps(curves: CurveTable, axis: int) -> CurveTable:
    """Tag each sweep through the periods, unless remarks part the file already."""
    if "block" in curves.tags or axis > curves.table.width:
        return curves
    periods = curves.table.values[:, axis - 1]
    rises, falls = periods[1:] > periods[:-1], periods[1:] < periods[:-1]
    sweeps = np.cumsum([False, *(falls if rises.sum() >= falls.sum() else rises)])
    if not sweeps.any() or np.bincount(sweeps).min() < MIN_ROWS:
        return curves
    return curves.tagged(sweep=[str(number + 1) for number in sweeps])


def refuse_mixtures(
    curves: CurveTable, used: Collection[int], axis: int, selected: Collection[int | str]
) -> None:
    """Raise InputError if a column or a tag that the job does not select tells curves apart."""
    table = curves.table
    unused = [n for n in range(1, table.width + 1) if n not in used and n not in selected]
    tags = [name for name in curves.tags if name not in (*selected, "block", "sweep")]
    named: list[int | str] = [*(n for n in unused if role_of(table.label(n)) == "place"), *tags]
    if several := [source for source in named if _groups(curves, [source]).any()]:
        _refuse(curves, several)
    periods = _groups(curves, [axis])
    unnamed = [n for n in unused if not role_of(table.label(n))]
    keys = [n for n in unnamed[:50] if _parts_curves(_groups(curves, [n]), periods)]
    if keys and (
        len(np.unique(_groups(curves, [*keys, axis]))) >= 0.9 * len(periods)
        or _is_in_blocks(_groups(curves, keys))
    ):
        _refuse(curves, keys)
    if "block" in curves.tags and "block" not in selected:
        ranges = [
            (block.min(), block.max())
            for block in _split(table.column(axis, "period"), _groups(curves, ["block"]))
            if len(block) >= MIN_ROWS
        ]
        if _overlap(ranges):
            _refuse(curves, ["block"])


def check_repeats(
    curves: CurveTable, periods: Floats, velocities: Floats, selected: Collection[int | str]
) -> list[str]:
    """Refuse sweeps that are far apart, and return a warning if repeated values scatter widely."""
    if curves.has_one_curve_a_kind or {"sweep", "block"} & {*selected}:
        return []
    if "sweep" in curves.tags:
        sweeps = _split(np.column_stack([periods, velocities]), _groups(curves, ["sweep"]))
        for sweep in sweeps[1:]:
            offsets = relative_offsets(sweeps[0], sweep)
            is_one_sided = len(offsets) >= MIN_ROWS and abs(np.sign(offsets).mean()) == 1
            if is_one_sided and abs(np.median(offsets)) > MAX_OFFSET:
                _refuse(curves, ["sweep"])
    repeats = _split(velocities, np.unique(periods, return_inverse=True)[1])
    spreads = [np.ptp(np.percentile(v, [10, 90])) / np.median(v) for v in repeats if len(v) > 1]
    if len(spreads) >= MIN_ROWS and np.median(spreads) > MAX_SCATTER:
        return [
            f"has velocities that differ by about {np.median(spreads):.0%} at one period. If they "
            "belong to several modes, add a column headed mode."
        ]
    return []


def relative_offsets(curve: Floats, other: Floats) -> Floats:
    """Return other / curve - 1 where they overlap. Both have columns of period and velocity."""
    periods, velocities = curve[np.argsort(curve[:, 0])].T
    within = other[(other[:, 0] >= periods[0]) & (other[:, 0] <= periods[-1])]
    return within[:, 1] / np.interp(within[:, 0], periods, velocities) - 1


def _groups(curves: CurveTable, sources: Sequence[int | str]) -> Ints:
    """Number the rows from 0, so that those that agree in these columns have one number."""
    groups = np.zeros(len(curves.table.lines), int)
    for source in sources:
        distinct, index = np.unique(cells_of(curves, source), return_inverse=True)
        groups = np.unique(groups * len(distinct) + index, return_inverse=True)[1]
    return groups


def _split(rows: Floats, groups: Ints) -> list[Floats]:
    return np.split(rows[np.argsort(groups, kind="stable")], np.cumsum(np.bincount(groups))[:-1])


def _is_in_blocks(groups: Ints) -> bool:
    return MIN_ROWS * (1 + int(np.count_nonzero(np.diff(groups)))) <= len(groups)


def _parts_curves(groups: Ints, periods: Ints) -> bool:
    """Return whether a column differs at one period, and each of its values has a whole curve."""
    n_periods = periods.max() + 1
    pairs = np.unique(groups * n_periods + periods)
    periods_in_group = np.median(np.bincount(pairs // n_periods))
    if len(pairs) == n_periods or periods_in_group < 2:
        return False
    return periods_in_group >= 0.7 * n_periods or _is_in_blocks(groups)


def _overlap(ranges: list[tuple[float, float]]) -> bool:
    """Return whether any range covers over half of the next, or the next over half of it."""
    return any(
        min(high, next_high) - next_low > min(high - low, next_high - next_low) / 2
        for (low, high), (next_low, next_high) in pairwise(sorted(ranges))
    )


def _refuse(curves: CurveTable, sources: Sequence[int | str]) -> NoReturn:
    table, count = curves.table, _groups(curves, sources).max() + 1
    first = {name_for(table, source): cells_of(curves, source)[0] for source in sources[:6]}
    one = ", ".join(f"{name} = {as_toml(cell)}" for name, cell in first.items())
    every = ", ".join(f'{name} = "{ALL}"' for name in first)
    by = " and ".join(f"column {name}" if name.isdigit() else name for name in first)
    raise InputError(
        f"{table.path} holds {count} curves, told apart by {by}. Choose one, as by select = "
        f"{{ {one} }}, and set `mode` if it is an overtone. Only if all are measurements of one "
        f"mode at one place, set select = {{ {every} }}."
    )

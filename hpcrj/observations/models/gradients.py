"""Cutting a model of values at depths into uniform layers."""

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.errors import InputError
from hpcrj.observations import limits
from hpcrj.observations.models.depths import knot_depths
from hpcrj.observations.models.elastic import Say, check_rows, solid_rows
from hpcrj.observations.models.model_table import ModelTable

DEEPEST = 800.0  # km; below the transition zone, and slow enough to carry teleseismic P
STEP = 0.005  # the change in ln(velocity) across one layer of a gradient
_FIRST_DEPTH = 0.02  # of the last depth; a sampled profile may begin this far below the surface


def _down_to(knots: Floats, bottom: float) -> Floats:
    """Cut off rows of depth and values at `bottom` (km), with the values just above it."""
    kept = int(np.searchsorted(knots[:, 0], bottom))
    if kept == len(knots):
        return knots
    above, below = knots[kept - 1 : kept + 1]
    last = above + (below - above) * (bottom - above[0]) / (below[0] - above[0])
    return np.vstack([knots[:kept], last])


def _merged(layers: Floats) -> Floats:
    """Join neighbouring rows of thickness and values, where the values are the same."""
    starts = np.flatnonzero(np.append(True, np.diff(layers[:, 1:], axis=0).any(axis=1)))
    return np.column_stack([np.add.reduceat(layers[:, 0], starts).round(9), layers[starts, 1:]])


def cut_into_layers(
    model: ModelTable,
    elastic: dict[str, Floats],
    others: dict[str, Floats],
    deepest: float,
    say: Say,
) -> dict[str, Floats]:
    """Return the thickness (km) and the values of layers, given vp, vs, density and `others`.

    Each gradient becomes equal layers, which have the values at their middles. An ocean becomes one
    layer. The half-space begins at the last row, or at `deepest` (km) below the station.
    """
    path, depths, columns = model.table.path, knot_depths(model), elastic | others
    if depths[0] > _FIRST_DEPTH * depths[-1] and len(depths) > 1:
        raise InputError(
            f"{path} begins at a depth of {depths[0]:g} km. Add a row for the surface; or, if the "
            'rows are layers, head the column "bottom" or give each layer\'s thickness.'
        )
    solid = solid_rows(model, depths, elastic["vs"])
    sea_floor = depths[solid.start] if solid.start else 0.0
    check_rows(model, elastic, np.append(0, depths[:-1]) < sea_floor + deepest)
    if solid.stop < len(depths) and depths[solid.stop - 1] < sea_floor + deepest:
        model.table.refuse(
            np.arange(len(depths)) == solid.stop,
            "Vs is 0 below a solid, and only the top layer may be fluid. End the model above it.",
        )
    rows = np.column_stack([np.append(0, depths[1:]), *columns.values()])
    knots = _down_to(rows[solid], sea_floor + deepest)
    change = abs(np.diff(np.log(knots[:, 1:3]), axis=0)).max(axis=1, initial=0)
    counts = np.where(np.diff(knots[:, 0]) > 0, np.maximum(1, np.ceil(change / STEP)), 0)
    limits.refuse_over(limits.MODEL_ROWS, int(counts.sum()), path, "layers", "Smooth the model.")
    layers = [np.append(sea_floor, rows[: solid.start, 1:].mean(axis=0))] if sea_floor else []
    for above, below, count in zip(knots, knots[1:], counts.astype(int), strict=False):
        for middle in (np.arange(count) + 0.5) / max(count, 1):
            values = above + middle * (below - above)
            layers.append(np.append((below[0] - above[0]) / count, values[1:]))
    merged = _merged(np.array([*layers, [0, *knots[-1, 1:]]]))
    say(
        f"values are linear between its depths, and were cut into {len(merged)} layers; the "
        f"half-space begins at {merged[:-1, 0].sum():g} km"
    )
    return dict(zip(["thickness", *columns], merged.T, strict=True))

"""Grids of equal panels."""

import math
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure


def grid(figure: Figure | SubFigure, count: int, columns: int, **options: Any) -> list[Axes]:
    """Add `count` axes to the figure, row by row."""
    shape = math.ceil(count / columns), min(columns, count)
    return [figure.add_subplot(*shape, index + 1, **options) for index in range(count)]


def sheet(
    count: int, columns: int, size: tuple[float, float], **options: Any
) -> tuple[Figure, list[Axes]]:
    """A new figure with a grid of axes. `size` is the width and height of one panel, in inches."""
    inches = size[0] * min(columns, count), size[1] * math.ceil(count / columns)
    figure = Figure(figsize=inches, layout="constrained")
    return figure, grid(figure, count, columns, **options)

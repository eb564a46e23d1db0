"""The model96 files of Computer Programs in Seismology.

Seven lines say what the model is, four are spare, and a heading follows. A layer is a row of H, Vp,
Vs, density and attenuation; if transversely isotropic, with a second row of Vph, Vsh and Vpf.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from hpcrj.errors import InputError
from hpcrj.observations import limits
from hpcrj.observations.cells import parse_number, split_cells
from hpcrj.observations.table import Table
from hpcrj.observations.text import TextFile

SPARE_LINES = 4
_SUPPORTED = "KGS", "FLAT|SPHERICAL", "1-D", "CONSTANT"  # the lines after that of the symmetry


def _rows(file: TextFile) -> Iterator[tuple[int, list[str]]]:
    """Those that are not empty, each with its line."""
    for number, line in enumerate(file.lines, start=1):
        if cells := split_cells(line.upper()):
            yield number, cells


def _symmetry_row(rows: Iterable[tuple[int, list[str]]]) -> int | None:
    """The third line; the second is a title, which may be empty or say anything."""
    words = [" ".join(cells) for _, cells in islice(rows, 12)]
    first = next((n for n, text in enumerate(words) if text.startswith("MODEL")), len(words))
    for place in (first + 2, first + 1):
        if place + 2 < len(words) and "ISOTROP" in words[place] and "EARTH" in words[place + 2]:
            return place
    return None


def is_model96(file: TextFile) -> bool:
    return _symmetry_row(_rows(file)) is not None


def _numbers(path: Path, line: int, cells: list[str], names: list[str]) -> list[float]:
    values = [value for value in map(parse_number, cells[: len(names)]) if value is not None]
    if len(values) < len(names) or (len(names) == 3 and len(cells) > 3):
        raise InputError(f"{path}, line {line}: expected {', '.join(names)}. Correct the line.")
    return values


def parse_model96(file: TextFile) -> Table:
    """Columns of thickness, vp, vs and density; or thickness, vpv, vph, vsv, vsh, eta and density.

    Attenuation is passed over. The speeds of a spherical model are the Earth's own, not flattened.
    """
    path, rows = file.path, list(_rows(file))
    rows = rows[_symmetry_row(rows) :]
    for (line, cells), word in zip(rows, ("ISOTROPIC|TRANSVERSE", *_SUPPORTED), strict=False):
        if not re.match(word, cells[0]):
            raise InputError(
                f"{path}, line {line}: {' '.join(cells)[:40]} is not supported. Give a 1-D model96 "
                "of constant velocities in KGS, isotropic or transversely so."
            )
    is_radial, last = rows[0][1][0].startswith("TRANSVERSE"), rows[:5][-1][0]
    body = [
        (line, cells)
        for line, cells in rows[5:]
        if line > last + SPARE_LINES or (len(cells) > 3 and None not in map(parse_number, cells))
    ]
    while body and all(parse_number(cell) is None for cell in body[0][1][:4]):
        del body[0]
    if not body or (is_radial and len(body) % 2):
        raise InputError(f"{path} ends before its last layer. Copy or write it again.")
    firsts = body[:: 1 + is_radial]
    limits.refuse_over(limits.MODEL_ROWS, len(firsts), path, "layers", "Merge some.")
    values = np.array([_numbers(path, *row, ["H", "Vp", "Vs", "density"]) for row in firsts])
    values[:, 0] = abs(values[:, 0])  # a negative thickness marks a layer above the datum
    if is_radial:
        vph, vsh, vpf = np.array([_numbers(path, *r, ["Vph", "Vsh", "Vpf"]) for r in body[1::2]]).T
        thickness, vpv, vsv, density = values.T
        with np.errstate(all="ignore"):  # F is the density times vpf^2
            eta = np.where(vsv == 0, 1.0, vpf**2 / (vph**2 - 2 * vsv**2))
        values = np.column_stack([thickness, vpv, vph, vsv, vsh, eta, density])
    return Table(path, values, np.array([line for line, _ in firsts]))

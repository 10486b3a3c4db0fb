"""Distances given as a square matrix."""

import numpy as np

from learnroute.storage.reading import limits, values
from learnroute.storage.reading.grid import Column, Grid
from learnroute.storage.reading.headers import HEADER_ROWS, unit_of
from learnroute.wording import some


def unfold_matrix(grid: Grid) -> tuple[Grid, str] | None:
    """A square matrix of km, with the same stops along the top and down the side, as from/to/km rows; and its unit."""
    used = [column for column in grid.columns if not column.blank.all()]
    size = len(used) - 1
    if size < 2 or len(grid) <= size:
        return None
    for at in range(min(len(grid) - size, HEADER_ROWS)):
        top = [column[at] for column in used[1:]]
        side = [used[0][row] for row in range(at + 1, at + 1 + size)]
        across, down = ({values.identity(str(stop)).removesuffix(".0") for stop in line} for line in (top, side))
        if "" not in across and len(across) == size and across == down:
            break
    else:
        return None
    limits.check(grid.source, "distances", size * size, limits.ROWS)
    if len(grid) > at + 1 + size:
        grid.warnings.append(f"{grid.source}: row {some(grid.rows[at + 1 + size :])}, below the matrix, skipped.")
    rows = np.arange(at + 1, at + 1 + size)
    cells = [column.take(rows) for column in used[1:]]
    offsets = np.cumsum([0, *(len(column.values) for column in cells)])
    km = Column(
        np.concatenate([column.codes + offset for column, offset in zip(cells, offsets, strict=False)]),
        ["" if value in ("-", "–") else value for column in cells for value in column.values],
    )
    places = np.arange(size)
    columns = [Column(np.tile(places, size), side), Column(np.repeat(places, size), top), km]
    how = f"{grid.how}, as a square matrix"
    body = Grid(grid.source, columns, np.tile(grid.rows[rows], size), grid.sheet, grid.separator, how, grid.warnings)
    return body.take(~km.blank), unit_of(used[0][at])

"""Distances given as a square matrix."""

from dataclasses import replace

import numpy as np

from learnroute.domain.errors import InputError
from learnroute.domain.wording import quoted
from learnroute.reading import limits, values
from learnroute.reading.grid import Cell, Column, Grid
from learnroute.reading.headers import HEADER_ROWS, Head, unit_of
from learnroute.reading.layout.headed import Headed

_MOST = 0.6  # of the stops down the side that must be along the top too, for a table to be taken for a matrix


def unfold_matrix(grid: Grid) -> Headed | None:
    """A matrix of km, with the same stops along the top and down one side, as from/to/km rows."""
    used = [column for column in grid.columns if not column.blank.all()]
    if len(used) < 3 or len(grid) > len(used) * 2 + HEADER_ROWS:
        return None
    for at in range(min(len(grid) - 2, HEADER_ROWS)):
        for side in (used[0], used[-1]):
            rows = [row for row in range(at + 1, len(grid)) if _key(side[row]) not in ("", "total")]
            down = {_key(side[row]) for row in rows}
            across = [column for column in used if column is not side and _key(column[at]) in down]
            if len(down) == len(rows) and len({_key(column[at]) for column in across}) >= max(2, _MOST * len(rows)):
                if lacking := down - {_key(column[at]) for column in across}:
                    names = quoted(side[row] for row in rows if _key(side[row]) in lacking)
                    raise InputError(f"{grid.source}, row {grid.rows[at]}: the matrix has no column for stop {names}.")
                if extra := [column[at] for column in used if column is not side and column not in across]:
                    grid.warnings.append(
                        f"{grid.source}: the matrix has no row for {quoted(extra)}, which was not read."
                    )
                return _unfolded(grid, side, rows, across, at)
    return None


def _key(stop: Cell) -> str:
    return values.identity(str(stop)).removesuffix(".0")


def _unfolded(grid: Grid, side: Column, rows: list[int], across: list[Column], header: int) -> Headed:
    limits.check(grid.source, "distances", len(rows) * len(across), limits.ROWS)
    km = Column.stacked([column.take(np.array(rows)) for column in across])
    starts = Column(np.tile(np.arange(len(rows)), len(across)), [side[row] for row in rows])
    ends = Column(np.repeat(np.arange(len(across)), len(rows)), [column[header] for column in across])
    body = replace(
        grid,
        columns=[starts, ends, km],
        rows=np.tile(grid.rows[rows], len(across)),
        how=f"{grid.how}, as a square matrix",
        kind="distances",
    )
    heads = [Head("from", "from"), Head("to", "to"), Head("km", "km", unit=unit_of(side[header]))]
    return Headed(heads, body, int(grid.rows[header]))

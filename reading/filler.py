"""Rows within a table that hold no data: repeated headers, units and totals."""

import re
from functools import partial
from operator import eq

import numpy as np

from learnroute.domain.arrays import BoolArray
from learnroute.reading import values
from learnroute.reading.grid import Cell, Column, Grid

_TOTAL = re.compile(r"(?:(?:grand |sub-?)?totals?|totaal|summe|gesamt|sum)\b.{0,30}|.{1,60} total", re.IGNORECASE)
_SUMMED = ("demand", "capacity", "vehicles", "km", "minutes", "x", "y", "lat", "lon")


def repeated_headers(header: list[Cell], positions: dict[str, int], body: Grid) -> BoolArray:
    """The header again, as at the top of each page or of files that were joined."""
    same = [body.columns[position].where(partial(eq, header[position])) for position in positions.values()]
    return np.asarray(np.all(same, axis=0))


def has_units_row(positions: dict[str, int], body: Grid) -> bool:
    if len(body) < 2:
        return False
    row = {name: str(body.columns[position][0]) for name, position in positions.items()}
    nameless = not any(row.get(name, "").strip("-") for name in ("stop", "vehicle", "from"))
    return nameless and not re.search(r"(?<![a-z])\d", " ".join(row.values()))


def total_rows(positions: dict[str, int], body: Grid, skipped: BoolArray) -> BoolArray:
    """Rows labelled as a total. A customer may well be called Total, so as a name the label needs sums beside it."""
    columns = {name: body.columns[position] for name, position in positions.items()}
    nothing = np.zeros(len(body), dtype=bool)

    def labelled(column: Column) -> BoolArray:
        return column.where(lambda value: isinstance(value, str) and _TOTAL.fullmatch(value))

    key = next(columns[name] for name in ("stop", "from", "vehicle", "vehicles") if name in columns)
    totals = nothing.copy()
    for name, column in columns.items():
        if name in ("date", "weekday", "sequence", "arrival", "depot", *_SUMMED):
            totals |= labelled(column)
    undated = columns["date"].blank if "date" in columns else ~nothing
    last = np.arange(len(body)) == len(body) - 1
    suspects = nothing.copy()
    for column in body.columns:
        if column is not key:
            totals |= (marked := labelled(column)) & key.blank
            suspects |= marked & last & undated
    suspects = (suspects | (labelled(key) & undated)) & ~totals
    if suspects.any():
        amounts = [columns[name].map(_amount, float) for name in _SUMMED if name in columns]
        counted = [np.nan_to_num(np.where(totals | suspects | skipped, 0, amount)).cumsum() for amount in amounts]
        since = [0.0] * len(amounts)
        for row in np.flatnonzero(suspects | totals):
            sums = [
                np.isnan(amount[row]) or np.isclose(amount[row], [run[row], run[row] - before], rtol=1e-3).any()
                for amount, run, before in zip(amounts, counted, since, strict=True)
            ]
            if totals[row] or (row > 0 and all(sums) and (sums or last[row])):
                totals[row], since = True, [run[row] for run in counted]
    return totals


def _amount(value: Cell) -> float:
    try:
        return values.number(value, values.decimal_marks([value])[0] or "point")
    except ValueError:
        return np.nan

"""CSV and its relatives."""

import csv
import io
import re

import numpy as np
import pandas as pd

from learnroute.domain.errors import InputError
from learnroute.reading import limits
from learnroute.reading.grid import Column, Grid
from learnroute.reading.headers import HEADER_ROWS, Names

SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_SPARE_COLUMNS = 2  # room for stray separators at the end of a row


def read_delimited(text: str, source: str, names: Names, encoding: str, warnings: list[str]) -> Grid:
    text = text.rstrip("\n")
    n_lines = text.count("\n") + 1
    limits.check(source, "rows", n_lines, limits.ROWS)
    head = text[:1_000_000].split("\n", HEADER_ROWS)[:HEADER_ROWS]
    separator = _separator(head, names)
    width = max(line.count(separator) for line in head) + 1
    limits.check_shape(source, n_lines, width)
    try:
        frame = pd.read_csv(
            io.BytesIO(text.encode(errors="replace")),
            sep=separator,
            header=None,
            names=range(width + _SPARE_COLUMNS),
            index_col=False,
            dtype="category",
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except ValueError as error:
        raise InputError(_explain(str(error), source)) from None
    columns = [
        Column(column.cat.codes.to_numpy(), [str(value).strip() for value in column.cat.categories.tolist()])
        for _, column in frame.items()
    ]
    how = f"{encoding} text separated by {SEPARATORS[separator]}"
    grid = Grid(source, columns, np.arange(len(frame)) + 1, separator=separator, how=how, warnings=warnings)
    if len(frame) < n_lines:
        _refuse_swallowed_rows(grid, separator, width)
    return grid


def _separator(head: list[str], names: Names) -> str:
    """The one that yields the most known column names, or else the most cells."""
    if stated := re.fullmatch(r'"?sep=([,;\t|])"?\W*', head[0], re.IGNORECASE):
        return stated[1]

    def merit(separator: str) -> tuple[int, int]:
        rows = [next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True), []) for line in head]
        known = max(names.count(row) for row in rows)
        # A matrix has no known names, and may hold decimal commas. Its narrowest wide row tells.
        widths = sorted(len(row) for row in rows if row)[-3:]
        return known if known > 1 else 0, (separator != ",") + 1 if min(widths, default=0) > 1 else 0

    return max(SEPARATORS, key=merit)


def _explain(message: str, source: str) -> str:
    if found := re.search(r"in line (\d+), saw (\d+)", message):
        return (
            f"{source}, row {found[1]}: {found[2]} cells, more than the header has. Put text with separators in quotes."
        )
    if found := re.search(r"EOF inside string starting at row (\d+)", message):
        return f"{source}, row {int(found[1]) + 1}: a quote is opened and never closed."
    return f"{source}: not readable as a table ({message.strip()})."


def _refuse_swallowed_rows(grid: Grid, separator: str, width: int) -> None:
    """Two stray quotes turn all the rows between them into one cell."""
    for column in grid.columns:
        swallowed = column.where(lambda value: "\n" in str(value) and str(value).count(separator) >= max(width - 1, 1))
        if swallowed.any():
            raise InputError(f"{grid.source}, row {grid.rows[swallowed.argmax()]}: a quote is not closed on this row.")

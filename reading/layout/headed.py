"""A grid with its header found: the form in which a table is reshaped, until it has a row per visit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from operator import lt
from typing import Any, Self

import numpy as np
import pandas as pd

from learnroute.domain.arrays import BoolArray, IntArray
from learnroute.domain.errors import InputError
from learnroute.reading.cells.dates import readings
from learnroute.reading.cells.labels import names_a_day
from learnroute.reading.columns import CARRYING, NAMING
from learnroute.reading.grid import Cell, Column, Grid
from learnroute.reading.headers import GIVEN, HEADER_ROWS, LOOSE, OWN, Head, Names, fits, squash


class NoTableError(InputError):
    """Nothing in the grid looks like one of our tables."""


@dataclass(frozen=True, eq=False)
class Headed:
    heads: list[Head]
    body: Grid
    """The rows under the header, with a column for each head."""
    row: int
    """The header's number."""
    titles: Sequence[list[Cell]] = ()
    """The rows above the header."""

    @property
    def where(self) -> str:
        return f"{self.body.source}, row {self.row}"

    def find(self, *fields: str) -> list[int]:
        """The positions of the columns that are these fields: field by field, the most telling header first."""
        found = [at for at, head in enumerate(self.heads) if head.field in fields]
        return sorted(found, key=lambda at: (fields.index(self.heads[at].field), self.heads[at].rank))

    def filled(self, *fields: str) -> list[int]:
        """The same, without columns that are empty, which are no evidence of anything."""
        return [at for at in self.find(*fields) if not (len(self.body) and self[at].is_empty)]

    def unknown(self) -> list[int]:
        return [at for at, head in enumerate(self.heads) if head.title and not head.field and not self[at].is_empty]

    def __getitem__(self, at: int) -> Column:
        return self.body.columns[at]

    def groups(self, *fields: str) -> IntArray:
        """A number for each row, the same where the first column of each field is. Blanks repeat the cell above."""
        numbers = np.zeros(len(self.body), dtype=np.int64)
        for at in (found[0] for field in fields if (found := self.find(field))):
            column = self[at].carried()
            numbers = pd.factorize(numbers * len(column.values) + column.codes)[0]
        return numbers

    def routes(self) -> IntArray:
        return self.groups("date", "weekday", *CARRYING)

    def take(self, keep: BoolArray) -> Self:
        return replace(self, body=self.body.take(keep))

    def added(self, head: Head, column: Column) -> Self:
        return replace(self, heads=[*self.heads, head], body=replace(self.body, columns=[*self.body.columns, column]))

    def recast(self, at: int, **changes: Any) -> Self:
        return replace(self, heads=[replace(head, **changes) if n == at else head for n, head in enumerate(self.heads)])

    def warn(self, message: str) -> None:
        self.body.warnings.append(f"{self.body.source}: {message}")


def find_header(grid: Grid, names: Names) -> Headed:
    """The header is the first row that names most fields, or else the first of the widest."""
    top = [grid.row(n) for n in range(min(len(grid), HEADER_ROWS))]

    def merit(row: list[Cell]) -> tuple[int, int]:
        # A row with one date is a visit or a title, whatever else it says. A header has a date per column, or none.
        days = sum(names_a_day(str(cell)) for cell in row[:8] if cell != "")
        is_dated = days == 1 and any(readings(cell) for cell in row[:8]) and names.count(row, below=OWN + 1) < 2
        known = 0 if is_dated or any(" > " in str(cell) for cell in row) else names.count(row) + (days > 1)
        is_caption = any(str(cell).endswith(":") for cell in row)
        return known, (not is_caption) if known else sum(cell != "" for cell in row)

    at = max(range(len(top)), key=lambda n: merit(top[n]))
    body = grid.take(np.arange(len(grid)) > at)
    titles = ["" if names.is_ignored(str(title)) else title for title in top[at]]
    blank = Column.constant("", len(body))
    columns = [
        column if kept == title else blank for column, kept, title in zip(body.columns, titles, top[at], strict=True)
    ]
    body, heads = replace(body, columns=columns), list(map(names.head, titles, columns))
    return _start_and_end(_from_and_to(Headed(heads, body, int(grid.rows[at]), top[:at])))


def _start_and_end(table: Headed) -> Headed:
    """A plain "Start" and "End" are times if they look it. Whole numbers may be stops, unless they make a shift."""
    plain = {field: at for field in ("start", "end") for at in table.find(field) if table.heads[at].rank == OWN}
    plain = {field: at for field, at in plain.items() if not table.find("shift", f"shift_{field}")}
    if not plain:
        return table
    cells = [[str(table[at][row]) for row in range(min(len(table.body), 50))] for at in plain.values()]
    if all(cell.isdecimal() and len(cell) < 9 for column in cells for cell in column) and cells[0]:
        hours = [list(map(int, column)) for column in cells]
        if not (all(map(lt, *hours)) if len(hours) == 2 else all(hours[0])) and not table.find(*NAMING):
            return table
    for field, at in plain.items():
        if fits("start_time", table[at]):
            table = table.recast(at, field=f"{field}_time")
    return table


def _from_and_to(table: Headed) -> Headed:
    """ "From" and "To" are the ends of a road or of a window, and beside "Tot" or "Naar" the Dutch "Van" is no van."""
    titles = [squash(head.title) for head in table.heads]
    if "van" in titles and {"tot", "naar"} & {*titles} and table.heads[titles.index("van")].rank != GIVEN:
        table = table.recast(titles.index("van"), field="from")
    has_owner = table.find(*NAMING, *CARRYING, "vehicles") and not table.find("km")
    for end, time in (("from", "window_start"), ("to", "window_end")):
        for at in table.find(end):
            is_clock = any(":" in str(value) for value in table[at].values[:5])
            if table.heads[at].rank != GIVEN and (has_owner or is_clock) and fits(time, table[at]):
                table = table.recast(at, field=time, rank=LOOSE)
    return table

"""A rectangle of cells, which is what every file format is first read into."""

import datetime as dt
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

from learnroute.domain.arrays import BoolArray, IntArray
from learnroute.reading import limits

Cell: TypeAlias = str | float
"""Stripped text, empty for a blank; or a number that the file typed as one, whose decimal mark is not in doubt."""


def cell(value: object) -> Cell:
    match value:
        case str():
            return value.strip()
        case None:
            return ""
        case bool():
            return str(value).lower()
        case float():
            return "" if math.isnan(value) else str(int(value)) if value.is_integer() else value
        case dt.timedelta():
            return f"{int(value.total_seconds() // 3600)}:{round(value.total_seconds() % 3600 / 60):02}"
        case bytes():
            return value.decode(errors="replace").strip()
        case _:
            return str(value)


@dataclass(frozen=True, eq=False)
class Column:
    """Cells as codes into their distinct values, so that each value is parsed once however often it occurs."""

    codes: NDArray[np.integer[Any]]
    values: list[Cell]

    @classmethod
    def of(cls, cells: Iterable[object]) -> Self:
        seen: dict[Cell, int] = {}
        return cls(np.array([seen.setdefault(cell(value), len(seen)) for value in cells], dtype=np.int32), list(seen))

    def __getitem__(self, row: int) -> Cell:
        return self.values[int(self.codes[row])]

    def take(self, rows: IntArray | BoolArray) -> "Column":
        codes = self.codes[rows]
        used = np.bincount(codes, minlength=len(self.values)) > 0
        kept = [value for value, is_used in zip(self.values, used.tolist(), strict=True) if is_used]
        return Column((np.cumsum(used, dtype=np.int32) - 1)[codes], kept)

    def map(self, function: Callable[[Cell], object], dtype: DTypeLike) -> NDArray[Any]:
        return np.take(np.array([function(value) for value in self.values], dtype=dtype), self.codes)

    def where(self, test: Callable[[Cell], object]) -> BoolArray:
        return self.map(lambda value: bool(test(value)), bool)

    @property
    def blank(self) -> BoolArray:
        return self.where(lambda value: value == "")


@dataclass(frozen=True, eq=False)
class Grid:
    source: str
    """The file, and the sheet if any, as messages name it."""
    columns: list[Column]
    rows: IntArray
    """Each row's number as the user sees it."""
    sheet: str | None = None
    separator: str | None = None
    how: str = ""
    """How the file was read, in words."""
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, source: str, rows: Sequence[Sequence[object]], first_row: int = 1, **details: Any) -> Self:
        limits.check_shape(source, len(rows), max(map(len, rows), default=0))
        columns = [Column.of(cells) for cells in zip_longest(*rows)]
        return cls(source, columns, np.arange(len(rows)) + first_row, **details)

    def __len__(self) -> int:
        return len(self.rows)

    def row(self, position: int) -> list[Cell]:
        return [column[position] for column in self.columns]

    def take(self, keep: BoolArray) -> "Grid":
        if keep.all():
            return self
        return replace(self, columns=[column.take(keep) for column in self.columns], rows=self.rows[keep])

    def without_blank_rows(self) -> "Grid":
        filled = np.zeros(len(self), dtype=bool)
        for column in self.columns:
            filled |= ~column.blank
        return self.take(filled)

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


class Shown(str):
    """A workbook's number as its format shows it. As an id or a time it is that text, and as an amount the number."""

    number: float

    def __new__(cls, text: str, number: float) -> Self:
        shown = super().__new__(cls, text)
        shown.number = number
        return shown


def cell(value: object) -> Cell:
    match value:
        case Shown():
            return value
        case str():
            return value.strip()
        case None:
            return ""
        case bool():
            return str(value).lower()
        case float():
            return "" if math.isnan(value) else str(int(value)) if value.is_integer() else value
        case dt.timedelta():
            minutes, seconds = divmod(round(value.total_seconds()), 60)
            return f"{minutes // 60}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
        case list() | tuple() | np.ndarray():
            return "; ".join(str(cell(item)) for item in value)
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

    @classmethod
    def constant(cls, value: Cell, length: int) -> Self:
        return cls(np.zeros(length, dtype=np.int32), [value])

    @classmethod
    def stacked(cls, columns: Sequence["Column"]) -> Self:
        """The columns one under the other."""
        merged = cls.of(value for column in columns for value in column.values)
        offsets = np.cumsum([0, *(len(column.values) for column in columns)])
        codes = np.concatenate([column.codes + offset for column, offset in zip(columns, offsets, strict=False)])
        return cls(merged.codes[codes], merged.values)

    def __getitem__(self, row: int) -> Cell:
        return self.values[int(self.codes[row])]

    def take(self, rows: IntArray | BoolArray) -> "Column":
        codes = self.codes[rows]
        if len(self.values) == 1 and len(codes):
            return Column(codes, self.values)
        used = np.bincount(codes, minlength=len(self.values)) > 0
        kept = [value for value, is_used in zip(self.values, used.tolist(), strict=True) if is_used]
        return Column((np.cumsum(used, dtype=np.int32) - 1)[codes], kept)

    def recoded(self, function: Callable[[Cell], Cell]) -> "Column":
        changed = Column.of(map(function, self.values))
        return Column(changed.codes[self.codes], changed.values)

    def carried(self) -> "Column":
        """With each blank repeating the cell above."""
        if "" not in self.values:
            return self
        return Column(self.codes[np.maximum.accumulate(np.arange(len(self.codes)) * ~self.blank)], self.values)

    def map(self, function: Callable[[Cell], object], dtype: DTypeLike) -> NDArray[Any]:
        return np.take(np.array([function(value) for value in self.values], dtype=dtype), self.codes)

    def where(self, test: Callable[[Cell], object]) -> BoolArray:
        return self.map(lambda value: bool(test(value)), bool)

    @property
    def blank(self) -> BoolArray:
        if "" not in self.values:
            return np.zeros(len(self.codes), dtype=bool)
        return self.where(lambda value: value == "")

    @property
    def is_empty(self) -> bool:
        return all(value == "" for value in self.values)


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
    kind: str | None = None
    """The kind of table, where the format or the shape leaves no doubt."""
    spare: tuple[str, ...] = ()
    """Headers that the format offers for --column, and that need no warning if they are not used."""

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

"""The store as of one commit, which is all that a reader sees."""

import datetime as dt
import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from learnroute.domain.errors import ServiceError
from learnroute.storage.backends import Backend
from learnroute.storage.tables import KINDS, to_pandas

FORMAT = 2
FILES = "_files/"
"""Holds every file that is current or that `undo` may need. A table's own folder mirrors the current ones."""

_MANY_ROWS = 20_000
"""With fewer, handing the columns to threads takes longer than reading them."""

Group: TypeAlias = tuple[int, int] | None
"""The weekday and the year that a file holds, or None for a table that is not one of dates."""


@dataclass(frozen=True)
class Part:
    """One Parquet file."""

    path: str
    rows: int
    dates: tuple[dt.date, ...] = ()
    filled: tuple[str, ...] = ()
    """The columns that hold anything. Format 1 does not say."""

    @property
    def group(self) -> Group:
        return (self.dates[0].weekday(), self.dates[0].year) if self.dates else None


Parts: TypeAlias = Mapping[str, Sequence[Part]]
"""By kind of table."""


@dataclass(frozen=True)
class Snapshot:
    backend: Backend
    version: int
    parts: Parts
    log_file: str | None = None
    format: int = FORMAT

    def dates(self, kind: str) -> list[dt.date]:
        return sorted(day for part in self.parts.get(kind, ()) for day in part.dates)

    def rows(self, kind: str) -> int:
        return sum(part.rows for part in self.parts.get(kind, ()))

    def has(self, kind: str, *columns: str) -> bool:
        """Whether any row has a value in one of these columns, which must be ones that format 2 added."""
        return any(column in part.filled for part in self.parts.get(kind, ()) for column in columns)

    def table(
        self, kind: str, dates: Sequence[dt.date] | None = None, columns: Sequence[str] | None = None
    ) -> pd.DataFrame:
        """A table, or its rows for some dates, in order of date. Only the files that hold them are read."""
        wanted = None if dates is None else set(dates)
        pieces = [_no_rows(kind).select(columns or KINDS[kind].schema.names)]
        for part in self.parts.get(kind, ()):
            if wanted is None or wanted.issuperset(part.dates):
                pieces.append(self.load(kind, part, columns))
            elif not wanted.isdisjoint(part.dates):
                piece = self.load(kind, part, columns)
                pieces.append(piece.filter(np.isin(piece["date"].to_numpy(), np.array(list(wanted), "datetime64[D]"))))
        table = pa.concat_tables(pieces)
        return to_pandas(table.sort_by("date") if KINDS[kind].by_date and "date" in table.column_names else table)

    def load(self, kind: str, part: Part, columns: Sequence[str] | None = None) -> pa.Table:
        """Columns that the file's format did not have yet are null."""
        schema = pa.schema([KINDS[kind].schema.field(name) for name in columns or KINDS[kind].schema.names])
        wanted = [name for name in schema.names if name in part.filled or not part.filled]
        stored = pq.ParquetFile(pa.BufferReader(self.content(part.path))).read(
            wanted, use_threads=part.rows > _MANY_ROWS
        )
        found = (stored[f.name] if f.name in stored.column_names else pa.nulls(part.rows, f.type) for f in schema)
        return pa.Table.from_arrays(list(found), schema=schema)

    def content(self, path: str) -> bytes:
        name = path if self.format == 1 else FILES + path
        content = self.backend.read(name)
        if checksum(content) not in path:
            raise ServiceError(f"The store's file {name} is damaged. Restore it from a backup.")
        return content


@cache
def _no_rows(kind: str) -> pa.Table:
    return KINDS[kind].schema.empty_table()


def checksum(content: bytes) -> str:
    """What a file's name ends in."""
    return hashlib.sha256(content).hexdigest()[:24]

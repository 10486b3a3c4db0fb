"""The versioned Parquet store.

Data files never change. A commit is one small JSON file that lists the current ones, so a write either happens in full,
when that file appears, or not at all. docs/store.md describes the format.
"""

import datetime as dt
import hashlib
import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from learnroute.domain.errors import InputError, ServiceError
from learnroute.storage.backends import Backend, backend_for
from learnroute.storage.tables import KINDS, in_order, to_arrow, to_pandas

FORMAT = 2
_ATTEMPTS = 10
_COMMIT = re.compile(r"_commits/\d{10}\.json")
_OURS = re.compile(
    rf"{_COMMIT.pattern}|({'|'.join(KINDS)})/(weekday=\d/)?(\d+-)?[0-9a-f]{{24}}\.parquet|.*/\.\w{{32}}\.tmp"
)

T = TypeVar("T")


@dataclass(frozen=True)
class Part:
    """One Parquet file. For a table of dates, it holds one weekday of one year."""

    path: str
    rows: int
    dates: tuple[dt.date, ...] = ()

    @property
    def group(self) -> tuple[int, int] | None:
        return (self.dates[0].weekday(), self.dates[0].year) if self.dates else None


@dataclass(frozen=True)
class Snapshot:
    """The store as of one commit."""

    backend: Backend
    version: int
    parts: Mapping[str, Sequence[Part]]

    def dates(self, kind: str) -> list[dt.date]:
        return sorted(day for part in self.parts.get(kind, ()) for day in part.dates)

    def rows(self, kind: str) -> int:
        return sum(part.rows for part in self.parts.get(kind, ()))

    def table(
        self, kind: str, dates: Sequence[dt.date] | None = None, columns: Sequence[str] | None = None
    ) -> pd.DataFrame:
        """A table, or its rows for some dates, in order of date. Only the files that hold them are read."""
        schema = KINDS[kind].schema
        wanted = None if dates is None else set(dates)
        pieces = [schema.empty_table().select(columns or schema.names)]
        for part in self.parts.get(kind, ()):
            if wanted is None or wanted.issuperset(part.dates):
                pieces.append(self.load(kind, part, columns))
            elif not wanted.isdisjoint(part.dates):
                piece = self.load(kind, part, columns)
                pieces.append(piece.filter(np.isin(piece["date"].to_numpy(), np.array(list(wanted), "datetime64[D]"))))
        table = pa.concat_tables(pieces)
        return to_pandas(table.sort_by("date") if KINDS[kind].by_date and "date" in table.column_names else table)

    def load(self, kind: str, part: Part, columns: Sequence[str] | None = None) -> pa.Table:
        content = self.backend.read(part.path)
        if _digest(content) not in part.path:
            raise ServiceError(f"The store's file {part.path} is damaged. Restore it from a backup.")
        schema = pa.schema([KINDS[kind].schema.field(name) for name in columns or KINDS[kind].schema.names])
        table = pq.ParquetFile(pa.BufferReader(content)).read(schema.names)
        found = (table[f.name] if f.name in table.schema.names else pa.nulls(len(table), f.type) for f in schema)
        return pa.Table.from_arrays(list(found), schema=schema)


class Store:
    def __init__(self, location: str) -> None:
        self.location = location
        self._backend = backend_for(location)

    def read(self, reader: Callable[[Snapshot], T]) -> T:
        """Run `reader` on the latest commit; again, if a newer commit removes a file from under it."""
        missing = None
        for _ in range(_ATTEMPTS):
            try:
                return reader(self._latest())
            except FileNotFoundError as error:
                missing = error
        raise ServiceError(f"A file of the store at {self.location} is missing: {missing}. Restore it from a backup.")

    def update(self, change: Callable[[Snapshot], Mapping[str, pd.DataFrame]]) -> None:
        """Commit the rows that `change` returns, all or none. They replace the stored rows with the same key.

        No other commit comes between the snapshot that `change` saw and this one.
        """
        with self._backend.writing():
            for _ in range(_ATTEMPTS):
                with suppress(FileExistsError):
                    return self.read(lambda snapshot: self._commit(snapshot, change(snapshot)))
        raise ServiceError(f"Other writers kept changing the store at {self.location}. Nothing was stored.")

    def _latest(self) -> Snapshot:
        name = max(self._commits(), default=None)
        if name is None:
            if any(other.endswith(".parquet") for other in self._backend.names()) and not self._commits():
                raise ServiceError(
                    f"The store at {self.location} has data but no _commits. Restore them from a backup."
                )
            return Snapshot(self._backend, 0, {})
        try:
            commit = json.loads(self._backend.read(name))
            if (found := commit["format"]) in (1, FORMAT):
                parts = {kind: [_part(**entry) for entry in entries] for kind, entries in commit["tables"].items()}
                return Snapshot(self._backend, commit["version"], parts)
        except (ValueError, KeyError, TypeError) as error:
            raise ServiceError(f"The store's file {name} is damaged. Restore it from a backup.") from error
        raise InputError(
            f"The store at {self.location} has format {found}; this learnroute reads {FORMAT}. Upgrade it."
        )

    def _commits(self) -> list[str]:
        return [name for name in self._backend.names("_commits") if _COMMIT.fullmatch(name)]

    def _commit(self, snapshot: Snapshot, changes: Mapping[str, pd.DataFrame]) -> None:
        if snapshot.version == 0:
            # An empty first commit, so that data files without any commit can only mean damage.
            snapshot = self._publish(snapshot, {})
        parts = dict(snapshot.parts)
        for kind, rows in changes.items():
            groups = {part.group: part for part in parts.get(kind, ())}
            for group, new in _grouped(kind, to_arrow(kind, rows)):
                if group in groups:
                    new = pa.concat_tables([_without_keys(kind, snapshot.load(kind, groups[group]), new), new])
                groups[group] = self._write(kind, group, in_order(kind, new))
            parts[kind] = sorted(groups.values(), key=lambda part: part.path)
        if parts != snapshot.parts:
            snapshot = self._publish(snapshot, parts)
        in_use = {part.path for parts_of_kind in snapshot.parts.values() for part in parts_of_kind}
        ours = set(filter(_OURS.fullmatch, self._backend.names()))
        with suppress(OSError, ServiceError):  # the commit stands, and the next one tidies up
            self._backend.discard(ours - in_use - {_commit_name(snapshot.version)})

    def _write(self, kind: str, group: tuple[int, int] | None, table: pa.Table) -> Part:
        buffer = pa.BufferOutputStream()
        pq.write_table(table.combine_chunks(), buffer)
        content = buffer.getvalue().to_pybytes()
        prefix = f"{kind}/weekday={group[0]}/{group[1]}-" if group else f"{kind}/"
        dates = table["date"].unique().to_pylist() if group else ()
        part = Part(f"{prefix}{_digest(content)}.parquet", table.num_rows, tuple(dates))
        self._backend.write(part.path, content)
        return part

    def _publish(self, previous: Snapshot, parts: Mapping[str, Sequence[Part]]) -> Snapshot:
        version = previous.version + 1
        tables = {kind: [asdict(part) for part in parts_of_kind] for kind, parts_of_kind in sorted(parts.items())}
        commit = json.dumps({"format": FORMAT, "version": version, "tables": tables}, default=str)
        self._backend.create(_commit_name(version), commit.encode())
        return Snapshot(self._backend, version, parts)


def _commit_name(version: int) -> str:
    return f"_commits/{version:010}.json"


def _part(path: str, rows: int, dates: list[str]) -> Part:
    return Part(path, rows, tuple(map(dt.date.fromisoformat, dates)))


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:24]


def _grouped(kind: str, table: pa.Table) -> Iterator[tuple[tuple[int, int] | None, pa.Table]]:
    """The rows of each (weekday, year); or all rows, for a table that is not one of dates."""
    if KINDS[kind].by_date:
        dates = pd.DatetimeIndex(table["date"].to_numpy())
        for key, rows in pd.Series(0, index=dates).groupby(dates.year * 7 + dates.day_of_week).indices.items():
            yield (int(key % 7), int(key // 7)), table.take(rows)
    elif table.num_rows:
        yield None, table


def _without_keys(kind: str, old: pa.Table, new: pa.Table) -> pa.Table:
    stored, replaced = (pd.MultiIndex.from_frame(to_pandas(t.select(KINDS[kind].key))) for t in (old, new))
    return old.filter(~stored.isin(replaced))

"""Turning changed rows into new Parquet files."""

import datetime as dt
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from learnroute.storage.snapshot import FILES, Group, Part, Parts, Snapshot, checksum
from learnroute.storage.tables import KINDS, among, in_order, to_arrow, to_pandas


@dataclass(frozen=True)
class Rewrite:
    """Rows that take the place of a whole table, or of all that it has for some dates. There may be none."""

    rows: pd.DataFrame
    dates: Collection[dt.date] | None = None


Changes: TypeAlias = Mapping[str, pd.DataFrame | Rewrite]
"""By kind of table. Plain rows replace the stored ones that have the same key."""


def write_changes(snapshot: Snapshot, changes: Changes) -> Parts:
    """The files that are current after the changes. The new ones are written, but no commit lists them yet."""
    parts = dict(snapshot.parts)
    for kind, change in changes.items():
        stored = {part.group: part for part in parts.get(kind, ())}
        rows = change.rows if isinstance(change, Rewrite) else change
        new = dict(_grouped(kind, to_arrow(kind, rows)))
        for group in new.keys() | stored.keys():
            if group in stored and (rest := _what_stays(snapshot, kind, stored[group], change, new.get(group))) is None:
                continue
            pieces = [*([rest] if group in stored else ()), *([new[group]] if group in new else ())]
            stored.pop(group, None)
            if (table := pa.concat_tables(pieces)).num_rows:
                stored[group] = _write(snapshot, kind, group, in_order(kind, table))
        parts[kind] = sorted(stored.values(), key=lambda part: part.path)
    return {kind: files for kind, files in parts.items() if files or kind in snapshot.parts}


def _what_stays(
    snapshot: Snapshot, kind: str, part: Part, change: pd.DataFrame | Rewrite, new: pa.Table | None
) -> pa.Table | None:
    """The rows of a file that a change leaves, or None if it does not touch the file."""
    if not isinstance(change, Rewrite):
        if new is None:
            return None
        old = snapshot.load(kind, part)
        key = KINDS[kind].key
        return old.filter(~among(to_pandas(old.select(key)), to_pandas(new.select(key)), key))
    if change.dates is None:
        return KINDS[kind].schema.empty_table()
    if new is None and set(part.dates).isdisjoint(change.dates):
        return None
    old = snapshot.load(kind, part)
    return old.filter(~pd.DatetimeIndex(old["date"].to_numpy()).isin(pd.to_datetime(list(change.dates))))


def write_again(snapshot: Snapshot) -> Parts:
    """The same rows in today's schema."""
    return {
        kind: [_write(snapshot, kind, part.group, snapshot.load(kind, part)) for part in parts]
        for kind, parts in snapshot.parts.items()
    }


def _write(snapshot: Snapshot, kind: str, group: Group, table: pa.Table) -> Part:
    buffer = pa.BufferOutputStream()
    pq.write_table(table.combine_chunks(), buffer)
    content = buffer.getvalue().to_pybytes()
    prefix = f"{kind}/weekday={group[0]}/{group[1]}-" if group else f"{kind}/"
    dates = table["date"].unique().to_pylist() if group else ()
    filled = tuple(name for name in table.column_names if table[name].null_count < table.num_rows)
    part = Part(f"{prefix}{checksum(content)}.parquet", table.num_rows, tuple(dates), filled)
    snapshot.backend.write(FILES + part.path, content)
    return part


def _grouped(kind: str, table: pa.Table) -> Iterator[tuple[Group, pa.Table]]:
    if KINDS[kind].by_date:
        dates = pd.DatetimeIndex(table["date"].to_numpy())
        for key, rows in pd.Series(0, index=dates).groupby(dates.year * 7 + dates.day_of_week).indices.items():
            yield (int(key % 7), int(key // 7)), table.take(rows)
    elif table.num_rows:
        yield None, table

"""The morning's changes as a form gives them, turned into the tables that `Workspace.ingest` takes."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import pandas as pd

from learnroute.api.changes.ingesting import Ingested
from learnroute.api.drafts.uploading import OUR_FORMAT, as_upload
from learnroute.api.workspace import Workspace
from learnroute.reading.files import Upload
from learnroute.reading.values import identity
from learnroute.storage.snapshot import Snapshot

Point = tuple[float, float]


@dataclass(frozen=True)
class Customers:
    """All that have been heard of, to choose from."""

    rows: pd.DataFrame
    """`name` and `address`, and both with the id as `text`, by stop."""

    @classmethod
    def of(cls, snapshot: Snapshot) -> Self:
        stops = snapshot.table("stops").set_index("stop")
        seen = pd.concat(
            [snapshot.table(kind, None, ["stop"])["stop"].drop_duplicates() for kind in ("routes", "orders")]
        )
        ids = stops.index.union(seen.unique()).difference(stops.index[stops["depot"].eq(True)])
        rows = stops.reindex(ids)[["name", "address"]].fillna("")
        return cls(rows.assign(text=(rows.index + " " + rows["name"] + " " + rows["address"]).str.casefold()))

    def like(self, typed: str, most: int) -> dict[str, str]:
        """A description of each who has all these words, by stop."""
        found = self.rows
        for word in typed.casefold().split():
            found = found[found["text"].str.contains(word, regex=False)]
        found = found.sort_index(key=lambda stops: stops.str.len(), kind="stable").head(most)
        parts = zip(found.index, found["name"], found["address"], strict=True)
        return {stop: " · ".join(dict.fromkeys(filter(None, (name, stop, address)))) for stop, name, address in parts}

    def has(self, typed: str) -> bool:
        return identity(typed) in set(map(identity, self.rows.index))


def coordinates(point: Point, spherical: bool) -> dict[str, float]:
    return dict(zip(("lon", "lat") if spherical else ("x", "y"), (round(axis, 6) for axis in point), strict=True))


def add_order(
    workspace: Workspace, date: dt.date, order: Mapping[str, Any], customer: Mapping[str, Any] | None
) -> Ingested:
    """With a row for the stops table if the `customer` is new. Both are stored or neither."""
    stops = [_table("stops", {"stop": order["stop"], **customer})] if customer else []
    return _add(workspace, *stops, _table("orders", {"date": date, "demand": 0, **order}))


def locate(workspace: Workspace, stop: str, place: Mapping[str, float]) -> Ingested:
    return _add(workspace, _table("stops", {"stop": stop, **place}))


def add_vehicle(workspace: Workspace, vehicle: Mapping[str, Any], date: dt.date | None) -> Ingested:
    return _add(workspace, _table("fleet", {**vehicle, **({"date": date} if date else {})}), kind="fleet")


def _add(workspace: Workspace, *tables: Upload, kind: str | None = None) -> Ingested:
    return workspace.ingest(*tables, add=True, kind=kind, **OUR_FORMAT)


def _table(kind: str, row: Mapping[str, Any]) -> Upload:
    return as_upload(f"the desk ({kind})", pd.DataFrame([row]))

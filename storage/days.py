"""Loading past days and places from the store."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from learnroute.domain.geography import Geography, Roads
from learnroute.domain.history import History
from learnroute.domain.plans import Plan
from learnroute.storage.loads import in_unit, stated_units
from learnroute.storage.store import Snapshot


def load_actual(snapshot: Snapshot, day: dt.date) -> Plan | None:
    return load_history(snapshot, [day]).plan(day)


def has_distances(snapshot: Snapshot, dates: Sequence[dt.date]) -> bool:
    """Whether km is known on all these days."""
    geography = load_geography(snapshot)
    stops = (
        stop for kind in ("routes", "orders") for stop in snapshot.table(kind, dates, ["date", "stop"])["stop"].unique()
    )
    return geography.has_distances and (geography.roads is not None or set(stops) <= geography.coordinates.keys())


def load_history(snapshot: Snapshot, dates: Sequence[dt.date] | None = None) -> History:
    unit = next(stated_units(snapshot), None)

    def load(kind: str, *columns: str) -> pd.DataFrame:
        rows = snapshot.table(kind, dates, ["date", "stop", "demand", *columns, *(["unit"] if unit else [])])
        return rows.assign(demand=in_unit(rows, "demand", unit))

    visits = load("routes", "vehicle", "trip", "driver").astype({"stop": "category"})
    if visits["demand"].isna().any() and snapshot.rows("orders"):
        visits["demand"] = visits["demand"].fillna(_shares_of_orders(visits, load("orders")))
    return History.from_routes(visits)


def _shares_of_orders(visits: pd.DataFrame, orders: pd.DataFrame) -> pd.Series:
    """For each visit, its stop's order that day, shared equally among the visits."""
    stops = visits["stop"].cat.categories

    def keys(rows: pd.DataFrame, codes: Any) -> Any:
        return rows["date"].to_numpy("datetime64[D]").astype(np.int64) * (len(stops) + 1) + codes + 1

    codes, distinct = pd.factorize(orders["stop"])
    ordered = orders["demand"].set_axis(keys(orders, stops.get_indexer(distinct)[codes]))
    visit, visited = pd.factorize(keys(visits, visits["stop"].cat.codes.to_numpy()))
    demand = ordered[~ordered.index.duplicated()].reindex(visited).to_numpy()
    return pd.Series((demand / np.bincount(visit))[visit], index=visits.index)


def load_geography(snapshot: Snapshot, day: dt.date | None = None) -> Geography:
    """The places; and with a `day`, the zones as they are known on it."""
    stops = snapshot.table("stops")
    spherical = bool(stops["lat"].notna().any())
    axes = ["lon", "lat"] if spherical else ["x", "y"]
    depots = stops.loc[stops["depot"].eq(True), "stop"].tolist()
    placed, named = stops.dropna(subset=axes), stops.dropna(subset="name")
    return Geography(
        depot=next(iter(depots), None),
        other_depots=tuple(depots[1:]),
        coordinates=dict(zip(placed["stop"].tolist(), map(tuple, placed[axes].to_numpy().tolist()), strict=True)),
        spherical=spherical,
        names=dict(zip(named["stop"].tolist(), named["name"].tolist(), strict=True)),
        zones=_zones(snapshot, stops, day) if day else {},
        roads=Roads.from_table(snapshot.table("distances")) if snapshot.rows("distances") else None,
    )


def _zones(snapshot: Snapshot, stops: pd.DataFrame, day: dt.date) -> dict[str, str]:
    """A stop's zone is that of its order on the day, or else its own, or else that of its latest visit."""

    def stated(kind: str, dates: list[dt.date]) -> pd.DataFrame:
        return snapshot.table(kind, dates if snapshot.has(kind, "zone") else [], ["date", "stop", "zone"]).dropna()

    if not any(snapshot.has(kind, "zone") for kind in ("routes", "orders", "stops")):
        return {}
    earlier = [stated(kind, [d for d in snapshot.dates(kind) if d < day]) for kind in ("routes", "orders")]
    today = stated("orders" if day in snapshot.dates("orders") else "routes", [day])
    rows = pd.concat([pd.concat(earlier).sort_values("date", kind="stable"), stops[["stop", "zone"]].dropna(), today])
    return dict(zip(rows["stop"].tolist(), rows["zone"].tolist(), strict=True))

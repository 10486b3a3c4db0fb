"""Loading what a day's proposal may know from the store, and the actual plan that it is scored against."""

import datetime as dt
import math
from collections.abc import Sequence
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from learnroute.domain.errors import InputError
from learnroute.domain.geography import Geography, Roads
from learnroute.domain.history import History
from learnroute.domain.plans import Plan
from learnroute.domain.problem import Order, Problem
from learnroute.domain.wording import quoted
from learnroute.storage.fleet import load_fleet
from learnroute.storage.store import Snapshot
from learnroute.storage.tables import records


def load_problem(snapshot: Snapshot, day: dt.date, history: History) -> tuple[Problem, list[str]]:
    """The day's orders, fleet and places, and a note on each thing that had to be assumed."""
    orders = _orders(snapshot, day)
    vehicles, notes = load_fleet(snapshot, day, history, orders)
    geography = load_geography(snapshot, day)
    problem = Problem(day, orders, vehicles, geography)
    if problem.km is None and geography.has_distances:
        unplaced = [stop for stop in problem.stops if stop not in geography.coordinates]
        notes.append(f"Stop {quoted(unplaced)} has no coordinates, so km is unknown.")
    return problem, notes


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
    visits = snapshot.table("routes", dates, ["date", "vehicle", "trip", "stop", "demand", "driver"])
    visits = visits.astype({"stop": "category"})
    if visits["demand"].isna().any() and snapshot.rows("orders"):
        orders = snapshot.table("orders", dates, ["date", "stop", "demand"])
        visits["demand"] = visits["demand"].fillna(_shares_of_orders(visits, orders))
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
    placed, named = stops.dropna(subset=axes), stops.dropna(subset="name")
    return Geography(
        depot=next(iter(stops.loc[stops["depot"].eq(True), "stop"]), None),
        coordinates=dict(zip(placed["stop"].tolist(), map(tuple, placed[axes].to_numpy().tolist()), strict=True)),
        spherical=spherical,
        names=dict(zip(named["stop"].tolist(), named["name"].tolist(), strict=True)),
        zones=_zones(snapshot, stops, day) if day else {},
        roads=Roads.from_table(snapshot.table("distances")) if snapshot.rows("distances") else None,
    )


def _zones(snapshot: Snapshot, stops: pd.DataFrame, day: dt.date) -> dict[str, str]:
    """A stop's zone is that of its order on the day, or else its own, or else that of its latest visit."""

    def stated(kind: str, dates: list[dt.date]) -> pd.DataFrame:
        return snapshot.table(kind, dates, ["date", "stop", "zone"]).dropna()

    earlier = [stated(kind, [d for d in snapshot.dates(kind) if d < day]) for kind in ("routes", "orders")]
    today = stated("orders" if day in snapshot.dates("orders") else "routes", [day])
    rows = pd.concat([pd.concat(earlier).sort_values("date", kind="stable"), stops[["stop", "zone"]].dropna(), today])
    return dict(zip(rows["stop"].tolist(), rows["zone"].tolist(), strict=True))


def _orders(snapshot: Snapshot, day: dt.date) -> list[Order]:
    """The day's orders; failing those, the stops and demands of its routes."""
    orders = snapshot.table("orders", [day]).drop(columns="date")
    if orders["demand"].isna().all():
        delivered = (
            snapshot.table("routes", [day]).groupby("stop")["demand"].agg(lambda amounts: math.fsum(amounts.dropna()))
        )
        orders = delivered.reset_index() if orders.empty else orders.assign(demand=orders["stop"].map(delivered))
    if orders.empty:
        raise InputError(f"There are no orders for {day}. Ingest an orders table that has that date.")
    return [Order(**row) for row in records(orders.filter([field.name for field in fields(Order)]))]

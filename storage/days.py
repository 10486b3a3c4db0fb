"""Loading what a day's proposal may know from the store, and the actual plan that it is scored against."""

import datetime as dt
import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from learnroute import familiarity, planning
from learnroute.errors import InputError
from learnroute.evaluation import Period
from learnroute.geography import Geography, Roads
from learnroute.history import COLUMNS, History
from learnroute.models.learned import model as learned
from learnroute.models.preferences import Preferences
from learnroute.partition import Cache, Past, partition
from learnroute.plans import Plan
from learnroute.problem import Order, Problem, no_distances
from learnroute.proposal import Proposal
from learnroute.settings import Settings
from learnroute.storage.cache import digest
from learnroute.storage.fleet import load_fleet
from learnroute.storage.store import Snapshot
from learnroute.storage.tables import records
from learnroute.wording import quoted


@dataclass(frozen=True, eq=False)
class Day:
    """A day's problem and the history before it. It holds nothing of that day's actual plan."""

    problem: Problem
    history: History
    notes: tuple[str, ...]
    cache: Cache | None = None

    def past(self, settings: Settings) -> Past:
        return replace(partition(self.history, self.problem.date, settings), cache=self.cache)

    def estimate(self, settings: Settings) -> Preferences:
        return planning.estimate(self.problem, self.past(settings), settings)

    def solve(self, preferences: Preferences, settings: Settings) -> Proposal:
        proposal = planning.solve(self.problem, self.past(settings), preferences, settings)
        return replace(proposal, notes=self.notes + proposal.notes)

    @cached_property
    def _inputs(self) -> bytes:
        problem, geography = self.problem, self.problem.geography
        places = geography.digest([*problem.stops, *self.history.visits["stop"].unique()])
        names = [geography.names.get(stop) for stop in problem.labels]
        minutes = b"" if geography.roads is None else np.array(geography.minutes(problem.stops, 1)).tobytes()
        described = repr((problem.date, problem.orders, problem.vehicles, problem.labels, places, names))
        return hashlib.sha256(described.encode() + minutes).digest()

    def fingerprint(self, settings: Settings) -> str:
        """Changes when anything does that this day's proposal is made from."""
        dates = self.history.dates.tolist()
        needed = set(_dates_needed(dates, self.problem.date, [settings]))
        days = (self.history.day_hashes[32 * n : 32 * n + 32] for n, date in enumerate(dates) if date in needed)
        return digest(self._inputs, *days, settings.model_dump_json())


def load_day(snapshot: Snapshot, day: dt.date, variants: Sequence[Settings], cache: Cache | None = None) -> Day:
    """The day's inputs, with as much history as any of the settings learns from."""
    history = load_history(snapshot, _dates_needed(snapshot.dates("routes"), day, variants))
    orders = _orders(snapshot, day)
    vehicles, notes = load_fleet(snapshot, day, history)
    problem = Problem(day, orders, vehicles, load_geography(snapshot))
    geography = problem.geography
    if problem.km is None and geography.has_distances:
        unplaced = [stop for stop in problem.stops if stop not in geography.coordinates]
        notes.append(f"Stop {quoted(unplaced)} has no coordinates, so km is unknown.")
    return Day(problem, history, tuple(notes), cache)


def load_actual(snapshot: Snapshot, day: dt.date) -> Plan | None:
    return load_history(snapshot, [day]).plan(day)


def days_to_replay(snapshot: Snapshot, period: Period, variants: Sequence[Settings]) -> list[dt.date]:
    """The period's days, once it is clear that the settings can work with what is stored."""
    dates = period.select(snapshot.dates("routes"))
    require_distances(snapshot, variants)
    return dates


def require_distances(snapshot: Snapshot, variants: Sequence[Settings]) -> None:
    for settings in variants:
        if (option := settings.needs_distances) and not load_geography(snapshot).has_distances:
            raise no_distances(option)


def has_distances(snapshot: Snapshot, dates: Sequence[dt.date]) -> bool:
    """Whether km is known on all these days."""
    geography = load_geography(snapshot)
    stops = (
        stop for kind in ("routes", "orders") for stop in snapshot.table(kind, dates, ["date", "stop"])["stop"].unique()
    )
    return geography.has_distances and (geography.roads is not None or set(stops) <= geography.coordinates.keys())


def _dates_needed(stored: list[dt.date], day: dt.date, variants: Sequence[Settings]) -> list[dt.date]:
    earlier = [date for date in stored if date < day]
    like = {date for date in earlier if date.weekday() == day.weekday()}
    if not like or any(settings.partition == "none" for settings in variants):
        return earlier
    # Other weekdays matter only as far back as the longest memory that looks across weekdays.
    uses_learned = any(settings.model == "learned" for settings in variants)
    memory = learned.DAYS_NEEDED if uses_learned else familiarity.MEMORY_DAYS
    return sorted(like.union(earlier[-memory:]))


def load_history(snapshot: Snapshot, dates: Sequence[dt.date] | None = None) -> History:
    visits = snapshot.table("routes", dates, ["date", "vehicle", "trip", "stop", "demand", "driver"])
    visits = visits.astype({"stop": "category"})
    if visits["demand"].isna().any() and snapshot.rows("orders"):
        orders = snapshot.table("orders", dates, ["date", "stop", "demand"])
        visits["demand"] = visits["demand"].fillna(_shares_of_orders(visits, orders))
    return as_history(visits)


def as_history(routes: pd.DataFrame) -> History:
    """History from a routes table that is in order of date, vehicle and sequence."""
    route = np.column_stack([pd.factorize(routes[name])[0] for name in ("date", "vehicle", "trip")])
    first = np.diff(route, axis=0, prepend=-2).any(axis=1)
    return History.from_visits(routes.reindex(columns=COLUMNS).assign(first=first))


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


def load_geography(snapshot: Snapshot) -> Geography:
    stops = snapshot.table("stops")
    spherical = bool(stops["lat"].notna().any())
    axes = ["lon", "lat"] if spherical else ["x", "y"]
    placed, named = stops.dropna(subset=axes), stops.dropna(subset="name")
    return Geography(
        depot=next(iter(stops.loc[stops["depot"].eq(True), "stop"]), None),
        coordinates=dict(zip(placed["stop"].tolist(), map(tuple, placed[axes].to_numpy().tolist()), strict=True)),
        spherical=spherical,
        names=dict(zip(named["stop"].tolist(), named["name"].tolist(), strict=True)),
        roads=Roads.from_table(snapshot.table("distances")) if snapshot.rows("distances") else None,
    )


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
    return [Order(**row) for row in records(orders)]

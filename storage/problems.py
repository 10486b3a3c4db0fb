"""Loading a day's problem: its orders, its fleet and its places."""

import datetime as dt
import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import pandas as pd

from learnroute.domain.digest import digest
from learnroute.domain.errors import InputError, NothingToPlanError
from learnroute.domain.history import History
from learnroute.domain.measures import factor
from learnroute.domain.problem import Order, Problem, Vehicle
from learnroute.domain.visit import Visit
from learnroute.domain.wording import quoted
from learnroute.storage.days import load_geography
from learnroute.storage.fleet import fleet_rows, load_fleet
from learnroute.storage.loads import in_unit, stated_units
from learnroute.storage.snapshot import Snapshot
from learnroute.storage.tables import records

_DAY = 24 * 60
_DETAILS = [field.name for field in fields(Visit)]


@dataclass(frozen=True)
class Loaded:
    problem: Problem
    notes: list[str]
    """What had to be assumed."""
    left_out: dict[str, str]
    """The orders of customers who are not known, each with that as its cause."""


def load_problem(snapshot: Snapshot, day: dt.date, history: History, in_use: Sequence[str] = ()) -> Loaded:
    rows = _order_rows(snapshot, day)
    fleet, notes = load_fleet(snapshot, day, history, in_use)
    left_out = _strangers(snapshot, day, rows, history)
    if len(left_out) == len(rows):
        raise NothingToPlanError(day, left_out)
    rows, vehicles = _in_one_unit(snapshot, rows[~rows["stop"].isin(left_out)], pd.DataFrame(fleet), notes)

    geography = load_geography(snapshot, day)
    orders = [Order(**row) for row in records(rows.filter([field.name for field in fields(Order)]))]
    traits = ["vehicle", *(field.name for field in fields(Vehicle))]
    fleet_of_day = [Vehicle(row.pop("vehicle"), **row) for row in records(vehicles.filter(traits))]
    problem = Problem(day, _into_the_night(orders, fleet_of_day, notes), fleet_of_day, geography)
    if problem.km is None and geography.has_distances:
        unplaced = [stop for stop in problem.stops if stop not in geography.coordinates]
        notes.append(f"Stop {quoted(unplaced)} has no coordinates, so km is unknown.")
    return Loaded(problem, notes, left_out)


def load_visits(snapshot: Snapshot, day: dt.date) -> dict[str, Visit]:
    """What drivers are told of the day's stops. An order's details override its route's, and those its stop's."""
    details = pd.DataFrame(columns=_DETAILS, dtype="str")
    for kind in ("orders", "routes", "stops"):
        if snapshot.has(kind, *_DETAILS):
            rows = snapshot.table(kind, None if kind == "stops" else [day]).drop_duplicates("stop").set_index("stop")
            details = details.combine_first(rows.filter(_DETAILS))
    return {stop: Visit(**row) for stop, row in zip(details.index, records(details), strict=True) if row}


def load_brief(snapshot: Snapshot, day: dt.date) -> str:
    """Changes when the day's orders do, or their stops, or its fleet: when a plan for it goes out of date."""
    orders, stops = snapshot.table("orders", [day]), snapshot.table("stops")
    fleet = fleet_rows(snapshot.table("fleet"), day).drop(columns=["date", "weekday"])
    places = stops[stops["stop"].isin(orders["stop"]) | stops["depot"].eq(True)]
    return digest(*(rows.dropna(axis=1, how="all").to_csv(index=False) for rows in (orders, places, fleet)))


def _order_rows(snapshot: Snapshot, day: dt.date) -> pd.DataFrame:
    """The day's orders; failing those, the stops and demands of its routes."""
    orders = snapshot.table("orders", [day])
    if orders["demand"].isna().all():
        visits = snapshot.table("routes", [day]).groupby("stop")
        delivered = visits.agg(demand=("demand", lambda part: math.fsum(part.dropna())), unit=("unit", "first"))
        orders = (
            delivered.reset_index()
            if orders.empty
            else orders.drop(columns=delivered.columns).join(delivered, on="stop")
        )
    if orders.empty:
        raise InputError(f"There are no orders for {day}. Ingest an orders table that has that date.")
    return orders


def _strangers(snapshot: Snapshot, day: dt.date, orders: pd.DataFrame, history: History) -> dict[str, str]:
    """A night stores the order of a customer who is not in the stops table, to be planned once they are."""
    stops = snapshot.table("stops", None, ["stop", "depot"])
    if stops["depot"].eq(True).all():
        return {}
    unknown = orders["stop"][~orders["stop"].isin(stops["stop"]) & ~orders["stop"].isin(history.stop_ids)]
    if len(unknown):
        driven = snapshot.table("routes", [day], ["date", "stop"])["stop"]
        unknown = unknown[~unknown.isin(driven)]
    return {stop: f'Stop "{stop}" is unknown. Correct it, or add it to the stops table.' for stop in unknown}


def _in_one_unit(
    snapshot: Snapshot, orders: pd.DataFrame, fleet: pd.DataFrame, notes: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    unit = next(iter(stated_units(snapshot)), None)
    ordered = next(iter(orders["unit"].dropna()), None)
    if factor(ordered, unit) is None:
        unit = ordered
    fleet = fleet.reindex(columns=fleet.columns.union(["capacity", "unit"]))
    capacity = in_unit(fleet, "capacity", unit)
    for other in fleet.loc[capacity.isna() & fleet["capacity"].notna(), "unit"].unique():
        notes.append(f"The orders are in {ordered}, but a capacity is in {other}, so it limits nothing.")
    return orders.assign(demand=in_unit(orders, "demand", unit)), fleet.assign(capacity=capacity)


def _into_the_night(orders: list[Order], vehicles: list[Vehicle], notes: list[str]) -> list[Order]:
    """A window that closes before any shift starts is the next morning's, if a shift runs on until then."""
    first, last = min(vehicle.earliest for vehicle in vehicles), max(vehicle.shift_end for vehicle in vehicles)
    late = {order.stop for order in orders if order.window_end < first and order.window_start + _DAY < last < math.inf}
    if late:
        notes.append(f"The window of stop {quoted(sorted(late))} was taken to be after midnight, within the shifts.")
    return [
        replace(
            order, window_start=order.window_start and order.window_start + _DAY, window_end=order.window_end + _DAY
        )
        if order.stop in late
        else order
        for order in orders
    ]

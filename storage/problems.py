"""Loading a day's problem: its orders, its fleet and its places."""

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from itertools import islice

import pandas as pd

from learnroute.domain.digest import digest
from learnroute.domain.errors import InputError, NothingToPlanError
from learnroute.domain.history import History
from learnroute.domain.problem import Order, Problem, Vehicle
from learnroute.domain.vehicles import NOWHERE
from learnroute.domain.visit import Visit
from learnroute.domain.wording import quoted
from learnroute.storage.days import load_geography
from learnroute.storage.fleet import fleet_rows, load_fleet
from learnroute.storage.loads import Matching, Row, stated_units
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
    rows = records(rows[~rows["stop"].isin(left_out)])
    loads = Matching.of(rows, fleet, islice(stated_units(snapshot), 1))
    orders, vehicles = [_order(loads.order(row)) for row in rows], [_vehicle(loads.vehicle(row)) for row in fleet]
    notes += loads.notes

    geography = load_geography(snapshot, day)
    if geography.depot is None:  # vehicles that all have a start of their own need no depot
        geography = replace(geography, depot=next((vehicle.start for vehicle in vehicles if vehicle.start), None))
    problem = Problem(day, _into_the_night(orders, vehicles, notes), vehicles, geography)
    _refuse_unplaced_bases(problem)
    if problem.km is None and geography.has_distances:
        unplaced = [stop for stop in problem.stops if stop not in geography.coordinates]
        notes.append(f"Stop {quoted(unplaced)} has no coordinates, so km is unknown.")
    return Loaded(problem, notes, left_out)


def load_visits(snapshot: Snapshot, day: dt.date) -> dict[str, Visit]:
    """What drivers are told of the day's stops. An order's details override its route's, and those its stop's."""
    details = pd.DataFrame(columns=_DETAILS, dtype="str")
    if any(snapshot.has(kind, *_DETAILS) for kind in ("orders", "routes", "stops")):
        orders, routes, stops = (
            snapshot.table("orders", [day]),
            snapshot.table("routes", [day]),
            snapshot.table("stops"),
        )
        for rows in (orders, routes, stops[stops["stop"].isin([*orders["stop"], *routes["stop"]])]):
            details = details.combine_first(rows.drop_duplicates("stop").set_index("stop").filter(_DETAILS))
    return {stop: Visit(**row) for stop, row in zip(details.index, records(details), strict=True) if row}


def load_brief(snapshot: Snapshot, day: dt.date) -> str:
    """Changes when the day's orders do, or their stops, or its fleet: when a plan for it goes out of date."""
    orders, stops = snapshot.table("orders", [day]), snapshot.table("stops")
    fleet = fleet_rows(snapshot.table("fleet"), day).drop(columns=["date", "weekday"])
    places = stops[stops["stop"].isin([*orders["stop"], *fleet["start"], *fleet["end"]]) | stops["depot"].eq(True)]
    return digest(*(rows.dropna(axis=1, how="all").to_csv(index=False) for rows in (orders, places, fleet)))


def _order_rows(snapshot: Snapshot, day: dt.date) -> pd.DataFrame:
    """The day's orders; failing those, the stops and demands of its routes."""
    orders = snapshot.table("orders", [day])
    if orders["demand"].isna().all() and orders["demands"].isna().all():
        delivered = _summed(records(snapshot.table("routes", [day])))
        if orders.empty:
            orders = delivered
        elif len(delivered):
            loads = delivered.drop(columns=[name for name in ("pickup", "pickups") if orders[name].notna().any()])
            orders = orders.drop(columns=loads.columns[1:]).merge(loads, how="left", on="stop")
    if orders.empty:
        raise InputError(f"There are no orders for {day}. Ingest an orders table that has that date.")
    return orders


def _summed(visits: list[Row]) -> pd.DataFrame:
    """What the routes bring to each stop, and take from it."""
    by_stop = defaultdict(list)
    for visit in visits:
        by_stop[visit["stop"]].append(visit)
    rows = []
    for stop, own in by_stop.items():
        row = {"stop": stop, "unit": own[0].get("unit")}
        for name in ("demand", "pickup"):
            parts = [visit[name] for visit in own if name in visit]
            further = [pair for visit in own for pair in visit.get(f"{name}s", ())]
            row[name] = math.fsum(parts) if parts else None
            row[f"{name}s"] = {kind: math.fsum(n for k, n in further if k == kind) for kind, _ in further} or None
        rows.append(row)
    return pd.DataFrame(rows, columns=["stop", "unit", "demand", "demands", "pickup", "pickups"])


def _strangers(snapshot: Snapshot, day: dt.date, orders: pd.DataFrame, history: History) -> dict[str, str]:
    """A night stores the order of a customer who is not in the stops table, to be planned once they are."""
    stops = snapshot.table("stops", None, ["stop", "depot"])
    if stops["depot"].eq(True).all():
        return {}
    listed = set(stops["stop"].tolist())
    if unknown := [stop for stop in orders["stop"].tolist() if stop not in listed]:
        driven = {*history.stop_ids, *snapshot.table("routes", [day], ["date", "stop"])["stop"]}
        unknown = [stop for stop in unknown if stop not in driven]
    return {stop: f'Stop "{stop}" is unknown. Correct it, or add it to the stops table.' for stop in unknown}


def _order(row: Row) -> Order:
    if "window_start_2" in row or "window_end_2" in row:
        second = row.get("window_start_2", 0.0), row.get("window_end_2", math.inf)
        has_first = "window_start" in row or "window_end" in row
        row |= {"second_window": second} if has_first else {"window_start": second[0], "window_end": second[1]}
    return Order(**_fields_of(Order, row))


def _vehicle(row: Row) -> Vehicle:
    if "break_start" in row and "break_end" in row:
        row["pause"] = row["break_start"], row["break_end"]
    return Vehicle(row["vehicle"], **_fields_of(Vehicle, row))


def _fields_of(kind: type[Order | Vehicle], row: Row) -> Row:
    skills = {skill.strip().casefold() for skill in row.get("skills", "").split(";")} - {""}
    return {f.name: row[f.name] for f in fields(kind) if f.name in row} | {"skills": tuple(sorted(skills))}


def _refuse_unplaced_bases(problem: Problem) -> None:
    geography = problem.geography
    if geography.roads is None and not geography.coordinates:
        return
    known = geography.coordinates if geography.roads is None else geography.roads.stops
    for vehicle in problem.vehicles:
        for place in {vehicle.start, vehicle.end} - {None, NOWHERE}:
            if place not in known:
                raise InputError(
                    f'{problem.date}: vehicle "{vehicle.name}" starts or ends at "{place}", which has no '
                    f"{'coordinates' if geography.roads is None else 'distances'}. Correct it, or give it those."
                )


def _into_the_night(orders: list[Order], vehicles: list[Vehicle], notes: list[str]) -> list[Order]:
    """A window that closes before any shift starts is the next morning's, if a shift runs on until then."""
    first, last = min(vehicle.earliest for vehicle in vehicles), max(vehicle.shift_end for vehicle in vehicles)
    late = {order.stop for order in orders if order.closes < first and order.window_start + _DAY < last < math.inf}
    if late:
        notes.append(f"The window of stop {quoted(sorted(late))} was taken to be after midnight, within the shifts.")

    def next_day(order: Order) -> Order:
        (opens, closes), *second = ((start and start + _DAY, end + _DAY) for start, end in order.windows)
        return replace(order, window_start=opens, window_end=closes, second_window=next(iter(second), None))

    return [next_day(order) if order.stop in late else order for order in orders]

"""Which vehicles a day has."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from learnroute.domain.errors import InputError
from learnroute.domain.history import History
from learnroute.domain.partition import partition
from learnroute.domain.problem import Order, Vehicle
from learnroute.domain.settings import Settings
from learnroute.domain.wording import count
from learnroute.storage.store import Snapshot
from learnroute.storage.tables import records

_USUAL_DAYS = 5
_TRAITS = [field.name for field in fields(Vehicle)]


def fleet_rows(fleet: pd.DataFrame, day: dt.date) -> pd.DataFrame:
    """The rows for the date, or else for its weekday, or else for every day."""
    for applies in (fleet["date"] == pd.Timestamp(day), fleet["weekday"] == day.weekday()):
        if applies.any():
            return fleet[applies]
    return fleet[fleet["date"].isna() & fleet["weekday"].isna()]


def load_fleet(
    snapshot: Snapshot, day: dt.date, history: History, orders: Sequence[Order]
) -> tuple[list[Vehicle], list[str]]:
    """The day's vehicles, and a note if their number had to be worked out."""
    fleet = snapshot.table("fleet")
    like_days = partition(history, day, Settings()).like_days.latest(_USUAL_DAYS)
    if stated := records(fleet_rows(fleet, day).filter(["vehicle", "vehicles", *_TRAITS])):
        return _sorted(_stated_vehicles(stated, like_days)), []

    pinned = sorted({order.pinned_vehicle for order in orders if order.pinned_vehicle is not None})
    if all(order.pinned_vehicle is not None for order in orders):
        return _sorted([Vehicle(name) for name in pinned]), []
    if driven := len(snapshot.table("routes", [day], ["date", "vehicle", "trip"]).drop_duplicates()):
        size, source = driven, "one for each route driven that day"
    elif like_days:
        size, source = int(np.quantile(like_days.routes_per_day, 0.5, method="higher")), "the usual number"
    elif pinned:
        size, source = len(pinned), "those that orders are pinned to"
    else:
        raise InputError(f"{day} has no vehicles: no fleet row applies, and there is no history. Ingest a fleet table.")
    size = max(size, len(pinned))
    note = f"No fleet is stated for {day}, so it has {count(size, 'vehicle')} ({source}) of unlimited capacity."
    names = list(dict.fromkeys([*pinned, *_usual_names(like_days, size)]))
    vehicles = [Vehicle(name) for name in _numbered(names, size, taken=set())]
    return _sorted(vehicles), [note] if len(fleet) or not driven else []


def _stated_vehicles(rows: list[dict[str, Any]], like_days: History) -> list[Vehicle]:
    named = [Vehicle(row.pop("vehicle"), **row) for row in rows if "vehicle" in row]
    unnamed = [row for row in rows if "vehicles" in row for _ in range(int(row.pop("vehicles")))]
    # A lone count says how many of the usual vehicles drive. Several describe kinds that have no names.
    usual = _usual_names(like_days, len(unnamed)) if len(rows) == 1 and unnamed else []
    names = _numbered(usual, len(unnamed), taken={vehicle.name for vehicle in named})
    return named + [Vehicle(name, **row) for name, row in zip(names, unnamed, strict=True)]


def _usual_names(like_days: History, size: int) -> list[str]:
    """The vehicles that drove most lately. Names that are just the numbers from 1, or never recur, are left out."""
    routes = like_days.visits.loc[like_days.first, ["date", "vehicle"]].astype({"vehicle": "str"}).drop_duplicates()
    if routes["vehicle"].isin(map(str, range(1, routes["vehicle"].nunique() + 1))).all():
        return []
    if len(like_days) > 1 and routes["vehicle"].is_unique:
        return []
    usage = routes.groupby("vehicle")["date"].agg(["max", "size"])
    return list(usage.sort_values(["max", "size"], ascending=False, kind="stable").index[:size])


def _numbered(names: list[str], size: int, taken: set[str]) -> list[str]:
    """`names`, filled up to `size` with numbers."""
    numbers = (str(n) for n in range(1, size + len(taken) + 1) if str(n) not in taken and str(n) not in names)
    return [*names, *numbers][:size]


def _sorted(vehicles: list[Vehicle]) -> list[Vehicle]:
    """In the order a person would list them: Van 2 before Van 10."""
    return sorted(vehicles, key=lambda vehicle: re.sub(r"\d+", lambda digits: digits[0].zfill(20), vehicle.name))

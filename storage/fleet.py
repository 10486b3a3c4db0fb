"""Which vehicles a day has."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from learnroute.domain.errors import InputError
from learnroute.domain.history import History
from learnroute.domain.partition import partition
from learnroute.domain.settings import Settings
from learnroute.domain.wording import count, some
from learnroute.storage.store import Snapshot
from learnroute.storage.tables import records

_USUAL_DAYS = 5
_DAYS_COMPARED = 35

Row: TypeAlias = dict[str, Any]


def fleet_rows(fleet: pd.DataFrame, day: dt.date) -> pd.DataFrame:
    """The rows for the date, or else for its weekday, or else for every day."""
    for applies in (fleet["date"] == pd.Timestamp(day), fleet["weekday"] == day.weekday()):
        if applies.any():
            return fleet[applies]
    return fleet[fleet["date"].isna() & fleet["weekday"].isna()]


def load_fleet(
    snapshot: Snapshot, day: dt.date, history: History, in_use: Sequence[str] = ()
) -> tuple[list[Row], list[str]]:
    """A row for each of the day's vehicles, with its name, and a note if their number had to be worked out.

    Vehicles that the fleet table only counts take the names that are `in_use` that day, and then the usual ones.
    A name is there once for each of its trips.
    """
    fleet = snapshot.table("fleet")
    like_days = partition(history, day, Settings()).like_days.latest(_USUAL_DAYS)
    pins = snapshot.table("orders", [day], ["date", "pinned_vehicle"])["pinned_vehicle"]
    if stated := records(fleet_rows(fleet, day).drop(columns=["date", "weekday"])):
        return _with_trips(_named(stated, history, day, in_use), like_days, in_use)

    names = list(dict.fromkeys([*sorted(pins.dropna().unique()), *in_use]))
    if len(pins) and not pins.hasnans:
        return _with_trips([{"vehicle": name} for name in names], like_days, in_use)[0], []
    if driven := len(snapshot.table("routes", [day], ["date", "vehicle"]).drop_duplicates()):
        size, source = driven, "those that drove that day"
    elif like_days:
        vehicles_a_day = _trips(like_days).groupby("date").size()
        size, source = int(np.quantile(vehicles_a_day, 0.5, method="higher")), "the usual number"
    elif not names:
        raise InputError(f"{day} has no vehicles: no fleet row applies, and there is no history. Ingest a fleet table.")
    else:
        size = 0
    if len(names) > size:
        size, source = len(names), "those that are named for it"
    note = f"No fleet is stated for {day}, so it has {count(size, 'vehicle')} ({source}) of unlimited capacity."
    rows, _ = _with_trips(_named([{"vehicles": size}], history, day, names), like_days, in_use)
    return rows, [note] if len(fleet) or not driven else []


def _trips(history: History) -> pd.Series:
    """How many each vehicle made on each date."""
    return history.visits[history.first].groupby(["date", "vehicle"], observed=True).size()


def _with_trips(rows: list[Row], like_days: History, in_use: Sequence[str]) -> tuple[list[Row], list[str]]:
    """A vehicle whose `max_trips` is not stated may make as many as it has lately, or as it has in a kept plan."""
    most = Counter(in_use) | Counter(_trips(like_days).groupby("vehicle", observed=True).max().to_dict())
    reloading = [row for row in rows if "max_trips" not in row and most[row["vehicle"]] > 1]
    for row in reloading:
        row["max_trips"] = most[row["vehicle"]]
    trips = some(f'"{row["vehicle"]}" ({row["max_trips"]})' for row in _sorted(reloading))
    note = f"No max_trips is stated for vehicle {trips}, so it may make as many trips as the planners have given it."
    return _sorted(rows), [note] if reloading else []


def _named(rows: list[Row], history: History, day: dt.date, in_use: Sequence[str]) -> list[Row]:
    named = [row for row in rows if "vehicle" in row]
    unnamed = [row for row in rows if "vehicles" in row for _ in range(int(row.pop("vehicles")))]
    # A lone count says how many of the usual vehicles drive. Several describe kinds that have no names.
    usual = [*in_use, *_usual_names(_crew_days(history, day), len(unnamed))] if len(rows) == 1 and unnamed else []
    names = _numbered(list(dict.fromkeys(usual)), len(unnamed), taken={row["vehicle"] for row in named})
    return named + [row | {"vehicle": name} for name, row in zip(names, unnamed, strict=True)]


def _crew_days(history: History, day: dt.date) -> History:
    """The latest days or the latest like days, whichever have lately been the better guide to who drives."""
    recent, week = history.latest(_DAYS_COMPARED), dt.timedelta(7)
    crews = map(set, recent.by_day(recent.visits["vehicle"].cat.codes.to_numpy()))
    on = dict(zip(recent.dates.tolist(), crews, strict=False))
    lead = sum(len(on[d] ^ on[d - week]) - len(on[d] ^ on[before]) for before, d in pairwise(on) if d - week in on)
    return (recent if lead > 0 else partition(history, day, Settings()).like_days).latest(_USUAL_DAYS)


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


def _sorted(rows: list[Row]) -> list[Row]:
    """In the order a person would list them: Van 2 before Van 10."""
    return sorted(rows, key=lambda row: re.sub(r"\d+", lambda digits: digits[0].zfill(20), row["vehicle"]))

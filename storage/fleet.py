"""Which vehicles a day has."""

import datetime as dt
import re
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from learnroute.domain.errors import InputError
from learnroute.domain.history import History
from learnroute.domain.partition import partition
from learnroute.domain.settings import Settings
from learnroute.domain.wording import count
from learnroute.storage.store import Snapshot
from learnroute.storage.tables import records

_USUAL_DAYS = 5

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
    """
    fleet = snapshot.table("fleet")
    like_days = partition(history, day, Settings()).like_days.latest(_USUAL_DAYS)
    pins = snapshot.table("orders", [day], ["date", "pinned_vehicle"])["pinned_vehicle"]
    if stated := records(fleet_rows(fleet, day).drop(columns=["date", "weekday"])):
        return _sorted(_named(stated, like_days, in_use)), []

    names = list(dict.fromkeys([*sorted(pins.dropna().unique()), *in_use]))
    if len(pins) and not pins.hasnans:
        return _sorted([{"vehicle": name} for name in names]), []
    if driven := len(snapshot.table("routes", [day], ["date", "vehicle", "trip"]).drop_duplicates()):
        size, source = driven, "one for each route driven that day"
    elif like_days:
        size, source = int(np.quantile(like_days.routes_per_day, 0.5, method="higher")), "the usual number"
    elif not names:
        raise InputError(f"{day} has no vehicles: no fleet row applies, and there is no history. Ingest a fleet table.")
    else:
        size = 0
    if len(names) > size:
        size, source = len(names), "those that are named for it"
    note = f"No fleet is stated for {day}, so it has {count(size, 'vehicle')} ({source}) of unlimited capacity."
    return _sorted(_named([{"vehicles": size}], like_days, names)), [note] if len(fleet) or not driven else []


def _named(rows: list[Row], like_days: History, in_use: Sequence[str]) -> list[Row]:
    named = [row for row in rows if "vehicle" in row]
    unnamed = [row for row in rows if "vehicles" in row for _ in range(int(row.pop("vehicles")))]
    # A lone count says how many of the usual vehicles drive. Several describe kinds that have no names.
    usual = [*in_use, *_usual_names(like_days, len(unnamed))] if len(rows) == 1 and unnamed else []
    names = _numbered(list(dict.fromkeys(usual)), len(unnamed), taken={row["vehicle"] for row in named})
    return named + [row | {"vehicle": name} for name, row in zip(names, unnamed, strict=True)]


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

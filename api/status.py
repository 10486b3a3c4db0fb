"""What is stored, what is odd about it, and how the nights are going."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from learnroute.api.changes.places import oddities
from learnroute.api.nights.morning import Morning
from learnroute.domain.history import History
from learnroute.domain.wording import WEEKDAYS, count, some
from learnroute.rules.capacity import exceeds
from learnroute.rules.limits import route_loads
from learnroute.scoring import drift
from learnroute.storage.days import load_history
from learnroute.storage.fleet import fleet_rows
from learnroute.storage.folders import Folders
from learnroute.storage.proposals import load_scores
from learnroute.storage.store import Snapshot
from learnroute.storage.tables import KINDS

_OFTEN = 0.2


def status(folders: Folders) -> dict[str, Any]:
    found = folders.store.read(lambda snapshot: _describe(snapshot) | Morning.of(folders, snapshot).to_dict())
    if waiting := found["tracking"]["waiting"]:
        found["notes"].append(f"Waiting to be sent to MLflow: {count(waiting, 'record')}. The next run sends them.")
    return found


def _describe(snapshot: Snapshot) -> dict[str, Any]:
    history, days = load_history(snapshot), snapshot.dates("routes")
    overloaded, over_fleet = _capacity_breaches(snapshot, history)
    visits = pd.DataFrame(
        {"date": history.visits["date"], "stop": history.code, "route": history.route}
    ).drop_duplicates()
    working = set(history.weekdays.tolist())
    span = pd.date_range(days[0], days[-1]).date if days else []
    odd = {
        "shared_stop_days": _dates(visits.loc[visits.duplicated(["date", "stop"]), "date"]),
        "over_capacity_days": overloaded,
        "over_fleet_days": over_fleet,
        "mismatched_days": _mismatched(snapshot),
        "missing_days": sorted({day for day in span if day.weekday() in working} - set(days)),
    }
    wording = {
        "shared_stop_days": "a stop is visited by more than one vehicle",
        "over_capacity_days": "a vehicle is loaded above its stated capacity",
        "over_fleet_days": "demand exceeds the stated capacity of the whole fleet",
        "mismatched_days": "the orders and the routes have different stops",
        "missing_days": "there are no routes, although that weekday has them in other weeks",
    }
    stops = snapshot.table("stops").set_index("stop")
    notes = [
        f"On {count(len(found), 'day')} {wording[name]} ({some(found, 3)})." for name, found in odd.items() if found
    ]
    notes += _capacity_hint(len(overloaded), len(days)) + _notes_on_stops(stops, history)
    notes += [alert.message for alert in drift.alerts(history, load_scores(snapshot)["arc_difference"])]
    return {
        "format": snapshot.format,
        "rows": {kind: snapshot.rows(kind) for kind in KINDS},
        "days": len(days),
        "first_day": days[0] if days else None,
        "last_day": days[-1] if days else None,
        "weekdays": {name: int((history.weekdays == n).sum()) for n, name in enumerate(WEEKDAYS)},
        "days_to_plan": sorted(set(snapshot.dates("orders")) - set(days)),
        **{name: len(found) for name, found in odd.items()},
        "notes": notes,
    }


def capacity_hint(snapshot: Snapshot, days: Sequence[dt.date]) -> list[str]:
    """Advice to try learned capacity, if the planners often exceed the stated one on these days."""
    return _capacity_hint(len(_capacity_breaches(snapshot, load_history(snapshot, days))[0]), len(days))


def _capacity_hint(overloaded: int, n_days: int) -> list[str]:
    if overloaded <= _OFTEN * n_days:
        return []
    return [
        f"The planners exceed the stated capacity on {overloaded} of {count(n_days, 'day')}. "
        "If that limit is not binding, --capacity learned follows the one they keep to."
    ]


def _capacity_breaches(snapshot: Snapshot, history: History) -> tuple[list[dt.date], list[dt.date]]:
    """The days with an overloaded vehicle, and those whose demand the whole fleet does not hold."""
    fleet = snapshot.table("fleet")
    overloaded, over_fleet = [], []
    for stamp, routes in route_loads(history).groupby("date") if len(fleet) else ():
        if len(stated := fleet_rows(fleet, stamp.date())):
            capacity = stated["capacity"].fillna(np.inf)
            own = dict(zip(stated["vehicle"], capacity, strict=True))
            if any(
                exceeds(load, own.get(name, capacity.max()))
                for name, load in zip(routes["vehicle"], routes["load"], strict=True)
            ):
                overloaded.append(stamp.date())
            if exceeds(routes["load"].sum(), (capacity * stated["vehicles"].fillna(1)).sum()):
                over_fleet.append(stamp.date())
    return overloaded, over_fleet


def _mismatched(snapshot: Snapshot) -> list[dt.date]:
    both = sorted(set(snapshot.dates("orders")) & set(snapshot.dates("routes")))
    ordered, driven = (snapshot.table(kind, both, ["date", "stop"]).drop_duplicates() for kind in ("orders", "routes"))
    return _dates(pd.concat([ordered, driven]).drop_duplicates(keep=False)["date"])


def _notes_on_stops(stops: pd.DataFrame, history: History) -> list[str]:
    notes = oddities(stops)
    placed = stops[stops["x"].notna() | stops["lat"].notna()]
    if sharing := int(placed.duplicated(["x", "y", "lat", "lon"], keep=False).sum()):
        notes.append(f"{count(sharing, 'stop')} share a location with another.")
    unplaced = history.visits["stop"].cat.categories.difference(placed.index)
    if len(placed) and len(unplaced):
        notes.append(
            f"No coordinates are known for {count(len(unplaced), 'stop')} in the routes ({some(unplaced, 3)})."
        )
    return notes


def _dates(stamps: pd.Series) -> list[dt.date]:
    return sorted(stamp.date() for stamp in stamps.unique())

"""Adding to a date's orders, routes or fleet. Each function gives all the rows that the date is then to have."""

import datetime as dt
import json
from typing import Any

import pandas as pd

from learnroute.domain.errors import InputError
from learnroute.domain.wording import WEEKDAYS, count, quoted, some
from learnroute.reading.orders import merge_orders
from learnroute.reading.table import refuse
from learnroute.storage.days import load_history
from learnroute.storage.fleet import load_fleet
from learnroute.storage.loads import in_unit
from learnroute.storage.snapshot import Snapshot
from learnroute.storage.tables import among, as_table, records

Order = dict[str, Any]


def add_routes(snapshot: Snapshot, new: pd.DataFrame, warnings: list[str]) -> tuple[pd.DataFrame, int]:
    """A vehicle has one day, so its routes replace those that it had. Also gives how many rows they replace."""
    new = as_table("routes", new)
    stored = snapshot.table("routes", _dates(new))
    again = among(stored, new, ["date", "vehicle"])
    return pd.concat([stored[~again], new]), int(again.sum())


def add_fleet(snapshot: Snapshot, new: pd.DataFrame, warnings: list[str]) -> tuple[pd.DataFrame, int]:
    """A date or weekday that has no rows of its own starts from the vehicles that it would have had."""
    new, fleet = as_table("fleet", new), snapshot.table("fleet")
    every_day = fleet[fleet["date"].isna() & fleet["weekday"].isna()]
    bases = [fleet[among(fleet, new, ["date", "weekday"])]]
    fresh = new[~among(new, fleet, ["date", "weekday"])]
    bases += [every_day.assign(weekday=weekday) for weekday in fresh["weekday"].dropna().unique()]
    bases += [fleet_on(snapshot, date) for date in _dates(fresh)]
    stored = pd.concat([as_table("fleet", rows) for rows in bases])

    if (new["date"].isna() & new["weekday"].isna()).any():
        coming = set(snapshot.dates("orders")) - set(snapshot.dates("routes"))
        own = [*sorted(coming & set(_dates(fleet))), *(WEEKDAYS[int(n)] for n in fleet["weekday"].dropna().unique())]
        warnings += [f"{some(own)} has a fleet of its own, which was not added to."] if own else []
        warnings += ["No fleet was stated for every day, so these are now all its vehicles."] * every_day.empty
    same = among(stored, new, ["date", "weekday", "vehicle"]) & stored["vehicle"].notna()
    twice = among(stored.astype("str"), new.astype("str"), list(new.columns))
    return pd.concat([stored[~same & ~twice], new]), int((same & ~twice).sum())


def fleet_on(snapshot: Snapshot, date: dt.date) -> pd.DataFrame:
    """The vehicles that a date has, each by name, as rows for that date alone."""
    earlier = [day for day in snapshot.dates("routes") if day < date]
    try:
        rows, _ = load_fleet(snapshot, date, load_history(snapshot, earlier))
    except InputError:  # it has none
        rows = []
    return as_table("fleet", pd.DataFrame(rows).assign(date=pd.Timestamp(date)))


def add_orders(snapshot: Snapshot, new: pd.DataFrame, warnings: list[str]) -> tuple[pd.DataFrame, int]:
    """A further order of a stop joins its visit, and one with a known reference corrects that order.

    A visit remembers the orders that it is the sum of, which is why adding one twice changes nothing.
    """
    located, new = new, as_table("orders", new)
    stored = snapshot.table("orders", _dates(new))
    again, met = among(new, stored, ["date", "stop"]), among(stored, new, ["date", "stop"])
    visits = {(row["date"], row["stop"]): row for row in records(stored[met])}
    merged, corrected, joined = [], 0, []
    for row in records(new[again]):
        visit, order = visits[row["date"], row["stop"]], _order(row)
        before = orders_of(visit)
        after = _with_order(before, order)
        corrected += sum(old not in after for old in before)
        joined += [row["stop"]] * (len(after) > len(before))
        merged.append(visit_of(row["date"], row["stop"], after))
    if merged:
        clash = pd.concat(merged).pipe(lambda rows: (rows["window_end"] < rows["window_start"]) | rows["is_torn"])
        refuse(located[again], clash, lambda row: f'stop "{row["stop"]}" has an order with another window or pin.')
    if joined:
        warnings.append(
            f"Stop {quoted(joined)} had an order already, so one visit now brings both. To correct "
            f"{count(len(joined), 'order')} instead, undo this, and remove the first before adding."
        )
    if (known := len(merged) - len(joined) - corrected) > 0:
        warnings.append(
            f"{count(known, 'order')} equal to a stored one changed nothing. To add one, give it a reference."
        )
    return pd.concat([stored[~met], new[~again], *(as_table("orders", rows) for rows in merged)]), corrected


def visit_of(date: pd.Timestamp, stop: str, orders: list[Order]) -> pd.DataFrame:
    """The one row of several orders, and whether they are pinned to different vehicles."""
    maps = ({name: dict(order[name]) for name in ("demands", "pickups") if name in order} for order in orders)
    rows = pd.DataFrame([order | by_name for order, by_name in zip(orders, maps, strict=True)])
    rows = as_table("orders", rows.assign(date=date, stop=stop))
    unit = next(iter(rows["unit"].dropna()), None)
    if (in_unit(rows, "demand", unit).isna() & rows["demand"].notna()).any():
        raise InputError(f'The orders of stop "{stop}" on {date:%Y-%m-%d} are in {quoted(rows["unit"].unique())}.')
    visit = merge_orders(rows.assign(**{name: in_unit(rows, name, unit) for name in ("demand", "pickup")}, unit=unit))
    sum_of = json.dumps(orders, ensure_ascii=False) if len(orders) > 1 else None
    return visit.assign(sum_of=sum_of, is_torn=rows["pinned_vehicle"].nunique() > 1)


def orders_of(visit: dict[str, Any]) -> list[Order]:
    return list(json.loads(visit["sum_of"])) if "sum_of" in visit else [_order(visit)]


def _order(row: dict[str, Any]) -> Order:
    """As it comes back from JSON, so that it can be compared with one that has."""
    return dict(json.loads(json.dumps({k: v for k, v in row.items() if k not in ("date", "stop", "sum_of")})))


def _with_order(orders: list[Order], new: Order) -> list[Order]:
    def references(order: Order) -> set[str]:
        return set(order["reference"].split("; ")) if "reference" in order else set()

    if new in orders or any(references(new) and references(new) < references(order) for order in orders):
        return orders
    return [*(order for order in orders if not references(order) & references(new)), new]


def _dates(rows: pd.DataFrame) -> list[dt.date]:
    return [stamp.date() for stamp in rows["date"].dropna().unique()]

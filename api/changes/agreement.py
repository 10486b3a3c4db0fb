"""Whether new orders and routes agree with the stops and the fleet."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from learnroute.domain.settings import Settings
from learnroute.domain.vehicles import NOWHERE
from learnroute.domain.wording import quoted
from learnroute.reading.table import refuse
from learnroute.rules.capacity import exceeds, too_large
from learnroute.storage.fleet import fleet_rows
from learnroute.storage.loads import Matching, in_unit
from learnroute.storage.snapshot import Snapshot
from learnroute.storage.tables import as_table, records


def check_against(
    snapshot: Snapshot,
    new: Mapping[str, pd.DataFrame],
    stops: pd.DataFrame,
    fleet: pd.DataFrame,
    settings: Settings,
    lenient: bool,
) -> list[str]:
    """Raise `InputError` for what cannot be right, and return warnings. If `lenient`, no order is refused."""
    for kind in filter(new.__contains__, ("routes",) if lenient else ("orders", "routes")):
        if not stops["depot"].all():  # a table that has only the depot is no list of the customers
            refuse(
                new[kind],
                ~new[kind]["stop"].isin(stops["stop"]),
                lambda row: f'stop "{row["stop"]}" is unknown. Correct it, or add it to the stops table.',
            )
    if "fleet" in new and not stops["depot"].all():
        for name in filter(new["fleet"].__contains__, ("start", "end")):
            places = new["fleet"].assign(place=new["fleet"][name])
            unknown = places["place"].notna() & ~places["place"].isin([*stops["stop"], *([NOWHERE] * (name == "end"))])
            refuse(
                places, unknown, lambda row: f'"{row["place"]}" is no stop. Correct it, or add it to the stops table.'
            )
    if "orders" not in new or fleet.empty:
        return []
    # Days that were driven are history, and accepted as they are.
    orders, driven = new["orders"], [*pd.to_datetime(snapshot.dates("routes"))]
    driven += new["routes"]["date"].unique().tolist() if "routes" in new else []
    for day, rows in () if lenient else orders[~orders["date"].isin(driven)].groupby("date"):
        _check_day(rows, fleet_rows(fleet, day.date()), settings.refuses_oversized)
    loads = as_table("orders", orders.drop_duplicates("date")).filter(
        ["demand", "pickup", "unit", "demands", "pickups"]
    )
    return Matching.of(records(loads), records(fleet), ()).notes


def _units(rows: pd.DataFrame) -> list[str]:
    return list(rows["unit"].dropna().unique()) if "unit" in rows else []


def _check_day(orders: pd.DataFrame, vehicles: pd.DataFrame, strict: bool) -> None:
    if vehicles.empty:
        return
    if strict and "demands" not in orders:  # several kinds are matched when the day is loaded
        unit = next(iter(_units(orders) + _units(vehicles)), None)
        largest = in_unit(vehicles, "capacity", unit).fillna(np.inf).max()
        orders = orders.assign(demand=in_unit(orders, "demand", unit))
        refuse(orders, exceeds(orders["demand"], largest), lambda row: too_large(row["stop"], row["demand"], largest))
    if "pinned_vehicle" in orders and vehicles["vehicle"].notna().all():
        refuse(
            orders,
            orders["pinned_vehicle"].notna() & ~orders["pinned_vehicle"].isin(vehicles["vehicle"]),
            lambda row: (
                f'stop "{row["stop"]}" is pinned to vehicle "{row["pinned_vehicle"]}", '
                f"but the fleet that day is {quoted(vehicles['vehicle'])}."
            ),
        )

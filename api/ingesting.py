"""Storing users' tables, all or nothing, once they agree with what is stored."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from learnroute.api.places import merge_stops, oddities
from learnroute.domain.errors import InputError
from learnroute.domain.history import History
from learnroute.domain.plans import Plan
from learnroute.domain.settings import Settings
from learnroute.domain.wording import count, quoted, some
from learnroute.reading.batch import Batch, assemble
from learnroute.reading.files import Source, name_of, read_sources
from learnroute.reading.options import ReadOptions
from learnroute.reading.table import COORDINATES, Table, refuse
from learnroute.rules.capacity import exceeds, too_large
from learnroute.storage.fleet import fleet_rows
from learnroute.storage.store import Snapshot, Store
from learnroute.storage.tables import as_table

_RECENT_DAYS = 60


@dataclass
class Ingested:
    rows: dict[str, int] = field(default_factory=dict)
    replaced: dict[str, list[str]] = field(default_factory=dict)
    """For each kind, the dates that were stored before."""
    warnings: list[str] = field(default_factory=list)
    read: list[str] = field(default_factory=list)
    """How each table was read, and which columns were passed over."""

    def lines(self) -> list[str]:
        lines = []
        for kind, n in self.rows.items():
            dates = self.replaced.get(kind)
            replacing = f" Replaced {count(len(dates), 'date')}: {some(dates, 3)}." if dates else ""
            lines.append(f"Stored {count(n, 'row')} of {kind}.{replacing}")
        return lines


def ingest(store: Store, tables: Sequence[Table], settings: Settings) -> Ingested:
    """Store the tables. `settings` say whether an order that is too large for every vehicle is a mistake."""
    outcome = Ingested()

    def change(snapshot: Snapshot) -> dict[str, pd.DataFrame]:
        nonlocal outcome
        changes, outcome = prepare(snapshot, tables, settings)
        return changes

    store.update(change)
    return outcome


def understand(tables: Sequence[Table]) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """The tables by kind as an empty store would take them, and the warnings."""
    batch = assemble(tables, known={}, depot=None)
    if not batch.tables:
        raise InputError(f"{tables[0].description} It has a header but no rows.")
    warnings = list(batch.warnings)
    if "stops" in batch.tables:
        stops = batch.tables["stops"].set_index("stop").reindex(columns=list(COORDINATES))
        warnings += oddities(stops.assign(depot=stops.index == batch.depot))
    return {kind: _own_columns(kind, rows) for kind, rows in batch.tables.items()}, warnings


def read_plans(
    snapshot: Snapshot,
    source: Source,
    reading: ReadOptions,
    fallback_date: dt.date,
    spellings: Mapping[str, list[str]] | None = None,
) -> tuple[dict[dt.date, Plan], list[str]]:
    """The plans in a table of routes by date, in the store's spelling, and the warnings."""
    tables = [table for table in read_sources([source], reading, fallback_date) if table.kind == "routes"]
    batch = as_stored(snapshot, tables, spellings)
    if not len(batch.tables.get("routes", ())):
        raise InputError(f"{name_of(source)} holds no routes. A routes table has the columns vehicle and stop.")
    history = History.from_routes(batch.tables["routes"].sort_values("date", kind="stable"))
    return {date: plan for date in history.dates.tolist() if (plan := history.plan(date))}, batch.warnings


def _own_columns(kind: str, rows: pd.DataFrame) -> pd.DataFrame:
    """The columns that are stored, and any coordinates, which would go to the stops table."""
    rows = rows.reset_index(drop=True)
    return as_table(kind, rows).assign(**rows.filter(COORDINATES))


def as_stored(snapshot: Snapshot, tables: Sequence[Table], spellings: Mapping[str, list[str]] | None = None) -> Batch:
    """The tables with the store's depot and spellings, or else those given."""
    stops, fleet = snapshot.table("stops"), snapshot.table("fleet")
    recent = snapshot.table("routes", snapshot.dates("routes")[-_RECENT_DAYS:], ["date", "vehicle", "driver"])
    known = {name: [*recent[name].dropna().unique(), *fleet[name].dropna()] for name in ("vehicle", "driver")}
    known["stop"] = [
        stop for kind in ("routes", "orders") for stop in snapshot.table(kind, None, ["stop"])["stop"].unique()
    ]
    known["stop"] += [*snapshot.table("distances", None, ["from"])["from"].unique(), *stops["stop"]]
    known = {noun: [*(spellings or {}).get(noun, ()), *names] for noun, names in known.items()}
    return assemble(tables, known, next(iter(stops.loc[stops["depot"].eq(True), "stop"]), None))


def prepare(
    snapshot: Snapshot, tables: Sequence[Table], settings: Settings
) -> tuple[dict[str, pd.DataFrame], Ingested]:
    """The rows to commit and what that will do, or `InputError`."""
    batch = as_stored(snapshot, tables)
    changes = {kind: rows for kind, rows in batch.tables.items() if len(rows)}
    warnings = batch.warnings + [f"{table.description} Nothing to store." for table in tables if not len(table.rows)]
    stops, new_stops = merge_stops(snapshot, batch, warnings)
    if len(new_stops):
        changes["stops"] = new_stops

    for kind in filter(changes.__contains__, ("orders", "routes")):
        # A table that has only the depot is no list of the customers.
        if not stops["depot"].all():
            refuse(
                changes[kind],
                ~changes[kind]["stop"].isin(stops["stop"]),
                lambda row: f'stop "{row["stop"]}" is unknown. Correct it, or add it to the stops table.',
            )
    if "distances" in changes and batch.depot is None:
        warnings.append("No depot is known, so km cannot be worked out. Mark it in a stops table.")
    if "orders" in changes:
        _check_coming_orders(snapshot, changes, settings)

    replaced = {}
    for kind in filter(changes.__contains__, ("fleet", "orders", "routes")):
        stored = snapshot.table(kind)["date"] if kind == "fleet" else pd.to_datetime(snapshot.dates(kind))
        again = pd.DatetimeIndex(changes[kind]["date"].dropna().unique()).intersection(pd.DatetimeIndex(stored))
        replaced[kind] = sorted(again.strftime("%Y-%m-%d"))
    rows = {kind: len(rows) for kind, rows in changes.items()}
    return changes, Ingested(
        rows,
        {kind: dates for kind, dates in replaced.items() if dates},
        warnings,
        [table.description for table in tables],
    )


def _check_coming_orders(snapshot: Snapshot, changes: dict[str, pd.DataFrame], settings: Settings) -> None:
    """Refuse orders that their day's fleet cannot take. Days that were driven are history, and accepted as they are."""
    driven = [
        *pd.to_datetime(snapshot.dates("routes")),
        *changes.get("routes", pd.DataFrame({"date": []}))["date"].unique(),
    ]
    fleet = snapshot.table("fleet")
    if "fleet" in changes:
        new = as_table("fleet", changes["fleet"])
        keys = [pd.MultiIndex.from_frame(rows[["date", "weekday"]]) for rows in (fleet, new)]
        fleet = pd.concat([fleet[~keys[0].isin(keys[1])], new])
    orders = changes["orders"]
    for day, rows in orders[~orders["date"].isin(driven)].groupby("date") if len(fleet) else ():
        _check_day(rows, fleet_rows(fleet, day.date()), settings.refuses_oversized)


def _check_day(orders: pd.DataFrame, vehicles: pd.DataFrame, strict: bool) -> None:
    if vehicles.empty:
        return
    largest = vehicles["capacity"].fillna(np.inf).max()
    if strict:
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

"""Storing users' tables, all or nothing, once they agree with what is stored."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import pandas as pd

from learnroute.api.changes.adding import add_fleet, add_orders, add_routes
from learnroute.api.changes.agreement import check_against
from learnroute.api.changes.places import merge_stops, oddities
from learnroute.domain.errors import InputError
from learnroute.domain.history import History
from learnroute.domain.plans import Plan
from learnroute.domain.settings import Settings
from learnroute.domain.wording import count, some
from learnroute.reading.batch import Batch, assemble
from learnroute.reading.files import Source, name_of, read_sources
from learnroute.reading.options import ReadOptions
from learnroute.reading.table import COORDINATES, Table
from learnroute.storage.log import Entry
from learnroute.storage.store import Snapshot, Store
from learnroute.storage.tables import KINDS, among, as_table

_RECENT_DAYS = 60
_ADDERS = {"orders": add_orders, "routes": add_routes, "fleet": add_fleet}


@dataclass
class Ingested:
    rows: dict[str, int] = field(default_factory=dict)
    replaced: dict[str, list[str]] = field(default_factory=dict)
    """For each kind, the dates that were stored before."""
    warnings: list[str] = field(default_factory=list)
    read: list[str] = field(default_factory=list)
    """How each table was read."""
    replaced_rows: dict[str, int] = field(default_factory=dict)
    changed: bool = True

    def lines(self) -> list[str]:
        if not self.changed:
            return ["Nothing changed: all of that is stored already."] if self.rows else []
        undo = ["To take this back, run: learnroute undo"] if self.replaced_rows else []
        if self.replaced.keys() & {"orders", "fleet"} or "fleet" in self.replaced_rows:
            undo[0] += ". To add to what is stored instead, use ingest --add or inbox/add/."
        return [*map(self.line, self.rows), *undo]

    def line(self, kind: str) -> str:
        stored, replaced = f"Stored {count(self.rows[kind], 'row')} of {kind}.", self.replaced_rows.get(kind, 0)
        if dates := self.replaced.get(kind):
            return f"{stored} Replaced {count(len(dates), 'date')}: {some(dates, 3)} ({count(replaced, 'row')})."
        return f"{stored} Replaced {count(replaced, 'row')}." if replaced else stored


def ingest(
    store: Store,
    tables: Sequence[Table],
    settings: Settings,
    action: Literal["ingest", "add", "approve"] = "ingest",
    *,
    lenient: bool = False,
) -> Ingested:
    """Store the tables. `settings` say whether an order that is too large for every vehicle is a mistake.

    If `lenient`, orders that cannot be planned are stored all the same, for the plan to leave out and name.
    """
    sources = dict.fromkeys(str(source) for table in tables for source in table.rows["source"].unique())
    outcome, entry = Ingested(), Entry(action, source=some(sources))

    def change(snapshot: Snapshot) -> dict[str, pd.DataFrame]:
        nonlocal outcome
        changes, outcome = prepare(snapshot, tables, settings, add=action == "add", lenient=lenient)
        entry.what = " ".join(map(outcome.line, outcome.rows))
        if "routes" in changes:
            entry.routes_of = sorted(stamp.date() for stamp in changes["routes"]["date"].unique())[-7:]
        return changes

    changed = store.update(change, entry)
    return replace(outcome, changed=changed)


def understand(tables: Sequence[Table]) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """The tables by kind as an empty store would take them, and the warnings."""
    batch = assemble(tables, known={})
    if not batch.tables:
        raise InputError(f"{tables[0].description} It has a header but no rows.")
    warnings = list(batch.warnings)
    if "stops" in batch.tables:
        stops = batch.tables["stops"].set_index("stop").reindex(columns=list(COORDINATES))
        warnings += oddities(stops.assign(depot=stops.index.isin(batch.depots)))
    return {kind: _own_columns(kind, rows) for kind, rows in batch.tables.items()}, warnings


def plans_in(
    snapshot: Snapshot, tables: Sequence[Table], spellings: Mapping[str, list[str]] | None = None
) -> tuple[dict[dt.date, Plan], list[str]]:
    """The plans in tables of routes by date, in the store's spelling, and the warnings."""
    batch = as_stored(snapshot, tables, spellings)
    if not len(batch.tables.get("routes", ())):
        return {}, batch.warnings
    history = History.from_routes(batch.tables["routes"].sort_values("date", kind="stable"))
    return {date: plan for date in history.dates.tolist() if (plan := history.plan(date))}, batch.warnings


def read_day(source: Source, date: dt.date, reading: ReadOptions) -> list[Table]:
    """A file that is known to be the routes of one date, which it need not state, and which settles 02/06."""
    errors = []
    for order in (reading.date_format, "dmy", "mdy"):
        options = reading.model_copy(update={"kind": "routes", "date": date, "date_format": order})
        try:
            tables = read_sources([source], options)
        except InputError as error:
            errors.append(str(error))
            continue
        dates = {stamp.date() for t in tables if "date" in t.rows for stamp in t.rows["date"].dropna().unique()}
        if dates == {date}:
            return tables
        found = f"routes for {some(sorted(dates), 3)}" if dates else "no routes"
        errors.append(f"{name_of(source)} holds {found}, where those of {date} alone are expected.")
    raise InputError(errors[0])


def _own_columns(kind: str, rows: pd.DataFrame) -> pd.DataFrame:
    """The columns that are stored, and any coordinates, which would go to the stops table."""
    rows = rows.reset_index(drop=True)
    return as_table(kind, rows).assign(**rows.filter(COORDINATES))


def as_stored(snapshot: Snapshot, tables: Sequence[Table], spellings: Mapping[str, list[str]] | None = None) -> Batch:
    """The tables with the store's depots and spellings, or else those given."""
    stops, fleet = snapshot.table("stops"), snapshot.table("fleet")
    recent = snapshot.table("routes", snapshot.dates("routes")[-_RECENT_DAYS:], ["date", "vehicle", "driver"])
    known = {name: [*recent[name].dropna().unique(), *fleet[name].dropna()] for name in ("vehicle", "driver")}
    known["stop"] = [
        stop for kind in ("routes", "orders") for stop in snapshot.table(kind, None, ["stop"])["stop"].unique()
    ]
    known["stop"] += [*snapshot.table("distances", None, ["from"])["from"].unique(), *stops["stop"]]
    known = {noun: [*(spellings or {}).get(noun, ()), *names] for noun, names in known.items()}
    return assemble(tables, known, stops.loc[stops["depot"].eq(True), "stop"].tolist(), fleet)


def prepare(
    snapshot: Snapshot, tables: Sequence[Table], settings: Settings, *, add: bool = False, lenient: bool = False
) -> tuple[dict[str, pd.DataFrame], Ingested]:
    """The rows to commit and what that will do, or `InputError`."""
    batch = as_stored(snapshot, tables)
    changes = {kind: rows for kind, rows in batch.tables.items() if len(rows)}
    warnings = batch.warnings + [f"{table.description} Nothing to store." for table in tables if not len(table.rows)]
    stops, new_stops = merge_stops(snapshot, batch, warnings)
    if len(new_stops):
        changes["stops"] = new_stops
    if "distances" in changes and not batch.depots:
        warnings.append("No depot is known, so km cannot be worked out. Mark it in a stops table.")

    outcome = Ingested(
        {kind: len(rows) for kind, rows in changes.items()}, {}, warnings, [t.description for t in tables]
    )
    given = dict(changes)
    for kind, rows in given.items():
        if add and kind in _ADDERS:
            changes[kind], replaced = _ADDERS[kind](snapshot, rows, warnings)
        else:
            gone = _replaced_by(snapshot, kind, rows if kind != "stops" else batch.tables.get(kind, rows[:0]))
            replaced = len(gone)
            if "date" in gone and (dates := sorted(f"{date:%Y-%m-%d}" for date in gone["date"].dropna().unique())):
                outcome.replaced[kind] = dates
        outcome.replaced_rows |= {kind: replaced} if replaced else {}

    fleet = snapshot.table("fleet")
    if "fleet" in changes:
        new = as_table("fleet", changes["fleet"])
        fleet = pd.concat([fleet[~among(fleet, new, KINDS["fleet"].key)], new])
    warnings += check_against(snapshot, given, stops, fleet, settings, lenient)
    return changes, outcome


def _replaced_by(snapshot: Snapshot, kind: str, rows: pd.DataFrame) -> pd.DataFrame:
    """The keys of the stored rows that these take the place of."""
    key = list(KINDS[kind].key)
    if KINDS[kind].by_date:
        return snapshot.table(kind, [stamp.date() for stamp in rows["date"].unique()], key)
    stored = snapshot.table(kind, None, key)
    return stored[among(stored, as_table(kind, rows), key)] if len(stored) else stored

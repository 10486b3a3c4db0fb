"""Making a plan the day's actual one, and handing it to the drivers."""

import datetime as dt
from dataclasses import dataclass, replace
from pathlib import Path

from learnroute.api.changes.ingesting import ingest, read_day
from learnroute.api.day import load_day
from learnroute.api.nights.reissuing import planners_edits
from learnroute.api.nights.standing import approval_of, is_stale
from learnroute.api.on_roads import on_roads
from learnroute.domain.errors import InputError
from learnroute.domain.plans import Plan
from learnroute.domain.problem import Order, Problem, Vehicle
from learnroute.domain.proposal import Proposal
from learnroute.domain.settings import Settings
from learnroute.domain.wording import quoted
from learnroute.planning import Day
from learnroute.reading.files import Source
from learnroute.reading.options import ReadOptions
from learnroute.reports.drivers import driver_pages
from learnroute.rules.violations import violations
from learnroute.storage import outbox
from learnroute.storage.days import load_actual
from learnroute.storage.folders import Folders
from learnroute.storage.problems import load_visits
from learnroute.storage.proposals import load_issued, routes_of
from learnroute.storage.snapshot import Snapshot


@dataclass(frozen=True)
class Approved:
    date: dt.date
    pages: dict[str, Path]
    """By vehicle."""
    warnings: list[str]


def approve(
    folders: Folders, date: dt.date, source: Source | None, reading: ReadOptions, settings: Settings, navigation: str
) -> Approved:
    """The planner has the last word, so a plan that breaks a rule is approved with a warning."""
    warnings: list[str] = []
    if source is None:
        rows = routes_of([folders.store.read(lambda snapshot: _issued(folders, snapshot, date, reading, warnings))])
        # Only the parts of a split order are not to be found in the orders.
        rows = rows.drop(columns="demand") if rows["stop"].is_unique else rows
        tables = read_day(rows.dropna(axis=1, how="all"), date, ReadOptions())
        tables = [replace(table, rows=table.rows.assign(source="the issued plan")) for table in tables]
    else:
        tables = read_day(source, date, reading)
    stored = ingest(folders.store, tables, settings, "approve")
    warnings += stored.warnings
    if stored.changed and "routes" in stored.replaced:
        warnings.append(f"This replaces the routes that were stored for {date}. To take it back, run: learnroute undo")
    pages, more = folders.store.read(lambda snapshot: _hand_out(folders, snapshot, date, settings, navigation))
    return Approved(date, pages, warnings + more)


def _hand_out(
    folders: Folders, snapshot: Snapshot, date: dt.date, settings: Settings, navigation: str
) -> tuple[dict[str, Path], list[str]]:
    """Write the pages of the stored routes, in the place of any earlier ones."""
    routes, problem, warnings = _reviewed(folders, snapshot, date, settings)
    named = snapshot.table("routes", [date]).groupby("vehicle")["driver"].first().dropna().to_dict()
    sheets = tuple(replace(sheet, driver=named.get(sheet.vehicle, sheet.driver)) for sheet in routes.sheets)
    pages = driver_pages(replace(routes, sheets=sheets), problem, load_visits(snapshot, date), navigation)
    folder, files = folders.outbox(date) / outbox.DRIVERS, dict(pages.values())
    outbox.publish(folder, files)
    for old in {page.name for page in folder.glob("*.html")} - files.keys():
        (folder / old).unlink()
    outbox.confirm(folder, approval_of(snapshot, date))
    return {vehicle: folder / name for vehicle, (name, _) in pages.items()}, warnings


def _reviewed(
    folders: Folders, snapshot: Snapshot, date: dt.date, settings: Settings
) -> tuple[Proposal, Problem, list[str]]:
    """The stored routes with their times and loads, the day that they make, and what is amiss with them."""
    plan = load_actual(snapshot, date) or Plan(())
    plain = settings.baseline("last-plan")  # no page shows what a model thinks, so none is fitted
    stated = load_day(snapshot, date, [plain], keep=plan)
    day = _widened(replace(stated, notes=()), plan)
    if plain.osrm:
        day = on_roads(folders, day, plain.osrm, must_plan=True)
    rules = replace(stated, problem=replace(stated.problem, roads=day.problem.roads)).rules(plain)
    warnings = [
        *day.notes,
        *violations(plan, rules),
        *(f"{cause} It is on no route." for cause in day.left_out.values()),
    ]
    return day.review(plan, day.estimate(plain), plain), day.problem, warnings


def _issued(folders: Folders, snapshot: Snapshot, date: dt.date, reading: ReadOptions, warnings: list[str]) -> Proposal:
    if not (issued := next(iter(load_issued(snapshot, [date])), None)):
        raise InputError(
            f"No plan was issued for {date}. Name the file to approve, or first run: learnroute nightly --date {date}"
        )
    proposal = issued.outcome.proposal
    if is_stale(snapshot, date):
        differing = {*proposal.plan.stops, *proposal.unserved} ^ set(snapshot.table("orders", [date])["stop"])
        raise InputError(
            f"The plan for {date} is out of date{f', as to stop {quoted(sorted(differing))}' if differing else ''}. "
            f"Name the file to approve, or first run: learnroute nightly --date {date}"
        )
    if (edits := planners_edits(folders, snapshot, issued, reading)).source.startswith("the edits"):
        warnings.append(f"The plan was approved as issued, without {edits.source}. For those, name that file.")
    return proposal


def _widened(day: Day, plan: Plan) -> Day:
    """The day with the stops and vehicles that only the plan has."""
    problem = day.problem
    extra = dict.fromkeys(route.vehicle for route in plan.routes).keys() - {v.name for v in problem.vehicles}
    orders = [*problem.orders, *map(Order, plan.stops - set(problem.stops))]
    return replace(
        day, problem=replace(problem, orders=orders, vehicles=[*problem.vehicles, *map(Vehicle, sorted(extra))])
    )

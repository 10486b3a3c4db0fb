"""Making a plan the day's actual one, and handing it to the drivers."""

import datetime as dt
from dataclasses import dataclass, replace
from pathlib import Path

from learnroute.api.day import partition
from learnroute.api.ingesting import ingest, read_day
from learnroute.api.reissuing import planners_edits
from learnroute.api.standing import approval_of, is_stale
from learnroute.domain.errors import InputError
from learnroute.domain.plans import Plan
from learnroute.domain.problem import Order, Vehicle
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

    def hand_out(snapshot: Snapshot) -> Approved:
        plan = load_actual(snapshot, date) or Plan(())
        plain = settings.baseline("last-plan")  # no page shows what a model thinks, so none is fitted
        day = partition(folders, date, [plain], plan, must_plan=True)
        broken = violations(plan, day.rules(plain)) + [f"{cause} It is on no route." for cause in day.left_out.values()]
        day = _widened(day, plan)
        routes = day.review(plan, day.estimate(plain), plain)
        drivers = snapshot.table("routes", [date]).groupby("vehicle")["driver"].first().dropna().to_dict()
        routes = replace(
            routes, sheets=tuple(replace(s, driver=drivers.get(s.vehicle, s.driver)) for s in routes.sheets)
        )
        pages = driver_pages(routes, day.problem, load_visits(snapshot, date), navigation)
        folder = folders.outbox(date) / outbox.DRIVERS
        outbox.publish(folder, dict(pages.values()))
        for old in {page.name for page in folder.glob("*.html")} - dict(pages.values()).keys():
            (folder / old).unlink()
        outbox.confirm(folder, approval_of(snapshot, date))
        return Approved(date, {vehicle: folder / name for vehicle, (name, _) in pages.items()}, warnings + broken)

    return folders.store.read(hand_out)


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

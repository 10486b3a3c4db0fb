"""Comparing two tables of routes, and checking each against the stored orders and fleet."""

import datetime as dt
from dataclasses import replace
from statistics import fmean
from typing import Any

from learnroute.api.changes.ingesting import plans_in
from learnroute.api.day import partition
from learnroute.domain.errors import InputError
from learnroute.domain.plans import Plan
from learnroute.domain.problem import Problem
from learnroute.domain.settings import Settings
from learnroute.domain.wording import some
from learnroute.reading.files import Source, name_of, read_sources
from learnroute.reading.options import ReadOptions
from learnroute.rules.violations import violations
from learnroute.scoring.metrics import arc_difference, route_difference
from learnroute.storage.fleet import fleet_rows
from learnroute.storage.folders import Folders
from learnroute.storage.store import Snapshot

_UNDATED = dt.date(1970, 1, 1)


def score(
    folders: Folders, proposed: Source, actual: Source, reading: ReadOptions, settings: Settings
) -> tuple[dict[str, Any], list[str]]:
    """The scores, and the warnings."""

    def compare(snapshot: Snapshot) -> tuple[list[dict[str, Any]], list[str]]:
        ours, warnings = _plans(snapshot, proposed, reading, {})
        spellings = {"stop": sorted(stop for plan in ours.values() for stop in plan.stops)}
        theirs, more = _plans(snapshot, actual, reading, spellings)
        warnings += more
        if len(ours) == len(theirs) == 1 and ours.keys() != theirs.keys():
            (date,) = theirs.keys() - {_UNDATED} or ours.keys()
            if _UNDATED not in (*ours, *theirs):
                warnings.append(f"The files have different dates. Both were taken as plans for {date}.")
            ours, theirs = ({date: next(iter(plans.values()))} for plans in (ours, theirs))
        if not (shared := sorted(ours.keys() & theirs.keys())):
            raise InputError(f"{name_of(proposed)} and {name_of(actual)} have no date in common.")
        if alone := sorted(ours.keys() ^ theirs.keys()):
            warnings.append(f"Only one of the files has {some(alone, 3)}, so that was not scored.")
        return [_score_day(folders, snapshot, date, ours[date], theirs[date], settings) for date in shared], warnings

    days, warnings = folders.store.read(compare)
    means = {name: fmean(day[name] for day in days) for name in ("arc_difference", "route_difference")}
    broken = [{"date": day["date"], **violation} for day in days for violation in day.pop("violations")]
    return means | {"days": days, "violations": broken}, warnings


def _plans(
    snapshot: Snapshot, source: Source, reading: ReadOptions, spellings: dict[str, list[str]]
) -> tuple[dict[dt.date, Plan], list[str]]:
    try:
        tables = read_sources([source], reading.model_copy(update={"kind": reading.kind or "routes"}), _UNDATED)
    except InputError:  # a workbook or folder may have other tables beside its routes
        tables = read_sources([source], reading, _UNDATED)
    tables = [table for table in tables if table.kind == "routes"]
    plans, warnings = plans_in(snapshot, tables, spellings)
    if not plans:
        raise InputError(f"{name_of(source)} holds no routes. A routes table has the columns vehicle and stop.")
    return plans, warnings


def _score_day(
    folders: Folders, snapshot: Snapshot, date: dt.date, proposed: Plan, actual: Plan, settings: Settings
) -> dict[str, Any]:
    broken = []
    if checked := date in snapshot.dates("orders"):
        day = partition(folders, date, [settings.baseline("last-plan")], None, must_plan=True)
        is_named = fleet_rows(snapshot.table("fleet"), date)["vehicle"].notna().any()
        for name, plan in (("proposed", proposed), ("actual", actual)):
            rules = (day if is_named else replace(day, problem=_renamed(day.problem, plan))).rules(settings)
            broken += [{"plan": name, "message": message} for message in violations(plan, rules)]
    return {
        "date": None if date == _UNDATED else date,
        "arc_difference": arc_difference(proposed, actual),
        "route_difference": route_difference(proposed, actual),
        "checked": checked,
        "violations": broken,
    }


def _renamed(problem: Problem, plan: Plan) -> Problem:
    """A fleet that is only a count has whatever names the plan uses."""
    used, known = [route.vehicle for route in plan.routes], {vehicle.name for vehicle in problem.vehicles}
    others = iter(dict.fromkeys(name for name in used if name not in known))
    return replace(
        problem, vehicles=[v if v.name in used else replace(v, name=next(others, v.name)) for v in problem.vehicles]
    )

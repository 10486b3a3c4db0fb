"""The command that compares two routes files."""

import datetime as dt
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from statistics import fmean
from typing import Any

from learnroute.cli.configuration import Configuration
from learnroute.cli.display import differences, figure, print_json, print_table, warn
from learnroute.errors import InputError
from learnroute.metrics import arc_difference, route_difference
from learnroute.planning import rules_for
from learnroute.plans import Plan
from learnroute.problem import Problem
from learnroute.settings import Settings
from learnroute.storage.days import as_history, load_day
from learnroute.storage.fleet import fleet_rows
from learnroute.storage.ingest import as_stored
from learnroute.storage.reading.files import read_file
from learnroute.storage.reading.options import ReadOptions
from learnroute.storage.store import Snapshot
from learnroute.violations import violations
from learnroute.wording import count, some

_UNDATED = dt.date(1970, 1, 1)


def score(options: Namespace) -> None:
    configuration = Configuration(options)
    reading, settings = configuration.reading, configuration.settings

    def compare(snapshot: Snapshot) -> list[dict[str, Any]]:
        proposed, spellings = _plans(snapshot, options.proposed, reading, {})
        actual, _ = _plans(snapshot, options.actual, reading, spellings)
        if len(proposed) == len(actual) == 1 and proposed.keys() != actual.keys():
            (date,) = actual.keys() - {_UNDATED} or proposed.keys()
            if _UNDATED not in (*proposed, *actual):
                warn([f"The files have different dates. Both were taken as plans for {date}."])
            proposed, actual = ({date: next(iter(plans.values()))} for plans in (proposed, actual))
        if not (shared := sorted(proposed.keys() & actual.keys())):
            raise InputError(f"{options.proposed} and {options.actual} have no date in common.")
        if alone := sorted(proposed.keys() ^ actual.keys()):
            warn([f"Only one of the files has {some(alone, 3)}, so that was not scored."])
        return [_score_day(snapshot, date, proposed[date], actual[date], settings) for date in shared]

    days = configuration.workspace.store.read(compare)
    means = {name: fmean(day[name] for day in days) for name in ("arc_difference", "route_difference")}
    broken = [{"date": day["date"], **violation} for day in days for violation in day.pop("violations")]
    checked = sum(day["checked"] for day in days)
    if options.json:
        print_json(means | {"days": days, "violations": broken})
        return
    if len(days) > 1:
        print_table(
            ["Day", "AD %", "RD %"], ([str(day["date"]), *(figure(day[name]) for name in means)] for day in days)
        )
    print(f"{f'Mean of {len(days)} days: ' if len(days) > 1 else ''}{differences(*means.values())}")
    for violation in broken:
        print(f"{getattr(options, violation['plan'])}, {violation['date']}: {violation['message']}")
    if checked and not broken:
        print(f"Neither plan breaks a rule of the stored orders and fleet ({count(checked, 'day')} checked).")


def _plans(
    snapshot: Snapshot, path: Path, reading: ReadOptions, spellings: dict[str, list[str]]
) -> tuple[dict[dt.date, Plan], dict[str, list[str]]]:
    """A file's plans by date, and how it spells its stops."""
    tables = [table for table in read_file(path, reading, fallback_date=_UNDATED) if table.kind == "routes"]
    batch = as_stored(snapshot, tables, spellings)
    if not len(batch.tables.get("routes", ())):
        raise InputError(f"{path} holds no routes. A routes table has the columns vehicle and stop.")
    warn(batch.warnings)
    history = as_history(batch.tables["routes"].sort_values("date", kind="stable"))
    plans = {date: plan for date in history.dates.tolist() if (plan := history.plan(date))}
    return plans, {"stop": list(history.visits["stop"].unique())}


def _score_day(snapshot: Snapshot, date: dt.date, proposed: Plan, actual: Plan, settings: Settings) -> dict[str, Any]:
    broken = []
    if checked := date in snapshot.dates("orders"):
        day = load_day(snapshot, date, [settings.baseline("last-plan")])
        is_named = fleet_rows(snapshot.table("fleet"), date)["vehicle"].notna().any()
        for name, plan in (("proposed", proposed), ("actual", actual)):
            rules = rules_for(day.problem if is_named else _renamed(day.problem, plan), day.past(settings), settings)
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

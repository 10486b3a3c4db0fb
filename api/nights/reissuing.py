"""What a night keeps when it plans a day again."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from learnroute.api.changes.ingesting import plans_in, read_day
from learnroute.domain.errors import InputError
from learnroute.domain.plans import Plan, Route
from learnroute.reading.options import ReadOptions
from learnroute.storage.days import load_actual
from learnroute.storage.folders import Folders
from learnroute.storage.log import load_log
from learnroute.storage.proposals import Issued
from learnroute.storage.snapshot import Snapshot

_SPREADSHEETS = ("plan.xlsx", "plan.csv")


@dataclass
class Edits:
    plan: Plan | None = None
    """The planner's latest version of the day, if it is not the one that was issued."""
    source: str = ""
    warnings: list[str] = field(default_factory=list)


def planners_edits(folders: Folders, snapshot: Snapshot, issued: Issued, reading: ReadOptions) -> Edits:
    """The newest of the day's stored routes and the spreadsheets in its outbox that differ from the proposal."""
    date, edits, log = issued.outcome.date, Edits(), load_log(snapshot)
    versions = []
    if actual := load_actual(snapshot, date):
        stored = (entry.at.timestamp() for entry in reversed(log) if date in entry.routes_of and not entry.undone)
        versions.append((next(stored, 0.0), "the approved routes", actual))
    for file in (folders.outbox(date) / name for name in _SPREADSHEETS):
        try:
            if file.is_file() and (plan := plans_in(snapshot, read_day(file, date, reading))[0].get(date)):
                renames = [entry.renamed for entry in log if entry.renamed and not entry.undone]
                plan = _renamed(plan, [name for name in renames if not _has(issued.outcome.proposal.plan, *name[:2])])
                if _routes(plan) != _routes(issued.outcome.proposal.plan):
                    versions.append((file.stat().st_mtime, f"the edits in {file.name}", plan))
        except InputError as error:
            edits.warnings.append(
                f"Edits to {file.name} could not be read, and are only in the folder earlier. {error}"
            )
    if versions:
        _, edits.source, edits.plan = max(versions, key=lambda version: version[0])
        if others := [source for _, source, plan in versions if _routes(plan) != _routes(edits.plan)]:
            edits.warnings.append(f"This plan keeps {edits.source}, being newer than {' and '.join(others)}.")
    return edits


def _routes(plan: Plan) -> list[tuple[str, tuple[str, ...]]]:
    return sorted((route.vehicle, route.stops) for route in plan.routes)


def _has(plan: Plan, noun: str, name: str) -> bool:
    return name in (plan.stops if noun == "stop" else [route.vehicle for route in plan.routes])


def _renamed(plan: Plan, renames: list[tuple[str, str, str]]) -> Plan:
    """A spreadsheet that went out before a rename still has the old names."""
    for noun, old, new in renames:
        names: Mapping[tuple[str, str], str] = {(noun, old): new}
        plan = Plan(
            tuple(
                Route(names.get(("vehicle", r.vehicle), r.vehicle), tuple(names.get(("stop", s), s) for s in r.stops))
                for r in plan.routes
            )
        )
    return plan

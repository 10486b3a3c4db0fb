"""A day's chain, which is a step of the paper's Algorithm 2. Commands, replays and nights all plan through it."""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import ParamSpec, Protocol, TypeVar

from learnroute.domain.errors import InputError
from learnroute.domain.outcome import Outcome
from learnroute.domain.partition import Cache
from learnroute.domain.plans import Plan
from learnroute.domain.preferences import Preferences
from learnroute.domain.proposal import Proposal
from learnroute.domain.settings import Settings
from learnroute.planning import Day, dates_needed
from learnroute.reports.paths import km_from_bases
from learnroute.reports.report import DayReport
from learnroute.rules.bases import based
from learnroute.scoring import evaluation
from learnroute.scoring.crews import Served
from learnroute.storage.days import load_history
from learnroute.storage.folders import Folders
from learnroute.storage.problems import load_problem, load_visits
from learnroute.storage.store import Snapshot

P = ParamSpec("P")
R = TypeVar("R")


class Runner(Protocol):
    """How a stage is run: directly, or as a Prefect task."""

    def __call__(self, stage: Callable[P, R], /) -> Callable[P, R]: ...


def directly(stage: Callable[P, R]) -> Callable[P, R]:
    return stage


@dataclass(frozen=True)
class DayRun:
    outcomes: list[Outcome]
    """One for each of the settings."""
    report: DayReport
    """On the first of the settings."""


def run_day(
    folders: Folders,
    date: dt.date,
    variants: Sequence[Settings],
    run: Runner = directly,
    *,
    keep: Plan | None = None,
    prepare: Callable[[Day], Day] | None = None,
    for_page: bool = False,
    must_plan: bool = False,
) -> DayRun:
    """Plan a day from the days before it under each of the settings, and score that if its actual plan is known.

    The settings share each stage, and so its reading and its overhead. `prepare` may refuse or amend the day before
    it is planned. A page also needs the shortest plan, to compare with. A day that `must_plan` does not wait for
    a road server.
    """
    day = run(partition)(folders, date, variants, keep, must_plan)
    day = prepare(day) if prepare else day
    if for_page and day.problem.km is not None and all(settings.model != "distance" for settings in variants):
        variants = [*variants, variants[0].baseline("distance")]
    preferences = run(estimate)(day, variants)
    proposals = run(solve)(day, preferences, variants)
    outcomes, actual = run(evaluate)(folders, day, proposals)

    shortest = (p.km for p, s in zip(proposals, variants, strict=True) if s.model == "distance" and p.feasible)
    report = DayReport(outcomes[0], day.problem, variants[0], preferences[0], day.history, actual, next(shortest, None))
    report = replace(report, visits=folders.store.read(lambda snapshot: load_visits(snapshot, date)))
    if day.problem.roads is not None and (server := variants[0].osrm):
        from learnroute.api.on_roads import road_lines

        report = replace(
            report, lines=road_lines(folders, day.problem, [proposals[0].plan, actual or Plan(())], server)
        )
    return DayRun(outcomes, report)


def partition(folders: Folders, date: dt.date, variants: Sequence[Settings], keep: Plan | None, must_plan: bool) -> Day:
    server, *others = {settings.osrm for settings in variants}
    if others:
        raise InputError("--osrm: settings that are compared must have the same roads.")
    day = folders.store.read(lambda snapshot: load_day(snapshot, date, variants, folders.cache, keep))
    if server is None:
        return day
    from learnroute.api.on_roads import on_roads  # HTTP, which other days need not wait for

    return on_roads(folders, day, server, must_plan=must_plan)


def estimate(day: Day, variants: Sequence[Settings]) -> list[Preferences]:
    return [day.estimate(settings) for settings in variants]


def solve(day: Day, preferences: Sequence[Preferences], variants: Sequence[Settings]) -> list[Proposal]:
    return [day.solve(learned, settings) for learned, settings in zip(preferences, variants, strict=True)]


def evaluate(folders: Folders, day: Day, proposals: Sequence[Proposal]) -> tuple[list[Outcome], Plan | None]:
    """The only stage that sees the day's actual plan."""
    problem = day.problem
    driven = folders.store.read(lambda snapshot: load_history(snapshot, [problem.date]))
    actual, served = driven.plan(problem.date), Served.of(driven, day.history)
    outcomes = [evaluation.evaluate(proposal, actual, problem.routing, served) for proposal in proposals]
    if actual and any(vehicle.start or vehicle.end for vehicle in problem.vehicles):
        outcomes = [replace(outcome, actual_km=km_from_bases(actual, problem)) for outcome in outcomes]
    return outcomes, actual


def load_day(
    snapshot: Snapshot,
    date: dt.date,
    variants: Sequence[Settings],
    cache: Cache | None = None,
    keep: Plan | None = None,
) -> Day:
    """The day's inputs, with as much history as any of the settings learns from."""
    history = load_history(snapshot, dates_needed(snapshot.dates("routes"), date, variants))
    busiest_first = sorted(keep.routes if keep else (), key=lambda route: -len(route.stops))
    loaded = load_problem(snapshot, date, history, [route.vehicle for route in busiest_first])
    problem, notes = loaded.problem, loaded.notes
    if problem.geography.other_depots:
        lately = (keep or history.last_plan() or Plan(())).by_vehicle
        problem, assumed = based(problem, {name: [s for t in trips for s in t.stops] for name, trips in lately.items()})
        notes += assumed
    return Day(problem, history, tuple(notes), cache, keep, loaded.left_out)

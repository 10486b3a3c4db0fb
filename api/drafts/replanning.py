"""Planning from the desk: a day's first proposal, and planning again around what is locked."""

import datetime as dt
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import ParamSpec, Self, TypeVar

from learnroute.api.day import Runner, run_day
from learnroute.api.drafts import editing
from learnroute.api.drafts.background import Tell
from learnroute.api.drafts.board import Board
from learnroute.api.nights.issuing import Situation, without_the_unplannable
from learnroute.domain.errors import InputError
from learnroute.domain.plans import Plan, Route
from learnroute.domain.problem import Vehicle
from learnroute.domain.proposal import Proposal
from learnroute.domain.settings import Settings
from learnroute.planning import Day
from learnroute.rules.capacity import exceeds
from learnroute.storage.drafts import Runs
from learnroute.storage.folders import Folders
from learnroute.storage.log import Entry
from learnroute.storage.parts import Changes
from learnroute.storage.proposals import Issued, as_rows, plan_digest
from learnroute.storage.snapshot import Snapshot

P = ParamSpec("P")
R = TypeVar("R")

_STAGES = {
    "partition": "Reading the earlier days",
    "estimate": "Learning the planners' habits",
    "solve": "Searching for routes",
    "evaluate": "Checking the plan",
}


def first_proposal(folders: Folders, date: dt.date, settings: Settings, tell: Tell) -> Issued:
    """The plan that a night would issue."""
    now = folders.store.read(lambda snapshot: Situation.of(folders, snapshot, date, settings))
    salvage = partial(without_the_unplannable, settings=settings)
    report = run_day(folders, date, [settings], _telling(tell), prepare=salvage, must_plan=True).report
    return Issued(report.outcome, settings, now.inputs, plan_digest(report.actual), now.brief)


def issue(folders: Folders, issued: Issued) -> None:
    """Store a proposal so that it is scored, unless a night or another desk has issued one meanwhile."""
    date = issued.outcome.date

    def change(snapshot: Snapshot) -> Changes:
        return {} if date in snapshot.dates("proposals") else as_rows([issued])

    folders.store.update(change, Entry("issue", f"Issued a plan for {date}.", "the desk"))


@dataclass(frozen=True)
class Replan:
    """What is left to plan once the locked routes are taken out of the day."""

    folders: Folders
    date: dt.date
    settings: Settings
    vehicles: tuple[Vehicle, ...]
    demands: Mapping[str, float]
    """What each stop still needs."""
    keep: Plan | None

    @classmethod
    def around_locks(cls, board: Board, runs: Runs, *, keep_all: bool = False) -> Self:
        """With `keep_all`, every planned stop counts as locked, so that only the others are fitted in."""
        demands, vehicles, kept = dict(board.demands), [], []
        for lane in board.lanes(runs):
            if not lane.run.locked:
                vehicles.append(lane.vehicle)
                for trip in editing.trips_in(lane.run.calls):
                    stops = tuple(call.stop for call in trip if call.stop and (call.locked or keep_all))
                    kept += [Route(lane.vehicle.name, stops)] if stops else []
                continue
            for leg in lane.sheet.visits if lane.sheet else ():
                if leg.stop in demands and exceeds(demands[leg.stop], leg.amount):
                    demands[leg.stop] -= leg.amount
                else:
                    demands.pop(leg.stop or "", None)
        if not (vehicles and demands):
            raise InputError(f"Every {'stop is on a locked route' if vehicles else 'route is locked'}. Unlock one.")
        keep = Plan(tuple(kept)) if kept else None
        return cls(board.folders, board.date, board.settings, tuple(vehicles), demands, keep)

    def __call__(self, tell: Tell) -> Proposal:
        run = _telling(tell)
        planned = run_day(
            self.folders, self.date, [self.settings], run, keep=self.keep, prepare=self._rest, must_plan=True
        )
        return planned.report.outcome.proposal

    def _rest(self, day: Day) -> Day:
        orders = [replace(o, demand=self.demands[o.stop]) for o in day.problem.orders if o.stop in self.demands]
        problem = replace(day.problem, orders=orders, vehicles=self.vehicles)
        return without_the_unplannable(replace(day, problem=problem), self.settings)

    def applied(self, runs: Runs, proposal: Proposal) -> Runs:
        return editing.replanned(runs, editing.runs_of(proposal.plan, self.demands))


def _telling(tell: Tell) -> Runner:
    def run(stage: Callable[P, R], /) -> Callable[P, R]:
        tell(_STAGES.get(stage.__name__, "Planning"), None)
        return stage

    return run

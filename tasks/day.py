"""The stages of one day. Each takes several settings at once, so that they share the reading and the overhead."""

import datetime as dt
from collections.abc import Sequence

from learnroute.evaluation import Outcome
from learnroute.evaluation import evaluate as score
from learnroute.models.preferences import Preferences
from learnroute.plans import Plan
from learnroute.proposal import Proposal
from learnroute.settings import Settings
from learnroute.storage.days import Day, load_actual, load_day
from learnroute.storage.workspace import Workspace
from learnroute.tasks.stage import stage


@stage
def partition(workspace: Workspace, date: dt.date, variants: Sequence[Settings]) -> Day:
    return workspace.store.read(lambda snapshot: load_day(snapshot, date, variants, workspace.cache))


@stage
def estimate(day: Day, variants: Sequence[Settings]) -> list[Preferences]:
    return [day.estimate(settings) for settings in variants]


@stage
def solve(day: Day, preferences: Sequence[Preferences], variants: Sequence[Settings]) -> list[Proposal]:
    return [day.solve(learned, settings) for learned, settings in zip(preferences, variants, strict=True)]


@stage
def evaluate(workspace: Workspace, day: Day, proposals: Sequence[Proposal]) -> tuple[list[Outcome], Plan | None]:
    """The only stage that sees the day's actual plan."""
    actual = workspace.store.read(lambda snapshot: load_actual(snapshot, day.problem.date))
    return [score(proposal, actual, day.problem.geography) for proposal in proposals], actual

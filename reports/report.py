"""Everything that the files and pages about one day are made from."""

from collections.abc import Sequence
from dataclasses import dataclass

from learnroute.evaluation import Outcome
from learnroute.history import History
from learnroute.models.preferences import Preferences
from learnroute.plans import Plan
from learnroute.problem import Problem
from learnroute.settings import Settings
from learnroute.storage.days import Day


@dataclass(frozen=True, eq=False)
class DayReport:
    outcome: Outcome
    problem: Problem
    settings: Settings
    preferences: Preferences
    history: History
    """The days before this one."""
    actual: Plan | None = None
    shortest_km: float | None = None
    alerts: tuple[str, ...] = ()
    """What the planner should read before the plan."""


def with_shortest(settings: Settings, problem: Problem) -> list[Settings]:
    """The settings, and those of the shortest plan that the page compares with, if there are distances."""
    return (
        [settings] if problem.km is None or settings.model == "distance" else [settings, settings.baseline("distance")]
    )


def day_report(
    day: Day,
    variants: Sequence[Settings],
    preferences: Preferences,
    outcomes: Sequence[Outcome],
    actual: Plan | None,
    alerts: Sequence[str] = (),
) -> DayReport:
    """The report on the first of the settings. One for the shortest plan among them gives the km to compare with."""
    proposals = (
        outcome.proposal for outcome, settings in zip(outcomes, variants, strict=True) if settings.model == "distance"
    )
    shortest = next((proposal.km for proposal in proposals if proposal.feasible), None)
    return DayReport(outcomes[0], day.problem, variants[0], preferences, day.history, actual, shortest, tuple(alerts))

"""Everything that the files and pages about one day are made from."""

from dataclasses import dataclass

from learnroute.domain.history import History
from learnroute.domain.outcome import Outcome
from learnroute.domain.plans import Plan
from learnroute.domain.preferences import Preferences
from learnroute.domain.problem import Problem
from learnroute.domain.settings import Settings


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

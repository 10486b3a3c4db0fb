"""Everything that the files and pages about one day are made from."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from learnroute.domain.history import History
from learnroute.domain.outcome import Outcome
from learnroute.domain.plans import Plan
from learnroute.domain.preferences import Preferences
from learnroute.domain.problem import Problem
from learnroute.domain.settings import Settings
from learnroute.domain.visit import Visit
from learnroute.reports.paths import Lines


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
    kept: str = "the plan that was given"
    """What a plan that has a revision was to keep."""
    lines: Lines = field(default_factory=dict)
    visits: Mapping[str, Visit] = field(default_factory=dict)

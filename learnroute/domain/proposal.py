"""A proposed plan, with all that a planner needs to judge it."""

import datetime as dt
from dataclasses import dataclass

from learnroute.domain.plans import Plan, Route
from learnroute.domain.wording import count, figure

UNSURE = 0.5
"""A leg with less confidence than this is more likely to be changed than kept."""


@dataclass(frozen=True)
class Leg:
    """The drive to a stop, or back to the depot if `stop` is None."""

    stop: str | None
    amount: float
    km: float | None
    arrival: float | None
    """Minutes after midnight at which service starts. None on a day without windows, service times or shifts."""
    confidence: float
    """The chance that the planners drive this leg too."""
    reason: str
    is_new: bool
    """Whether the stop has never been visited."""

    @property
    def is_unsure(self) -> bool:
        return self.confidence < UNSURE


@dataclass(frozen=True)
class Sheet:
    """One vehicle's day."""

    vehicle: str
    legs: tuple[Leg, ...]
    load: float
    capacity: float | None
    """The stated capacity, whichever limit was in force."""
    over_capacity: bool
    km: float | None
    departure: float | None
    driver: str | None
    familiar: float | None
    """The share of the stops that this driver or vehicle has served lately, if their names persist."""

    @property
    def visits(self) -> tuple[Leg, ...]:
        return self.legs[:-1]

    @property
    def route(self) -> Route:
        stops = tuple(leg.stop for leg in self.legs if leg.stop is not None)
        return Route(self.vehicle, stops, tuple(leg.amount for leg in self.visits))


@dataclass(frozen=True)
class Revision:
    """The stops by which a plan differs from the one that it was to keep."""

    added: tuple[str, ...]
    dropped: tuple[str, ...]
    shared_out: tuple[str, ...]
    """Those of vehicles that no longer drive."""
    moved: tuple[str, ...]
    """Those that could not stay where they were without breaking a rule."""

    @property
    def stops(self) -> tuple[str, ...]:
        return self.added + self.shared_out + self.moved

    def by_title(self) -> dict[str, tuple[str, ...]]:
        titled = {
            "Fitted in": self.added,
            "Taken out": self.dropped,
            "Shared out from an absent vehicle": self.shared_out,
            "Moved to keep the rules": self.moved,
        }
        return {title: stops for title, stops in titled.items() if stops}


@dataclass(frozen=True)
class Proposal:
    """The best plan found for a day. Check `feasible` before driving it."""

    date: dt.date
    sheets: tuple[Sheet, ...]
    feasible: bool
    reason: str | None
    """Why the plan is infeasible, or why orders were left out."""
    km: float | None
    solve_seconds: float
    unserved: tuple[str, ...] = ()
    optimal: bool | None = None
    """Whether the exact solver proved the plan optimal. None from PyVRP."""
    gap: float | None = None
    """How far the plan's cost may be above the optimum, in percent."""
    notes: tuple[str, ...] = ()
    revision: Revision | None = None
    """What changed, if an earlier plan was kept."""

    @property
    def plan(self) -> Plan:
        return Plan(tuple(sheet.route for sheet in self.sheets))

    @property
    def headline(self) -> str:
        facts = [count(len(self.sheets), "route"), count(len(self.plan.stops), "stop")]
        facts += [] if self.km is None else [f"{figure(self.km)} km"]
        return f"{self.date:%A} {self.date}: {', '.join(facts)}"

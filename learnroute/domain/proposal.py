"""A proposed plan, with all that a planner needs to judge it."""

import datetime as dt
from dataclasses import dataclass
from itertools import accumulate, groupby, pairwise

from learnroute.domain.orders import Load
from learnroute.domain.plans import Arc, Plan, Route
from learnroute.domain.wording import count, figure

UNSURE = 0.5
"""A leg with less confidence than this is more likely to be changed than kept."""


@dataclass(frozen=True)
class Leg:
    """The drive to a stop. If `stop` is None, it is to the depot to reload or, as the last leg, to the end."""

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
    pickup: float = 0.0
    loads: tuple[Load, ...] = ()

    @property
    def is_unsure(self) -> bool:
        return self.confidence < UNSURE


@dataclass(frozen=True)
class Fill:
    """The most that a vehicle has on board of a further kind of load, and its capacity for that."""

    kind: str
    load: float
    capacity: float | None


@dataclass(frozen=True)
class Sheet:
    """One vehicle's day."""

    vehicle: str
    legs: tuple[Leg, ...]
    load: float
    """The most that it has on board at any time."""
    capacity: float | None
    """The stated capacity, whichever limit was in force."""
    over_capacity: bool
    km: float | None
    departure: float | None
    driver: str | None
    familiar: float | None
    """The share of the stops that this driver or vehicle has served lately, if their names persist."""
    start: str = "depot"
    depot: str = "depot"
    """Where it reloads."""
    end: str | None = "depot"
    """None if its day ends at the last customer."""
    fills: tuple[Fill, ...] = ()
    pause: tuple[float, float] | None = None
    """Its break, if it is out at that time."""

    @property
    def visits(self) -> tuple[Leg, ...]:
        return tuple(leg for leg in self.legs if leg.stop is not None)

    @property
    def visits_by_trip(self) -> list[tuple[int, Leg]]:
        """Each visit with the number of its trip, from 1."""
        trips = accumulate((leg.stop is None for leg in self.legs), initial=1)
        return [(trip, leg) for trip, leg in zip(trips, self.legs, strict=False) if leg.stop is not None]

    @property
    def arcs(self) -> list[Arc]:
        """One for each leg."""
        return list(pairwise([None, *(leg.stop for leg in self.legs)]))

    @property
    def route(self) -> Route:
        """All its stops, as if they were one trip."""
        return self._route(self.visits)

    @property
    def routes(self) -> list[Route]:
        """One for each trip."""
        return [
            self._route(tuple(legs))
            for is_trip, legs in groupby(self.legs, lambda leg: leg.stop is not None)
            if is_trip
        ]

    def _route(self, visits: tuple[Leg, ...]) -> Route:
        return Route(self.vehicle, tuple(leg.stop or "" for leg in visits), tuple(leg.amount for leg in visits))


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
        return Plan(tuple(route for sheet in self.sheets for route in sheet.routes))

    @property
    def has_bases(self) -> bool:
        """Whether routes start or end anywhere but at one depot."""
        return len({place for sheet in self.sheets for place in (sheet.start, sheet.depot, sheet.end)}) > 1

    @property
    def headline(self) -> str:
        facts = [count(len(self.sheets), "route"), count(len(self.plan.stops), "stop")]
        facts += [] if self.km is None else [f"{figure(self.km)} km"]
        return f"{self.date:%A} {self.date}: {', '.join(facts)}"

"""A day in the terms of a solver that knows only whole numbers, one window a visit, and no breaks.

An order becomes several visits, of which one is made, if it has several openings: a second window, or one that a
break cuts in two. Times are seconds of working time, so vehicles with different breaks have visits of their own.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from learnroute.domain.vehicles import Vehicle
from learnroute.rules.clock import Clock
from learnroute.rules.rule import Cargo
from learnroute.rules.rules import Rules

NEVER = int(np.iinfo(np.int64).max)


@dataclass(frozen=True)
class Visit:
    node: int
    opens: int
    closes: int
    clock: Clock | None
    """That of the vehicles which may make it, unless all may."""


@dataclass(frozen=True, eq=False)
class Network:
    rules: Rules

    @cached_property
    def _clocks(self) -> list[Clock]:
        return list(dict.fromkeys(map(Clock.of, self.rules.problem.vehicles)))

    @cached_property
    def visits(self) -> list[Visit]:
        visits = []
        for node, order in enumerate(self.rules.problem.orders, start=1):
            # An order with no opening at all keeps its window, and the checker will say why that is no good.
            openings = {clock: clock.openings(order) for clock in self._clocks}
            openings = openings if any(openings.values()) else dict.fromkeys(openings, order.windows[:1])
            first, *others = openings.values()
            by_clock = {None: first} if all(spans == first for spans in others) else openings
            visits += [Visit(node, *_span(*span), clock) for clock, spans in by_clock.items() for span in spans]
        return visits

    @cached_property
    def visits_of(self) -> dict[int, list[int]]:
        """By node."""
        numbers: dict[int, list[int]] = {}
        for number, visit in enumerate(self.visits):
            numbers.setdefault(visit.node, []).append(number)
        return numbers

    @cached_property
    def cargoes(self) -> list[Cargo]:
        """By visit, rather than by order."""
        orders = [visit.node - 1 for visit in self.visits]
        cargoes = [
            Cargo([c.amounts[n] for n in orders], c.room, [c.pickups[n] if c.pickups else 0 for n in orders])
            for c in self.rules.cargoes
        ]
        for clock in self._clocks:
            if any(own := [visit.clock == clock for visit in self.visits]):
                cargo = Cargo.reserved(own, [Clock.of(vehicle) == clock for vehicle in self.rules.problem.vehicles])
                cargoes.append(Cargo(cargo.amounts, cargo.room, [0] * len(own)))
        return cargoes

    @cached_property
    def depots(self) -> list[tuple[int, int]]:
        """Each one's place, and the seconds spent there. To reload is to pass another depot in the same place."""
        own = (self._depots_of(vehicle) for vehicle in self.rules.problem.vehicles)
        return sorted({depot for depots in own for depot in depots})

    def _depots_of(self, vehicle: Vehicle) -> list[tuple[int, int]]:
        start, depot, end = self.rules.travel.base(vehicle)
        return [(start, 0), (end, 0), *([(depot, seconds_up(vehicle.reload_minutes))] * (vehicle.max_trips > 1))]

    def depots_of(self, vehicle: Vehicle) -> list[int]:
        """Where it starts and ends, and then where it reloads if it may."""
        return [self.depots.index(depot) for depot in self._depots_of(vehicle)]

    def shift_of(self, vehicle: Vehicle) -> tuple[int, int]:
        clock = Clock.of(vehicle)
        return _span(clock.worked(vehicle.earliest), clock.worked(vehicle.shift_end))

    def visits_along(self, vehicle: Vehicle, tour: list[int]) -> list[int | None]:
        """The visit that suits each node of a tour, or None for a reload."""
        if len(self.visits) == len(self.visits_of):
            return [node - 1 if node else None for node in tour]
        clock, times = Clock.of(vehicle), self.rules.travel.timetable(vehicle, tour)

        def suits(node: int, arrival: float) -> int:
            def misfit(number: int) -> tuple[bool, bool]:
                visit = self.visits[number]
                return visit.clock not in (None, clock), visit.closes < 60 * clock.worked(arrival) - 1

            return min(self.visits_of[node], key=misfit)

        arrivals = times.arrivals if times else [0.0] * len(tour)
        return [suits(node, arrival) if node else None for node, arrival in zip(tour, arrivals, strict=True)]


def _span(opens: float, closes: float) -> tuple[int, int]:
    return seconds_up(opens), max(seconds_down(closes), seconds_up(opens))


def seconds_up(minutes: float) -> int:
    return math.ceil(minutes * 60 - 1e-6)


def seconds_down(minutes: float) -> int:
    return math.floor(minutes * 60 + 1e-6) if math.isfinite(minutes) else NEVER

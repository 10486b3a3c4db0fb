"""All the rules of a day, in plain arithmetic. Solvers are checked against these, never trusted."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from learnroute.domain.arrays import BoolArray, Tours
from learnroute.domain.problem import Problem, Vehicle
from learnroute.domain.settings import Settings
from learnroute.rules.bases import Bases
from learnroute.rules.capacity import Capacities, FurtherLoads, Pickups
from learnroute.rules.pins import Pins
from learnroute.rules.roads import Roads
from learnroute.rules.rule import Cargo, Rule, Shares
from learnroute.rules.skills import Skills
from learnroute.rules.stop_limits import StopLimits
from learnroute.rules.times import Breaks, Durations, Shifts, Windows
from learnroute.rules.travel import Travel
from learnroute.rules.trips import Trips, too_many_trips

RULES: list[type[Rule]] = [
    Capacities,
    FurtherLoads,
    Pickups,
    Pins,
    Skills,
    Roads,
    Windows,
    Shifts,
    Breaks,
    Durations,
    StopLimits,
    Trips,
    Bases,
]


@dataclass(frozen=True, eq=False)
class Rules:
    """A problem, whose capacities are the ones in force, and the settings that say what a valid plan is."""

    problem: Problem
    settings: Settings

    def with_settings(self, **values: object) -> Self:
        return replace(self, settings=self.settings.model_copy(update=values))

    @cached_property
    def travel(self) -> Travel:
        return Travel(self.problem, self.settings.speed)

    @cached_property
    def in_force(self) -> list[Rule]:
        return [rule for kind in RULES if (rule := kind(self.problem, self.settings, self.travel)).applies]

    def breaches(self, vehicle: Vehicle, tour: list[int], shares: Shares | None = None) -> Iterator[str]:
        """A sentence for each rule that a vehicle's day breaks."""
        yield from too_many_trips(vehicle, tour)
        for rule in self.in_force:
            yield from rule.breaches(vehicle, tour, shares or {})

    def fits(self, vehicle: Vehicle, tour: list[int]) -> bool:
        """Whether the vehicle may drive this tour."""
        return not any(self.breaches(vehicle, tour))

    @cached_property
    def cargoes(self) -> list[Cargo]:
        return [cargo for rule in self.in_force for cargo in rule.cargo()]

    def has_room(self, vehicle: int, nodes: list[int]) -> bool:
        """False if these nodes fit that vehicle in no order, which is quicker to see than whether a tour fits."""
        trips = self.problem.vehicles[vehicle].max_trips
        return all(sum(c.amounts[node - 1] for node in nodes if node) <= trips * c.room[vehicle] for c in self.cargoes)

    @cached_property
    def kinds(self) -> list[list[int]]:
        """The fleet in groups of interchangeable vehicles."""
        groups = defaultdict(list)
        for n, vehicle in enumerate(self.problem.vehicles):
            groups[tuple(rule.trait(vehicle) for rule in self.in_force)].append(n)
        return list(groups.values())

    @property
    def fleet_is_uniform(self) -> bool:
        return len(self.kinds) == 1

    @cached_property
    def can_serve(self) -> BoolArray:
        """Whether each vehicle (rows) could serve each order (columns) on a trip of its own."""
        vehicles, n_orders = self.problem.vehicles, len(self.problem.orders)
        able = np.zeros((len(vehicles), n_orders), dtype=bool)
        for kind in self.kinds:
            able[kind] = [self.fits(vehicles[kind[0]], [node]) for node in range(1, n_orders + 1)]
        return able

    def routes_required(self, nodes: list[int]) -> int:
        """How many vehicles must drive to serve these nodes: under `all`, as many as can get an order each."""
        if self.settings.use_vehicles == "at-most" or not nodes:
            return 0
        options = csr_array(self.can_serve[:, np.array(nodes) - 1])
        return int((maximum_bipartite_matching(options, perm_type="column") >= 0).sum())

    def allow(self, tours: Tours) -> bool:
        """Whether the tours serve every order and keep every rule."""
        nodes = sorted(node for tour in tours for node in tour if node)
        return (
            nodes == list(range(1, len(self.problem.labels)))
            and all(self.fits(vehicle, tour) for vehicle, tour in zip(self.problem.vehicles, tours, strict=True))
            and sum(map(bool, tours)) >= self.routes_required(nodes)
        )

"""The hard constraints of a day, in plain arithmetic. Solvers are checked against these, never trusted."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from learnroute.arrays import BoolArray, FloatArray, Tours
from learnroute.problem import Problem, Vehicle
from learnroute.settings import Settings

DEFAULT_DEPARTURE = 8 * 60
SLACK_MINUTES = 1e-6


def exceeds(load: float, capacity: float) -> bool:
    """Whether a load is above a capacity by more than the rounding of a sum of floats."""
    return load > capacity * (1 + 1e-9)


@dataclass(frozen=True)
class Timetable:
    """Minutes after midnight. A vehicle that is early waits, so an arrival is when service starts."""

    departure: float
    arrivals: list[float]
    back: float


@dataclass(frozen=True, eq=False)
class Rules:
    """A problem, whose capacities are the ones in force, and the settings that say what a valid plan is."""

    problem: Problem
    settings: Settings

    @cached_property
    def minutes(self) -> FloatArray:
        minutes = self.problem.geography.minutes(self.problem.stops, self.settings.speed)
        return self.problem.required_km("Planning with times") if minutes is None else minutes

    @cached_property
    def blocked(self) -> BoolArray:
        """The arcs with no road."""
        size = len(self.problem.labels)
        return np.zeros((size, size), dtype=bool) if self.problem.km is None else np.isinf(self.problem.km)

    def timetable(self, vehicle: Vehicle, tour: list[int]) -> Timetable:
        """Leave when the shift starts. Without a shift, leave at 08:00, or as much earlier as the windows need."""
        departure = vehicle.shift_start
        if departure is None:
            departure = max(0.0, min(DEFAULT_DEPARTURE, self._latest_departure(vehicle, tour)))
        now, here, arrivals = departure, 0, []
        for node in tour:
            order = self.problem.orders[node - 1]
            arrivals.append(max(now + self.minutes.item(here, node), order.window_start))
            now, here = arrivals[-1] + order.service_minutes, node
        return Timetable(departure, arrivals, now + self.minutes.item(here, 0))

    def _latest_departure(self, vehicle: Vehicle, tour: list[int]) -> float:
        latest, following = min(vehicle.shift_end, 1e9), 0
        for node in reversed(tour):
            order = self.problem.orders[node - 1]
            latest = min(latest - self.minutes.item(node, following) - order.service_minutes, order.window_end)
            following = node
        return latest - self.minutes.item(0, following)

    def fits(self, vehicle: Vehicle, tour: list[int]) -> bool:
        """Whether the vehicle may drive this tour."""
        orders = [self.problem.orders[node - 1] for node in tour]
        if exceeds(sum(order.demand for order in orders), vehicle.capacity):
            return False
        if any(order.pinned_vehicle not in (None, vehicle.name) for order in orders):
            return False
        if self.problem.geography.roads is not None and self.blocked[[0, *tour], [*tour, 0]].any():
            return False
        return self.is_on_time(vehicle, tour)

    def is_on_time(self, vehicle: Vehicle, tour: list[int]) -> bool:
        if not self.problem.is_timed or not tour:
            return True
        times = self.timetable(vehicle, tour)
        return times.back <= vehicle.shift_end + SLACK_MINUTES and all(
            arrival <= self.problem.orders[node - 1].window_end + SLACK_MINUTES
            for node, arrival in zip(tour, times.arrivals, strict=True)
        )

    @cached_property
    def kinds(self) -> list[list[int]]:
        """The fleet in groups of interchangeable vehicles. One with orders pinned to it is a group of its own."""
        pinned = {order.pinned_vehicle for order in self.problem.orders}
        groups = defaultdict(list)
        for n, vehicle in enumerate(self.problem.vehicles):
            own = vehicle.name if vehicle.name in pinned else None
            groups[vehicle.capacity, vehicle.earliest, vehicle.shift_end, own].append(n)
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
        nodes = sorted(node for tour in tours for node in tour)
        return (
            nodes == list(range(1, len(self.problem.labels)))
            and all(self.fits(vehicle, tour) for vehicle, tour in zip(self.problem.vehicles, tours, strict=True))
            and sum(map(bool, tours)) >= self.routes_required(nodes)
        )

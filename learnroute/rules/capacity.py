"""A vehicle carries no more than it holds: of each kind of load, on each trip, and after each pickup."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from learnroute.domain.problem import LoadKind, Problem
from learnroute.domain.vehicles import Vehicle
from learnroute.domain.wording import count, number, quoted
from learnroute.rules.rule import Cargo, Rule, Shares
from learnroute.rules.trips import trips_of
from learnroute.rules.units import whole_loads


def exceeds(load: float, capacity: float) -> bool:
    """Whether a load is above a capacity by more than the rounding of a sum of floats."""
    return load > capacity * (1 + 1e-9)


def too_large(stop: str, demand: float, largest: float) -> str:
    return (
        f'Stop "{stop}" needs {number(demand)}, but the largest vehicle holds {number(largest)}. '
        "Use --split-orders, or raise the capacity in the fleet table."
    )


def oversized(problem: Problem) -> dict[str, str]:
    """A sentence for each order that no vehicle holds, by stop."""
    found = {}
    for kind in reversed(problem.load_kinds):
        largest = max(vehicle.holds(kind.name) for vehicle in problem.vehicles)
        for stop, node in problem.nodes.items():
            for verb, amount in (("returns", kind.pickups[node]), ("needs", kind.demands[node])):
                if exceeds(amount, largest):
                    cause = f'Stop "{stop}" {verb} {kind.of(amount)}, but the largest vehicle holds {kind.of(largest)}.'
                    found[stop] = too_large(stop, amount, largest) if (verb, kind.name) == ("needs", "") else cause
    return found


def on_board(kind: LoadKind, trip: list[int], shares: Shares) -> list[float]:
    """The load on leaving the depot, and then on leaving each stop."""
    loads = [sum(kind.demands[node] * shares.get(node, 1) for node in trip)]
    for node in trip:
        loads.append(loads[-1] + (kind.pickups[node] - kind.demands[node]) * shares.get(node, 1))
    return loads


class Capacities(Rule):
    name = "capacities"

    @cached_property
    def _kinds(self) -> list[LoadKind]:
        return self._limited(self.problem.load_kinds[:1])

    def _limited(self, kinds: list[LoadKind]) -> list[LoadKind]:
        return [kind for kind in kinds if any(math.isfinite(v.holds(kind.name)) for v in self.problem.vehicles)]

    @property
    def applies(self) -> bool:
        return bool(self._kinds)

    def breaches(self, vehicle: Vehicle, tour: list[int], shares: Shares) -> Iterator[str]:
        for kind in self._kinds:
            room = vehicle.holds(kind.name)
            for trip in trips_of(tour):
                if exceeds(load := sum(kind.demands[node] * shares.get(node, 1) for node in trip), room):
                    yield f'Vehicle "{vehicle.name}" carries {kind.of(load)}, above its capacity of {kind.of(room)}.'

    def obstacles(self) -> Iterator[str]:
        vehicles, nodes = self.problem.vehicles, self.problem.nodes
        yield from oversized(self.problem).values()
        trips = " on all its trips" * any(vehicle.max_trips > 1 for vehicle in vehicles)
        for kind in self._kinds:
            rooms = {vehicle.name: vehicle.holds(kind.name) * vehicle.max_trips for vehicle in vehicles}
            for what, amounts in (("orders", kind.demands), ("pickups", kind.pickups)):
                if exceeds(total := math.fsum(amounts), room := math.fsum(rooms.values())):
                    yield (
                        f"The {what} total {kind.of(total)}, but the fleet of {count(len(vehicles), 'vehicle')} "
                        f"holds {kind.of(room)}{trips}."
                    )
                for name, room in rooms.items():
                    pinned = [order.stop for order in self.problem.orders if order.pinned_vehicle == name]
                    if exceeds(load := math.fsum(amounts[nodes[stop]] for stop in pinned), room):
                        yield (
                            f'The {what} pinned to vehicle "{name}" ({quoted(pinned)}) '
                            f"total {kind.of(load)}, but it holds {kind.of(room)}{trips}."
                        )

    def lifted(self) -> Problem:
        return self.problem.with_vehicles(capacity=math.inf)

    def trait(self, vehicle: Vehicle) -> tuple[float, ...]:
        return tuple(vehicle.holds(kind.name) for kind in self._kinds)

    def cargo(self) -> Iterator[Cargo]:
        for kind in self._kinds:
            n_orders = len(self.problem.orders)
            room = [vehicle.holds(kind.name) for vehicle in self.problem.vehicles]
            amounts, whole_room = whole_loads([*kind.demands[1:], *kind.pickups[1:]], room)
            yield Cargo(amounts[:n_orders].tolist(), whole_room.tolist(), amounts[n_orders:].tolist())


class FurtherLoads(Capacities):
    name = "further kinds of load"
    effort = 3

    @cached_property
    def _kinds(self) -> list[LoadKind]:
        return self._limited(self.problem.load_kinds[1:])

    def lifted(self) -> Problem:
        return self.problem.with_vehicles(capacities=())


class Pickups(Rule):
    """A solver holds these as part of each kind's cargo."""

    name = "pickups"
    effort = 3

    @property
    def applies(self) -> bool:
        return any(any(kind.pickups) for kind in self.problem.load_kinds)

    def breaches(self, vehicle: Vehicle, tour: list[int], shares: Shares) -> Iterator[str]:
        for kind in self.problem.load_kinds:
            room = vehicle.holds(kind.name)
            for trip in trips_of(tour):
                first, *later = on_board(kind, trip, shares)
                if exceeds(peak := max(later, default=0), max(room, first)):
                    yield (
                        f'Vehicle "{vehicle.name}" carries {kind.of(peak)} after the pickup at stop '
                        f'"{self.problem.labels[trip[later.index(peak)]]}", above its capacity of {kind.of(room)}.'
                    )

    def lifted(self) -> Problem:
        orders = self.problem.orders
        bare = [replace(o, pickup=0.0, loads=tuple(replace(load, pickup=0.0) for load in o.loads)) for o in orders]
        return replace(self.problem, orders=bare)

"""A vehicle carries no more than it holds."""

import math
from collections.abc import Iterator
from dataclasses import replace

from learnroute.domain.problem import Problem, Vehicle
from learnroute.domain.wording import count, number, quoted
from learnroute.rules.rule import Cargo, Rule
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
    largest = max(vehicle.capacity for vehicle in problem.vehicles)
    return {o.stop: too_large(o.stop, o.demand, largest) for o in problem.orders if exceeds(o.demand, largest)}


class Capacities(Rule):
    name = "capacities"

    @property
    def applies(self) -> bool:
        return any(math.isfinite(vehicle.capacity) for vehicle in self.problem.vehicles)

    def breaches(self, vehicle: Vehicle, tour: list[int], load: float) -> Iterator[str]:
        if exceeds(load, vehicle.capacity):
            yield f'Vehicle "{vehicle.name}" carries {number(load)}, above its capacity of {number(vehicle.capacity)}.'

    def obstacles(self) -> Iterator[str]:
        orders, vehicles = self.problem.orders, self.problem.vehicles
        yield from oversized(self.problem).values()
        total, room = math.fsum(self.problem.demands), math.fsum(vehicle.capacity for vehicle in vehicles)
        if exceeds(total, room):
            yield (
                f"The orders total {number(total)}, but the fleet of {count(len(vehicles), 'vehicle')} "
                f"holds {number(room)}."
            )
        for vehicle in vehicles:
            pinned = [order for order in orders if order.pinned_vehicle == vehicle.name]
            if exceeds(load := math.fsum(order.demand for order in pinned), vehicle.capacity):
                yield (
                    f'The orders pinned to vehicle "{vehicle.name}" ({quoted(order.stop for order in pinned)}) '
                    f"total {number(load)}, but it holds {number(vehicle.capacity)}."
                )

    def lifted(self) -> Problem:
        return replace(self.problem, vehicles=[replace(v, capacity=math.inf) for v in self.problem.vehicles])

    def trait(self, vehicle: Vehicle) -> float:
        return vehicle.capacity

    def cargo(self) -> Iterator[Cargo]:
        demands, capacities = whole_loads(self.problem)
        yield Cargo(demands[1:].tolist(), capacities.tolist())

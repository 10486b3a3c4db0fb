"""A vehicle serves no more than a number of customers a day."""

import math
from collections.abc import Iterator
from dataclasses import replace

from learnroute.domain.problem import Problem
from learnroute.domain.vehicles import Vehicle
from learnroute.domain.wording import count
from learnroute.rules.rule import Cargo, Rule, Shares


class StopLimits(Rule):
    name = "limits on stops"
    effort = 3

    @property
    def applies(self) -> bool:
        return any(math.isfinite(vehicle.max_stops) for vehicle in self.problem.vehicles)

    def breaches(self, vehicle: Vehicle, tour: list[int], shares: Shares) -> Iterator[str]:
        if (stops := len(tour) - tour.count(0)) > vehicle.max_stops:
            yield f'Vehicle "{vehicle.name}" has {stops} stops, but its max_stops is {vehicle.max_stops:g}.'

    def obstacles(self) -> Iterator[str]:
        if (stops := len(self.problem.orders)) > (most := sum(vehicle.max_stops for vehicle in self.problem.vehicles)):
            yield f"There are {count(stops, 'stop')}, but the fleet's max_stops add up to {most:g}."

    def lifted(self) -> Problem:
        return self.problem.with_vehicles(max_stops=math.inf)

    def trait(self, vehicle: Vehicle) -> float:
        return vehicle.max_stops

    def cargo(self) -> Iterator[Cargo]:
        n_orders = len(self.problem.orders)
        yield Cargo([1] * n_orders, [int(min(vehicle.max_stops, n_orders)) for vehicle in self.problem.vehicles])

    def cautious(self) -> Problem | None:
        """A cargo is unloaded at each reload, so a solver counts the stops of a trip rather than of the day."""
        vehicles = [
            replace(v, max_trips=(trips := int(min(v.max_trips, v.max_stops))), max_stops=v.max_stops // trips)
            if math.isfinite(v.max_stops)
            else v
            for v in self.problem.vehicles
        ]
        return replace(self.problem, vehicles=vehicles) if tuple(vehicles) != self.problem.vehicles else None

"""An order that is pinned to a vehicle goes on that vehicle."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from learnroute.domain.arrays import Tours
from learnroute.domain.problem import Problem, Vehicle
from learnroute.rules.rule import Cargo, Rule, Shares


class Pins(Rule):
    name = "pins"

    @cached_property
    def _pinned_to(self) -> set[str]:
        return {order.pinned_vehicle for order in self.problem.orders if order.pinned_vehicle is not None}

    @property
    def applies(self) -> bool:
        return bool(self._pinned_to)

    def breaches(self, vehicle: Vehicle, tour: list[int], shares: Shares) -> Iterator[str]:
        for order in self.orders_on(tour):
            if order.pinned_vehicle not in (None, vehicle.name):
                yield f'Stop "{order.stop}" is pinned to vehicle "{order.pinned_vehicle}" but is on "{vehicle.name}".'

    def lifted(self) -> Problem:
        return self.problem.with_orders(pinned_vehicle=None)

    def trait(self, vehicle: Vehicle) -> str | None:
        return vehicle.name if vehicle.name in self._pinned_to else None

    def cargo(self) -> Iterator[Cargo]:
        orders, vehicles = self.problem.orders, self.problem.vehicles
        for name in sorted(self._pinned_to):
            yield Cargo.reserved([o.pinned_vehicle == name for o in orders], [v.name == name for v in vehicles])


def with_pins(problem: Problem, tours: Tours) -> Problem:
    """The day with the stops of these tours pinned to their vehicles, unless they are pinned already."""
    owner = {node: vehicle.name for vehicle, tour in zip(problem.vehicles, tours, strict=True) for node in tour}
    orders = enumerate(problem.orders, start=1)
    return replace(problem, orders=[replace(o, pinned_vehicle=o.pinned_vehicle or owner.get(n)) for n, o in orders])

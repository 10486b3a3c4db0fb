"""A vehicle may reload at its depot, up to a number of trips. In a tour, a 0 stands between two trips."""

from collections.abc import Iterable, Iterator
from itertools import groupby

from learnroute.domain.vehicles import Vehicle
from learnroute.rules.rule import Rule, Shares


def trips_of(tour: list[int]) -> list[list[int]]:
    return [list(nodes) for is_trip, nodes in groupby(tour, bool) if is_trip] if 0 in tour else [tour]


def tour_of(trips: Iterable[list[int]]) -> list[int]:
    return [node for trip in trips if trip for node in (0, *trip)][1:]


def tidied(tour: list[int]) -> list[int]:
    """Without the reloads that no trip follows or precedes."""
    return tour_of(trips_of(tour)) if 0 in tour else tour


def too_many_trips(vehicle: Vehicle, tour: list[int]) -> Iterator[str]:
    """This holds on any day: a vehicle that may not reload has one trip."""
    if (trips := tour.count(0) + 1) > vehicle.max_trips:
        yield f'Vehicle "{vehicle.name}" has {trips} routes, but its max_trips is {vehicle.max_trips}.'


class Trips(Rule):
    name = "several trips"
    effort = 3

    @property
    def applies(self) -> bool:
        return any(vehicle.max_trips > 1 for vehicle in self.problem.vehicles)

    def breaches(self, vehicle: Vehicle, tour: list[int], shares: Shares) -> Iterable[str]:
        return ()

    def trait(self, vehicle: Vehicle) -> tuple[int, float]:
        return vehicle.max_trips, vehicle.reload_minutes

"""Routes and plans, whether the planners made them or we did."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Self, TypeAlias

from learnroute.domain.errors import InputError
from learnroute.domain.given import as_id, as_items, as_number, list_of, settle

Arc: TypeAlias = tuple[str | None, str | None]
"""A drive from one stop to the next. None is the depot."""


@dataclass(frozen=True)
class Route:
    """The stops of one trip in driving order, without the depot. A vehicle that reloads has a route for each trip."""

    vehicle: str
    stops: tuple[str, ...]
    amounts: tuple[float, ...] | None = None
    """What is delivered at each stop. If unknown, the routes that share a stop share its demand equally."""

    def __post_init__(self) -> None:
        stops = tuple(as_id(stop, "A stop") for stop in as_items(self.stops, "A route", "stops"))
        settle(self, vehicle=as_id(self.vehicle, "A vehicle"), stops=stops)
        if self.amounts is not None:
            amounts = tuple(as_number(amount, "An amount") for amount in as_items(self.amounts, "amounts", "numbers"))
            if amounts and len(amounts) != len(stops):
                raise InputError(f'Vehicle "{self.vehicle}" has {len(stops)} stops, but {len(amounts)} amounts.')
            settle(self, amounts=amounts)

    @property
    def arcs(self) -> list[Arc]:
        return list(pairwise([None, *self.stops, None])) if self.stops else []


@dataclass(frozen=True)
class Plan:
    """A day's routes."""

    routes: tuple[Route, ...]

    def __post_init__(self) -> None:
        settle(self, routes=list_of(self.routes, Route, "routes"))

    @classmethod
    def of(cls, routes: Iterable[Sequence[str | int]]) -> Self:
        """A plan from lists of stops, with its vehicles numbered from 1."""
        lists = as_items(routes, "routes", "lists of stops")
        return cls(tuple(Route(str(n), stops) for n, stops in enumerate(lists, start=1)))

    @property
    def by_vehicle(self) -> dict[str, list[Route]]:
        """The trips of each vehicle that drives."""
        trips: dict[str, list[Route]] = {}
        for route in self.routes:
            if route.stops:
                trips.setdefault(route.vehicle, []).append(route)
        return trips

    @property
    def stops(self) -> set[str]:
        return {stop for route in self.routes for stop in route.stops}

    @property
    def arcs(self) -> set[Arc]:
        # Two deliveries in a row at one stop are no drive.
        return {(start, end) for route in self.routes for start, end in route.arcs if start != end}

"""Routes and plans, whether the planners made them or we did."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Self, TypeAlias

Arc: TypeAlias = tuple[str | None, str | None]
"""A drive from one stop to the next. None is the depot."""


@dataclass(frozen=True)
class Route:
    """One vehicle's stops in driving order, without the depot."""

    vehicle: str
    stops: tuple[str, ...]
    amounts: tuple[float, ...] | None = None
    """What is delivered at each stop. If unknown, the routes that share a stop share its demand equally."""

    @property
    def arcs(self) -> list[Arc]:
        return list(pairwise([None, *self.stops, None])) if self.stops else []


@dataclass(frozen=True)
class Plan:
    """A day's routes."""

    routes: tuple[Route, ...]

    @classmethod
    def of(cls, routes: Iterable[Sequence[str]]) -> Self:
        """A plan from lists of stops, with its vehicles numbered from 1."""
        return cls(tuple(Route(str(n), tuple(stops)) for n, stops in enumerate(routes, start=1)))

    @property
    def stops(self) -> set[str]:
        return {stop for route in self.routes for stop in route.stops}

    @property
    def arcs(self) -> set[Arc]:
        # Two deliveries in a row at one stop are no drive.
        return {(start, end) for route in self.routes for start, end in route.arcs if start != end}

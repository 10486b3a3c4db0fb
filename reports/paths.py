"""Where a plan's legs run on a map."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import TypeAlias

from learnroute.domain.plans import Plan
from learnroute.domain.problem import Problem
from learnroute.domain.vehicles import NOWHERE, Vehicle

Point: TypeAlias = tuple[float, float]
Lines: TypeAlias = Mapping[tuple[str, str], Sequence[Point]]
"""The road from one place to another, where a road server gave it."""


def places_passed(plan: Plan, problem: Problem) -> Iterator[list[str]]:
    """For each route, its stops between the places that it starts and ends at, as far as it has those."""
    fleet, trips = {vehicle.name: vehicle for vehicle in problem.vehicles}, plan.by_vehicle
    for route in plan.routes:
        start, depot, end = problem.base_of(fleet.get(route.vehicle) or Vehicle(route.vehicle))
        own = trips.get(route.vehicle, [route])
        last = [depot] if route is not own[-1] else [] if end == NOWHERE else [end]
        yield [start if route is own[0] else depot, *route.stops, *last]


def points_along(places: Sequence[str], problem: Problem, lines: Lines) -> Iterator[list[Point]]:
    """The points of each leg: its road if that is known, or else its two ends. Empty if an end has no coordinates."""
    at = problem.geography.coordinates
    for start, end in pairwise(places):
        yield [at[start], *lines.get((start, end), ()), at[end]] if start in at and end in at else []


def km_from_bases(plan: Plan, problem: Problem) -> float | None:
    """The length of a plan from its vehicles' own starts and ends, or None if that of any leg is unknown."""
    matrices = [problem.routing.km_between(path, path) for path in places_passed(plan, problem)]
    total = math.fsum(math.inf if km is None else km.diagonal(1).sum() for km in matrices)
    return total if math.isfinite(total) else None

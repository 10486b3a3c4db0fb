"""What differs between a plan and an earlier one, in terms of stops."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from learnroute.domain.plans import Plan


@dataclass(frozen=True)
class Changes:
    added: list[str]
    dropped: list[str]
    moved: list[str]
    """Stops that now ride with other stops."""
    reordered: list[str]
    """The vehicles whose remaining stops are driven in another order."""


def counterparts(plan: Plan, other: Plan) -> dict[int, int]:
    """For each route that has one, the route of `other` that it shares most stops with, no two alike."""
    theirs = [set(route.stops) for route in other.routes]
    shared = np.array([[len(stops.intersection(route.stops)) for stops in theirs] for route in plan.routes])
    pairs = zip(*linear_sum_assignment(shared.reshape(len(plan.routes), len(theirs)), maximize=True), strict=True)
    return {int(i): int(j) for i, j in pairs if shared[i, j]}


def changes(plan: Plan, earlier: Plan) -> Changes:
    before, paired = earlier.stops, counterparts(plan, earlier)
    moved, reordered = [], []
    for n, route in enumerate(plan.routes):
        was = earlier.routes[paired[n]].stops if n in paired else ()
        moved += [stop for stop in route.stops if stop in before and stop not in was]
        if [stop for stop in route.stops if stop in was] != [
            stop for stop in dict.fromkeys(was) if stop in route.stops
        ]:
            reordered.append(route.vehicle)
    return Changes(sorted(plan.stops - before), sorted(before - plan.stops), moved, reordered)

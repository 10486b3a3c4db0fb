"""A vehicle starts and ends where it is based."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from learnroute.domain.problem import Problem
from learnroute.domain.vehicles import Vehicle
from learnroute.domain.wording import some
from learnroute.rules.rule import Rule, Shares
from learnroute.rules.travel import Base


class Bases(Rule):
    """No route can break this: `Travel` works out its km and times from its vehicle's places."""

    name = "starts and ends other than one depot"
    effort = 3

    @property
    def applies(self) -> bool:
        return len(self.travel.labels) > len(self.problem.labels)

    def breaches(self, vehicle: Vehicle, tour: list[int], shares: Shares) -> Iterable[str]:
        return ()

    def trait(self, vehicle: Vehicle) -> Base:
        return self.travel.base(vehicle)


def based(problem: Problem, served: Mapping[str, Sequence[str]]) -> tuple[Problem, list[str]]:
    """Give a depot to each vehicle that has no start, if there are several; and a note that says which.

    One that has `served` stops gets the depot nearest to most of them. The others go where the most work is left.
    """
    geography, depots = problem.routing, problem.geography.depots
    if len(depots) < 2 or all(vehicle.start for vehicle in problem.vehicles):
        return problem, []

    def nearest(stops: Sequence[str]) -> Counter[str]:
        km = geography.km_between(depots, stops) if stops else None
        return Counter(() if km is None else (depots[n] for n in km.argmin(axis=0)[np.isfinite(km.min(axis=0))]))

    starts = {vehicle.name: vehicle.start for vehicle in problem.vehicles}
    for name in (name for name, start in starts.items() if start is None):
        starts[name] = next((depot for depot, _ in nearest(served.get(name, ())).most_common(1)), None)
    work = nearest(problem.stops)
    for name in (name for name, start in starts.items() if start is None):
        there = Counter(starts.values())
        starts[name] = max(depots, key=lambda depot: work[depot] / (there[depot] + 1e-6))
    chosen = some(f'"{v.name}" at "{starts[v.name]}"' for v in problem.vehicles if v.start is None)
    vehicles = [replace(vehicle, start=starts[vehicle.name]) for vehicle in problem.vehicles]
    return replace(problem, vehicles=vehicles), [f"The fleet table gives no start, so vehicle {chosen} was assumed."]

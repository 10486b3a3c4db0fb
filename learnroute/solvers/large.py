"""A large day, improved a few neighbouring routes at a time.

An iteration of PyVRP takes the longer the more stops the day has, though it changes only a few. In small parts it is
several times as quick, runs on all cores, and each vehicle can have costs of its own.
"""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import count

import numpy as np

from learnroute.domain.arrays import FloatArray, IntArray, Tours, in_blocks
from learnroute.rules.rules import Rules
from learnroute.solvers import heuristic
from learnroute.solvers.parts import Part, side_by_side
from learnroute.solvers.solution import plan_cost
from learnroute.solvers.start import by_assignment, fit_to_fleet

_LEAST_STOPS = 400
_FIRST_PART, _LARGEST_PART = 100, 500  # stops
_PART_ROUTES = 3
_NEIGHBOURS = 8
_VARIETY = 0.7
"""What is left of the affinity of two routes, each time they have been in one part."""
_FIRST_DESCENT = 200  # iterations
_FIRST_EFFORT = 0.5  # iterations for each stop
_ROUNDS_A_STAGE = 8
"""Each stage has parts twice as large, and searches twice as hard. A plan must be valid after the first."""
_LATELY, _WORTH_GOING_ON = 3, 0.06
"""A search from habits ends when this many rounds have made less than this share of its whole gain.

Edits stop falling long before that. Km go on falling, so a search that has no habits to start from uses all its effort.
"""


def applies(rules: Rules) -> bool:
    return len(rules.problem.orders) >= _LEAST_STOPS and len(rules.problem.vehicles) >= 2 * _PART_ROUTES


@dataclass(frozen=True, eq=False)
class Search:
    rules: Rules
    cost: FloatArray
    surcharges: FloatArray | None

    def run(self, start: Tours | None) -> Tours | None:
        """A valid plan, or None if it takes a search of the whole day to find one."""
        settings, n_stops = self.rules.settings, len(self.rules.problem.orders)
        deadline = time.monotonic() + (settings.time_limit or math.inf)
        effort_left = settings.iterations / n_stops if settings.iterations else heuristic.effort_for(self.rules)
        rng, tours = np.random.default_rng(settings.seed), self._first(start)
        times_together = np.zeros((len(tours),) * 2)
        first_price, prices = self._price(tours), list[float]()
        for number in count(1):
            growth = 2 ** min((number - 1) // _ROUNDS_A_STAGE, 3)
            effort = min(growth * _FIRST_EFFORT, effort_left)
            size = n_stops / math.ceil(n_stops / min(growth * _FIRST_PART, _LARGEST_PART))
            affinity = _affinity(tours, self._near, self.surcharges) * _VARIETY**times_together
            groups = list(_groups(tours, affinity, size, rng))
            for group in groups:
                times_together[np.ix_(group, group)] += 1
            tours, effort_left = self._improved(tours, groups, effort, deadline), effort_left - effort
            if prices or self.rules.allow(tours):
                prices.append(self._price(tours))
            is_over = effort_left <= 0 or time.monotonic() > deadline
            is_stuck = start and not settings.iterations and _has_settled(first_price, prices)
            if is_over or is_stuck or (number == _ROUNDS_A_STAGE and not prices):
                break
        return tours if self.rules.allow(tours) else None

    def _first(self, start: Tours | None) -> Tours:
        if start is None:
            brief = self.rules.with_settings(iterations=min(self.rules.settings.iterations or math.inf, _FIRST_DESCENT))
            return heuristic.solve(brief, self.cost, None, self.surcharges)
        assigned = by_assignment(self.cost, len(self.rules.problem.vehicles), ties_to=start)
        fitted = (fit_to_fleet(tours, self.rules, self.cost, self.surcharges) for tours in (start, assigned))
        return min(fitted, key=self._price)

    def _price(self, tours: Tours) -> float:
        return plan_cost(self.rules, tours, self._extended, self.surcharges)

    @cached_property
    def _extended(self) -> FloatArray:
        return self.rules.travel.extended(self.cost)

    @cached_property
    def _near(self) -> IntArray:
        return in_blocks(lambda rows: np.argpartition(rows, _NEIGHBOURS)[:, :_NEIGHBOURS], self.cost)

    def _improved(self, tours: Tours, groups: list[list[int]], effort: float, deadline: float) -> Tours:
        def improve(part: Part, rules: Rules) -> Tours:
            surcharges = None if self.surcharges is None else self.surcharges[part.vehicles][:, part.nodes]
            rules = rules.with_settings(iterations=math.ceil(effort * len(part.problem.orders)))
            own = [part.inside(tours[vehicle]) for vehicle in part.vehicles]
            return heuristic.resume(rules, part.arcs(self.cost), own, surcharges)

        parts = [Part.of(self.rules.problem, group, (node for n in group for node in tours[n])) for group in groups]
        seconds = max(deadline - time.monotonic(), 1e-3) if self.rules.settings.time_limit else None
        found = side_by_side(parts, self.rules.with_settings(time_limit=seconds).settings, improve)
        return [found.get(vehicle, tour) for vehicle, tour in enumerate(tours)]


def _has_settled(first_price: float, prices: list[float]) -> bool:
    """`prices` are those of the valid plans, round by round."""
    if len(prices) <= _LATELY:
        return False
    whole_gain = (max(first_price, prices[0]) if math.isfinite(first_price) else prices[0]) - prices[-1]
    return prices[-1 - _LATELY] - prices[-1] <= _WORTH_GOING_ON * whole_gain


def _affinity(tours: Tours, near: IntArray, surcharges: FloatArray | None) -> FloatArray:
    """For each pair of vehicles, how many stops of the one have a cheap arc to the other's, or are in its territory."""
    vehicle = np.full(len(near), len(tours))
    for n, tour in enumerate(tours):
        vehicle[tour] = n
    vehicle[0] = len(tours)
    links = np.zeros((len(tours) + 1,) * 2)
    np.add.at(links, (vehicle[:, None], vehicle[near]), 1)
    if surcharges is not None:
        np.add.at(links, (vehicle, surcharges.argmin(axis=0)), _NEIGHBOURS)
    return (links + links.T)[:-1, :-1]


def _groups(tours: Tours, affinity: FloatArray, size: float, rng: np.random.Generator) -> Iterator[list[int]]:
    """Each grows from a random route by the one that is closest to it, until it has `size` stops."""
    sizes, free = np.array([len(tour) for tour in tours]), np.ones(len(tours), dtype=bool)
    affinity = affinity + 1e-3 * rng.random(affinity.shape)
    for first in rng.permutation(np.flatnonzero(sizes)).tolist():
        if free[first]:
            group, free[first] = [first], False
            while free.any() and (len(group) < _PART_ROUTES or sizes[group].sum() < size):
                group.append(int(np.where(free, affinity[group].sum(axis=0), -1).argmax()))
                free[group[-1]] = False
            yield sorted(group)

"""Planning around routes that are to stay as they are, and moving as few of their stops as the rules allow."""

from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from learnroute.domain.arrays import FloatArray, Tours
from learnroute.rules.diagnosis import evident_causes
from learnroute.rules.pins import with_pins
from learnroute.rules.rules import Rules
from learnroute.solvers import heuristic
from learnroute.solvers.repair import Repair
from learnroute.solvers.solution import Solution, plan_cost

_KM_WEIGHT = 0.25
"""Of a leg to a near neighbour, against 1 for an arc that was never driven."""
_FEW = 0.1
"""Up to this share of the stops are put in one by one. More are worth a search."""


def solve(rules: Rules, habit: FloatArray, kept: Tours) -> Solution:
    """The `kept` tours with the day's other stops in them."""
    cost = costs(rules, habit, kept)
    free = sorted(set(range(1, len(cost))).difference(*kept))
    found: list[Tours] = []
    if not evident_causes(rules):
        found += filter(None, [Repair(rules, cost, kept).serve_all(free)])
        if not found or len(free) > _FEW * len(cost):
            found += filter(rules.allow, [_around(rules, cost, kept, free)])
        if not found:
            found += filter(rules.allow, [heuristic.solve(rules, cost, Repair(rules, cost, kept).serve_anyhow(free))])
    if found:
        return Solution(min(found, key=lambda tours: (len(moved(kept, tours)), plan_cost(rules, tours, cost))))
    if rules.settings.allow_unserved:
        return Solution(Repair(rules, cost, kept).serve_most(free))
    return Solution(Repair(rules, cost, kept).serve_anyhow(free))


def moved(kept: Tours, tours: Tours) -> list[int]:
    """The fewest kept stops that must be taken out for the others to be on their vehicles and in their order."""
    gone = []
    for before, after in zip(kept, tours, strict=True):
        place = {node: n for n, node in enumerate(before) if node}
        stayed = _longest_rise(place[node] for node in after if node in place)
        gone += [node for node in place if place[node] not in stayed]
    return gone


def _longest_rise(values: Iterable[int]) -> set[int]:
    best: list[tuple[int, ...]] = []  # for each length, the rising run that ends lowest
    for value in values:
        length = bisect_left(best, value, key=lambda run: run[-1])
        best[length : length + 1] = [(*(best[length - 1] if length else ()), value)]
    return set(best[-1] if best else ())


def costs(rules: Rules, habit: FloatArray, kept: Tours) -> FloatArray:
    """Habit from 0 to 1, in which the kept arcs count as certain, and a little km to place a stop that is new."""
    usable = np.isfinite(habit) & ~np.eye(len(habit), dtype=bool)
    low, high = habit[usable].min(), habit[usable].max()
    cost = np.where(usable, (habit - low) / (high - low or 1), 1)
    for arc in (arc for tour in kept if tour for arc in pairwise([0, *tour, 0])):
        cost[arc] = 0
    if (km := rules.problem.km) is not None:
        legs = np.where(km > 0, km, np.inf).min(axis=1)
        near = legs[np.isfinite(legs)].mean() if np.isfinite(legs).any() else 1
        cost += _KM_WEIGHT * np.where(np.isfinite(km), km, 0) / near
    np.fill_diagonal(cost, 0)
    return cost


def _around(rules: Rules, cost: FloatArray, kept: Tours, free: list[int]) -> Tours:
    """Search with the kept stops pinned to their vehicles, and going back among them dear."""
    dear, dearest = cost.copy(), cost.max()
    for tour in filter(None, kept):
        # From a kept stop, the only kept one to go to is the next.
        dear[np.ix_([0, *tour], [0, *tour])] = 4 * dearest
        for arc in pairwise([0, *tour, 0]):
            dear[arc] = cost[arc]
    tours = heuristic.solve(
        replace(rules, problem=with_pins(rules.problem, kept)), dear, Repair(rules, cost, kept).serve_anyhow(free)
    )
    # By way of a free stop the search may still have gone back, so the kept stops take their places in turn.
    for tour, order in zip(tours, kept, strict=True):
        shared = set(tour) & set(order) - {0}
        in_turn = filter(shared.__contains__, order)
        tour[:] = [next(in_turn) if node in shared else node for node in tour]
    return tours

"""A day on which every order is pinned falls apart into one small day for each vehicle."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from learnroute.domain.arrays import IntArray, Tours
from learnroute.domain.preferences import Preferences
from learnroute.domain.problem import Problem
from learnroute.rules.rules import Rules


@dataclass(frozen=True, eq=False)
class Round:
    """One vehicle and its orders."""

    vehicle: int
    problem: Problem
    nodes: IntArray
    """For each node of `problem`, its node in the whole day."""


def rounds(problem: Problem) -> list[Round]:
    """The round of each vehicle that has orders, or none unless every order is pinned to one of the fleet."""
    names = [vehicle.name for vehicle in problem.vehicles]
    if not {order.pinned_vehicle for order in problem.orders} <= set(names):
        return []
    found = []
    for number, vehicle in enumerate(problem.vehicles):
        if orders := [order for order in problem.orders if order.pinned_vehicle == vehicle.name]:
            unpinned = [replace(order, pinned_vehicle=None) for order in orders]
            nodes = np.array([0, *(problem.nodes[order.stop] for order in orders)])
            found.append(Round(number, replace(problem, orders=unpinned, vehicles=[vehicle]), nodes))
    return found


def solve(
    rules: Rules, preferences: Preferences, parts: list[Round], solver: Callable[[Rules, Preferences], Tours]
) -> Tours:
    """Solve the rounds side by side. Each has the same seed and effort on any number of cores."""
    settings, threads = rules.settings, min(os.cpu_count() or 1, len(parts))
    if settings.time_limit:
        turns = -(-len(parts) // threads)
        settings = settings.model_copy(update={"time_limit": settings.time_limit / turns})

    def tour(part: Round) -> list[int]:
        arcs, own = np.ix_(part.nodes, part.nodes), {node: n for n, node in enumerate(part.nodes.tolist())}
        start = (
            [[own[node] for tour in preferences.start for node in tour if node in own]] if preferences.start else None
        )
        its = Preferences(part.problem.labels, preferences.probability[arcs], preferences.cost[arcs], start=start)
        return list(part.nodes[solver(Rules(part.problem, settings), its)[0]].tolist())

    with ThreadPoolExecutor(threads) as pool:
        tours = dict(zip((part.vehicle for part in parts), pool.map(tour, parts), strict=True))
    return [tours.get(vehicle, []) for vehicle in range(len(rules.problem.vehicles))]

"""A day on which every order is pinned falls apart into one small day for each vehicle."""

from collections.abc import Callable
from dataclasses import replace
from itertools import chain

from learnroute.domain.arrays import Tours
from learnroute.domain.preferences import Preferences
from learnroute.domain.problem import Problem
from learnroute.rules.rules import Rules
from learnroute.solvers.parts import Part, side_by_side


def rounds(problem: Problem) -> list[Part]:
    """A part for each vehicle that has orders, or none unless every order is pinned to one of the fleet."""
    nodes: dict[str | None, list[int]] = {vehicle.name: [] for vehicle in problem.vehicles}
    for node, order in enumerate(problem.orders, start=1):
        if order.pinned_vehicle not in nodes:
            return []
        nodes[order.pinned_vehicle].append(node)
    parts = (Part.of(problem, [vehicle], own) for vehicle, own in enumerate(nodes.values()) if own)
    return [replace(part, problem=part.problem.with_orders(pinned_vehicle=None)) for part in parts]


def solve(
    rules: Rules, preferences: Preferences, parts: list[Part], solver: Callable[[Rules, Preferences], Tours]
) -> Tours:
    def solve_one(part: Part, own: Rules) -> Tours:
        start = [part.inside(chain(*preferences.start))] if preferences.start else None
        probability, cost = part.arcs(preferences.probability), part.arcs(preferences.cost)
        return solver(own, Preferences(part.problem.labels, probability, cost, start=start))

    tours = side_by_side(parts, rules.settings, solve_one)
    return [tours.get(vehicle, []) for vehicle in range(len(rules.problem.vehicles))]

"""Saying why a day's orders do not fit."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import dijkstra

from learnroute.errors import InputError
from learnroute.problem import Order, Problem
from learnroute.rules import SLACK_MINUTES, Rules, exceeds
from learnroute.settings import Settings
from learnroute.solvers import heuristic
from learnroute.wording import clock, count, number, quoted, some


def refuse_bad_orders(rules: Rules) -> None:
    """Raise `InputError` for an order that is a mistake in the data rather than one too many."""
    problem = rules.problem
    names = [vehicle.name for vehicle in problem.vehicles]
    for node, order in enumerate(problem.orders, start=1):
        where = f'{problem.date}: stop "{order.stop}"'
        if order.pinned_vehicle is not None and order.pinned_vehicle not in names:
            raise InputError(
                f'{where} is pinned to vehicle "{order.pinned_vehicle}", but the fleet that day is {quoted(names)}.'
            )
        # Its own diagonal entry is the one arc of a stop that is never blocked.
        for blocked, pair in ((rules.blocked[:, node], (0, node)), (rules.blocked[node], (node, 0))):
            if blocked.sum() == len(blocked) - 1:
                start, end = (problem.labels[n] for n in pair)
                raise InputError(f'{where} cannot be driven: the distances table lacks "{start}" to "{end}".')
    if not rules.settings.allow_unserved and (cause := next(_out_of_reach(rules), None)):
        raise InputError(f"{problem.date}: {cause} Change the times, or plan with --allow-unserved.")


def refuse_oversized(problem: Problem, settings: Settings) -> None:
    """Raise `InputError` for an order that no vehicle holds. This is for coming days: history is taken as it is."""
    largest = max(vehicle.capacity for vehicle in problem.vehicles)
    for order in problem.orders if settings.refuses_oversized else ():
        if exceeds(order.demand, largest):
            raise InputError(f"{problem.date}: {too_large(order.stop, order.demand, largest)}")


def evident_causes(rules: Rules) -> list[str]:
    """Reasons why no valid plan exists that take no search to see."""
    problem = rules.problem
    causes = []
    largest = max(vehicle.capacity for vehicle in problem.vehicles)
    for order in problem.orders:
        if exceeds(order.demand, largest):
            causes.append(too_large(order.stop, order.demand, largest))
    total, room = math.fsum(problem.demands), math.fsum(vehicle.capacity for vehicle in problem.vehicles)
    if exceeds(total, room):
        causes.append(
            f"The orders total {number(total)}, but the fleet of {count(len(problem.vehicles), 'vehicle')} "
            f"holds {number(room)}."
        )
    for vehicle in problem.vehicles:
        pinned = [order for order in problem.orders if order.pinned_vehicle == vehicle.name]
        if exceeds(load := math.fsum(order.demand for order in pinned), vehicle.capacity):
            causes.append(
                f'The orders pinned to vehicle "{vehicle.name}" ({quoted(order.stop for order in pinned)}) '
                f"total {number(load)}, but it holds {number(vehicle.capacity)}."
            )
    return causes + list(_out_of_reach(rules))


def too_large(stop: str, demand: float, largest: float) -> str:
    return (
        f'Stop "{stop}" needs {number(demand)}, but the largest vehicle holds {number(largest)}. '
        "Use --split-orders, or raise the capacity in the fleet table."
    )


def _out_of_reach(rules: Rules) -> Iterator[str]:
    """The orders that no vehicle can serve in time, even with nothing else to do."""
    problem = rules.problem
    suspects: list[int] = (np.flatnonzero(~rules.can_serve.any(axis=0)) + 1).tolist() if problem.is_timed else []
    if not suspects:
        return
    # A road table may make a detour quicker than the direct leg. The offset keeps legs of length 0 in the graph.
    out, back = (dijkstra(minutes + 1e-7, indices=0) - 1e-4 for minutes in (rules.minutes, rules.minutes.T))
    for node in suspects:
        order = problem.orders[node - 1]
        vehicles = [vehicle for vehicle in problem.vehicles if order.pinned_vehicle in (None, vehicle.name)]
        starts = [max(vehicle.earliest + out[node], order.window_start) for vehicle in vehicles]
        if not np.isfinite(out[node] + back[node]):
            continue
        if min(starts) > order.window_end + SLACK_MINUTES:
            yield (
                f'Stop "{order.stop}" cannot be reached before its window ends at {clock(order.window_end)}; '
                f"the earliest arrival is {clock(min(starts) + 1e-3)}."
            )
        elif all(
            start > order.window_end or start + order.service_minutes + back[node] > vehicle.shift_end
            for start, vehicle in zip(starts, vehicles, strict=True)
        ):
            yield f'Stop "{order.stop}" cannot be served within its window and any vehicle\'s shift.'


def causes(rules: Rules) -> list[str]:
    """Why no valid plan was found: what is evident, or else what searching with fewer rules or orders shows."""
    if evident := evident_causes(rules):
        return evident
    problem = rules.problem
    cost = np.ones_like(rules.blocked, dtype=float) if problem.km is None else problem.km
    found = ["No valid plan was found."]
    in_the_way = [
        name
        for name, looser in _relaxations(problem)
        if (relaxed := replace(rules, problem=looser)).allow(heuristic.solve(relaxed, cost))
    ]
    if in_the_way:
        found.append(f"There is one without the {' or without the '.join(in_the_way)}.")
    served = {node for tour in heuristic.solve(rules, cost, optional=True) for node in tour}
    if left_out := [stop for stop, node in problem.nodes.items() if node not in served]:
        found.append(f"The rest fits if stop {quoted(left_out)} is left out, which --allow-unserved does.")
    return found


def _relaxations(problem: Problem) -> Iterator[tuple[str, Problem]]:
    """The problem without each kind of constraint that it has."""

    def anytime(order: Order) -> Order:
        return replace(order, window_start=0.0, window_end=math.inf)

    orders, vehicles = problem.orders, problem.vehicles
    for name, other_orders, other_vehicles in (
        ("capacities", orders, [replace(vehicle, capacity=math.inf) for vehicle in vehicles]),
        ("time windows", [anytime(order) for order in orders], vehicles),
        ("shifts", orders, [replace(vehicle, shift_start=None, shift_end=math.inf) for vehicle in vehicles]),
        ("pins", [replace(order, pinned_vehicle=None) for order in orders], vehicles),
    ):
        if (tuple(other_orders), tuple(other_vehicles)) != (orders, vehicles):
            yield name, replace(problem, orders=other_orders, vehicles=other_vehicles)


def missing_roads(rules: Rules) -> list[str]:
    """A note on the day's pairs that the distances table lacks."""
    labels = rules.problem.labels
    pairs = np.argwhere(rules.blocked)
    if not len(pairs):
        return []
    shown = some(f'"{labels[i]}" to "{labels[j]}"' for i, j in pairs[:5])
    more = f" and {len(pairs) - 5:,} more" if len(pairs) > 5 else ""
    return [f"The distances table lacks {shown}{more}. A valid plan uses no such leg."]

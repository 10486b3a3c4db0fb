"""Saying why a day's orders do not fit."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Protocol

import numpy as np
from scipy.sparse.csgraph import dijkstra

from learnroute.domain.arrays import FloatArray, Tours
from learnroute.domain.errors import InputError
from learnroute.domain.wording import clock, quoted
from learnroute.rules.capacity import oversized
from learnroute.rules.rules import Rules
from learnroute.rules.travel import SLACK_MINUTES


class Search(Protocol):
    """Any way to find cheap routes. With `optional` orders, it gives a valid plan that serves as many as it can."""

    def __call__(self, rules: Rules, cost: FloatArray, *, optional: bool = False) -> Tours: ...


def _bad_orders(rules: Rules) -> Iterator[tuple[str, str]]:
    """The stop and the cause, for each order that is a mistake in the data rather than one too many."""
    problem, blocked = rules.problem, rules.travel.blocked
    names = [vehicle.name for vehicle in problem.vehicles]
    for node, order in enumerate(problem.orders, start=1):
        stop, pin = order.stop, order.pinned_vehicle
        if pin is not None and pin not in names:
            yield stop, f'Stop "{stop}" is pinned to vehicle "{pin}", but the fleet that day is {quoted(names)}.'
        # Its own diagonal entry is the one arc of a stop that is never blocked.
        for arcs, pair in ((blocked[:, node], (0, node)), (blocked[node], (node, 0))):
            if arcs.sum() == len(arcs) - 1:
                start, end = (problem.labels[n] for n in pair)
                yield stop, f'Stop "{stop}" cannot be driven: the distances table lacks "{start}" to "{end}".'


def refuse_bad_orders(rules: Rules) -> None:
    date = rules.problem.date
    for _, cause in _bad_orders(rules):
        raise InputError(f"{date}: {cause}")
    for _, cause in () if rules.settings.allow_unserved else _out_of_reach(rules):
        raise InputError(f"{date}: {cause} Change the times, or plan with --allow-unserved.")


def unplannable(rules: Rules) -> dict[str, str]:
    """The orders that no plan can serve, whatever else it does, each with its cause.

    Those without a place come first and alone, as nothing else can be told until they are gone.
    """
    problem, settings = rules.problem, rules.settings
    if problem.km is None and problem.geography.has_distances and (problem.is_timed or settings.needs_distances):
        unplaced = (stop for stop in problem.stops if stop not in problem.geography.coordinates)
        return {stop: f'Stop "{stop}" has no coordinates.' for stop in unplaced}
    too_large = oversized(problem) if settings.refuses_oversized else {}
    return too_large | dict(_out_of_reach(rules)) | dict(_bad_orders(rules))


def evident_causes(rules: Rules) -> list[str]:
    """Reasons why no valid plan exists that take no search to see."""
    return [
        *(obstacle for rule in rules.in_force for obstacle in rule.obstacles()),
        *dict(_out_of_reach(rules)).values(),
    ]


def causes(rules: Rules, search: Search) -> list[str]:
    """Why no valid plan was found: what is evident, or else what searching with fewer rules or orders shows."""
    if evident := evident_causes(rules):
        return evident
    problem = rules.problem
    cost = np.ones_like(rules.travel.blocked, dtype=float) if problem.km is None else problem.km
    found = ["No valid plan was found."]
    relaxed = {rule.name: replace(rules, problem=looser) for rule in rules.in_force if (looser := rule.lifted())}
    if in_the_way := [name for name, without in relaxed.items() if without.allow(search(without, cost))]:
        found.append(f"There is one without the {' or without the '.join(in_the_way)}.")
    served = {node for tour in search(rules, cost, optional=True) for node in tour}
    if left_out := [stop for stop, node in problem.nodes.items() if node not in served]:
        found.append(f"The rest fits if stop {quoted(left_out)} is left out, which --allow-unserved does.")
    return found


def _out_of_reach(rules: Rules) -> Iterator[tuple[str, str]]:
    """The orders that no vehicle can serve in time, even with nothing else to do."""
    problem = rules.problem
    suspects: list[int] = (np.flatnonzero(~rules.can_serve.any(axis=0)) + 1).tolist() if problem.is_timed else []
    if not suspects:
        return
    # A road table may make a detour quicker than the direct leg. The offset keeps legs of length 0 in the graph.
    minutes = rules.travel.minutes + 1e-7
    out, back = (dijkstra(legs, indices=0) - 1e-4 for legs in (minutes, minutes.T))
    for node in suspects:
        order = problem.orders[node - 1]
        vehicles = [vehicle for vehicle in problem.vehicles if order.pinned_vehicle in (None, vehicle.name)]
        starts = [max(vehicle.earliest + out[node], order.window_start) for vehicle in vehicles]
        if not (starts and np.isfinite(out[node] + back[node])):
            continue
        if min(starts) > order.window_end + SLACK_MINUTES:
            yield (
                order.stop,
                (
                    f'Stop "{order.stop}" cannot be reached before its window ends at {clock(order.window_end)}; '
                    f"the earliest arrival is {clock(min(starts) + 1e-3)}."
                ),
            )
        elif all(
            start > order.window_end or start + order.service_minutes + back[node] > vehicle.shift_end
            for start, vehicle in zip(starts, vehicles, strict=True)
        ):
            yield order.stop, f'Stop "{order.stop}" cannot be served within its window and any vehicle\'s shift.'

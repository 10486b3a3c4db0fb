"""Saying why a day's orders do not fit."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Protocol

import numpy as np
from scipy.sparse.csgraph import dijkstra

from learnroute.domain.arrays import FloatArray, Tours
from learnroute.domain.errors import InputError
from learnroute.domain.problem import Problem
from learnroute.domain.vehicles import NOWHERE
from learnroute.domain.wording import clock, quoted
from learnroute.rules.capacity import oversized
from learnroute.rules.clock import SLACK_MINUTES, Clock
from learnroute.rules.rules import Rules
from learnroute.rules.skills import unskilled


class Search(Protocol):
    """Any way to find cheap routes. With `optional` orders, it gives a valid plan that serves as many as it can."""

    def __call__(self, rules: Rules, cost: FloatArray, *, optional: bool = False) -> Tours: ...


def _absent_pins(problem: Problem) -> Iterator[tuple[str, str]]:
    names = [vehicle.name for vehicle in problem.vehicles]
    for order in problem.orders:
        if (pin := order.pinned_vehicle) is not None and pin not in names:
            yield (
                order.stop,
                f'Stop "{order.stop}" is pinned to vehicle "{pin}", but the fleet that day is {quoted(names)}.',
            )


def _cut_off(rules: Rules) -> Iterator[tuple[str, str]]:
    """The stops that no road leads to from where the vehicles start, or from them to where they end."""
    travel = rules.travel
    if rules.problem.routing.roads is None or not travel.blocked.any():
        return
    roads, bases = np.where(travel.blocked, 0.0, 1.0), {travel.base(vehicle) for vehicle in rules.problem.vehicles}
    roads[[n for n, label in enumerate(travel.labels) if label == NOWHERE and n >= len(rules.problem.labels)]] = 0
    starts, ends = sorted({base.start for base in bases}), sorted({base.end for base in bases})
    out, back = (dijkstra(graph, indices=at, min_only=True) for graph, at in ((roads, starts), (roads.T, ends)))
    lacks = "the distances table lacks" if rules.problem.roads is None else "no road leads from"
    for stop, node in rules.problem.nodes.items():
        if np.isinf(out[node] + back[node]):
            start, end = (travel.labels[starts[0]], stop) if np.isinf(out[node]) else (stop, travel.labels[ends[0]])
            yield stop, f'Stop "{stop}" cannot be driven: {lacks} "{start}" to "{end}".'


def refuse_bad_orders(rules: Rules) -> None:
    """Raise `InputError` for an order that is a mistake in the data rather than one too many."""
    date = rules.problem.date
    for _, cause in _absent_pins(rules.problem):
        raise InputError(f"{date}: {cause}")
    if not rules.settings.allow_unserved:
        for _, cause in _cut_off(rules):
            raise InputError(f"{date}: {cause} Correct that, or plan with --allow-unserved.")
        for _, cause in _out_of_reach(rules):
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
    return too_large | unskilled(problem) | dict([*_out_of_reach(rules), *_cut_off(rules), *_absent_pins(problem)])


def evident_causes(rules: Rules) -> list[str]:
    """Reasons why no valid plan exists that take no search to see."""
    obstacles = [obstacle for rule in rules.in_force for obstacle in rule.obstacles()]
    return list(dict.fromkeys([*obstacles, *(cause for _, cause in (*_cut_off(rules), *_out_of_reach(rules)))]))


def causes(rules: Rules, search: Search) -> list[str]:
    """Why no valid plan was found: what is evident, or else what searching with fewer rules or orders shows."""
    if evident := evident_causes(rules):
        return evident
    problem = rules.problem
    cost = np.ones((len(problem.labels),) * 2) if problem.km is None else problem.km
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
    minutes, bases = rules.travel.minutes + 1e-7, {rules.travel.base(vehicle) for vehicle in problem.vehicles}
    out = {base.start: dijkstra(minutes, indices=base.start) - 1e-4 for base in bases}
    back = {base.end: dijkstra(minutes.T, indices=base.end) - 1e-4 for base in bases}
    for node in suspects:
        order, arrivals, causes = problem.orders[node - 1], [], set()
        for vehicle in (vehicle for vehicle in problem.vehicles if order.pinned_vehicle in (None, vehicle.name)):
            base, watch = rules.travel.base(vehicle), Clock.of(vehicle)
            there, home = max(out[base.start][node], 0), max(back[base.end][node], 0)
            if np.isfinite(there + home):
                arrivals.append(start := watch.service_start(watch.after(vehicle.earliest, there), order))
                is_late = start > order.closes + SLACK_MINUTES
                if is_late or watch.after(start + order.service_minutes, home) > vehicle.shift_end:
                    causes.add("shift and break" if vehicle.pause else "shift")
                else:
                    causes.add("max_duration" if there + order.service_minutes + home > vehicle.max_duration else "")
        excuse = ", given the break" * ("shift and break" in causes)
        if arrivals and min(arrivals) > order.closes + SLACK_MINUTES:
            yield (
                order.stop,
                (
                    f'Stop "{order.stop}" cannot be reached before its window ends at {clock(order.closes)}; '
                    f"the earliest arrival is {clock(min(arrivals) + 1e-3)}{excuse}."
                ),
            )
        elif causes and all(causes):
            limits = " or ".join(sorted(causes))
            yield order.stop, f'Stop "{order.stop}" cannot be served within its window and any vehicle\'s {limits}.'

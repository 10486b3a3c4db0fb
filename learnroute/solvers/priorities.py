"""Choosing what to leave out of a day that does not fit. One order outweighs any number of a lower priority."""

import math
from collections import Counter

from learnroute.domain.arrays import FloatArray, Tours
from learnroute.rules.rules import Rules
from learnroute.solvers import heuristic
from learnroute.solvers.repair import Repair

_HIGHEST_PRIZE = 25
"""In prizes of the priority that is being filled in. More, and PyVRP would break a rule to earn it."""
_MOST_SEARCHES = 6


def serve_most(rules: Rules, cost: FloatArray, surcharges: FloatArray | None) -> Tours:
    """A valid plan. It is filled a priority at a time, as no scale of prizes could span them all."""
    priority = {node: order.priority for node, order in enumerate(rules.problem.orders, start=1)}
    levels = sorted(set(priority.values()), reverse=True)
    if len(levels) == 1:
        return _valid(rules, cost, heuristic.solve(rules, cost, None, surcharges, optional=True), set(priority))

    def worth(tours: Tours) -> list[int]:
        served = Counter(priority[node] for tour in tours for node in tour if node)
        return [served[level] for level in levels]

    effort = max(heuristic.iterations_for(rules) // min(len(levels), _MOST_SEARCHES), 1)
    brief = rules.with_settings(iterations=effort)
    tours: Tours = [[] for _ in rules.problem.vehicles]
    settled: set[float] = set()  # the priorities whose orders are all served
    for level in levels:
        due = {node for node in priority if priority[node] >= level}
        tours = Repair(rules, cost, tours).serve_most(sorted(n for n in due.difference(*tours) if priority[n] == level))
        if level == levels[-1] or any(priority[node] == level for node in due.difference(*tours)):
            higher = min(sum(value == level for value in priority.values()) + 1, _HIGHEST_PRIZE)
            prizes = [
                math.inf if value in settled else higher if value > level else float(value == level)
                for value in priority.values()
            ]
            found = heuristic.solve(brief, cost, tours, surcharges, optional=True, prizes=prizes)
            tours = max(_valid(rules, cost, found, due), tours, key=worth)
        if all(priority[node] != level for node in due.difference(*tours)):
            settled.add(level)
    return tours


def _valid(rules: Rules, cost: FloatArray, tours: Tours, due: set[int]) -> Tours:
    """The search holds some rules too loosely, and its plan may then need mending."""
    if all(map(rules.fits, rules.problem.vehicles, tours)):
        return tours
    return Repair(rules, cost, tours).serve_most(sorted(due.difference(*tours)))

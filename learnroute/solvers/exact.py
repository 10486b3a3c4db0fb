"""Proven optima of either order, with HiGHS.

Capacity cuts lift the linear relaxation close to the cost of a good starting plan. An arc whose reduced cost is above
the gap that is left cannot be in a better plan, so the integer program is solved on the few that remain.
"""

import math
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from learnroute.domain.arrays import BoolArray, FloatArray, IntArray, Tours
from learnroute.domain.preferences import Preferences
from learnroute.rules.capacity import Capacities
from learnroute.rules.roads import Roads
from learnroute.rules.rules import Rules
from learnroute.rules.units import whole_loads
from learnroute.solvers.program import Program
from learnroute.solvers.solution import Solution, arc_cost

MAX_STOPS = 150
DEFAULT_SECONDS = 60.0
_CUT_ROUNDS = 25
_TOLERANCE = 1e-6


def unsupported(rules: Rules) -> list[str]:
    """The features of this day that the program does not model."""
    lacking = [rule.name for rule in rules.in_force if type(rule) not in (Capacities, Roads)]
    if len({vehicle.capacity for vehicle in rules.problem.vehicles}) > 1:
        lacking.append("mixed capacities")
    return lacking + ["--allow-unserved"] * rules.settings.allow_unserved


def solve(rules: Rules, preferences: Preferences, start: Tours) -> Solution:
    """The optimum, or the best plan at the time limit. Returns `start` if there is no valid plan."""
    deadline = time.monotonic() + (rules.settings.time_limit or DEFAULT_SECONDS)

    def seconds_left() -> float:
        return max(deadline - time.monotonic(), 0.0)

    def cost_of(tours: Tours) -> float:
        if not rules.allow(tours):
            return math.inf
        triples = preferences.triples
        return sum(map(triples.tour, tours)) if triples else arc_cost(tours, preferences.cost)

    program, best, lower = _program(rules, preferences), start, 0.0
    for _ in range(_CUT_ROUNDS):
        if not len(program.cost) or not (relaxed := program.relax(seconds_left())).success:
            break
        lower = max(lower, relaxed.fun)
        if cost_of(best) <= lower + _TOLERANCE:
            return Solution(best, optimal=True, gap=0.0)
        n_arcs = len(program.cost)
        cuts = list(_violated_cuts(program, relaxed.x[:n_arcs]))
        promising = relaxed.fun + relaxed.lower.marginals[:n_arcs] <= cost_of(best) + _TOLERANCE
        program = replace(program.keep(promising), cuts=program.cuts + cuts)
        if not cuts:
            break

    if len(program.cost) and seconds_left():
        result = program.solve(seconds_left())
        if result.x is not None:
            best = min(best, _tours(program, result.x[: len(program.cost)] > 0.5), key=cost_of)
            lower = max(lower, result.mip_dual_bound)
    upper = cost_of(best)
    if math.isinf(upper):
        return Solution(best, optimal=False)
    if upper <= lower + 10 * _TOLERANCE * max(upper, 1):
        return Solution(best, optimal=True, gap=0.0)
    return Solution(best, optimal=False, gap=float(100 * (upper - lower) / upper))


def _program(rules: Rules, preferences: Preferences) -> Program:
    demands, capacities = whole_loads(rules.problem.demands.tolist(), [v.capacity for v in rules.problem.vehicles])
    capacity = max(int(capacities[0]), 1)
    no_triples = np.empty((0, 3), dtype=np.int64), np.empty(0)
    cost, triples, savings = (
        preferences.triples.linearised() if preferences.triples else (preferences.cost, *no_triples)
    )
    number = np.arange(cost.size).reshape(cost.shape)
    start, end = (index.ravel() for index in np.indices(cost.shape))
    i, j, k = triples.T
    everything = Program(
        start=start,
        end=end,
        cost=cost.ravel(),
        triple_arcs=np.column_stack([number[i, j], number[j, k]]),
        savings=savings,
        demands=demands,
        capacity=capacity,
        fewest_routes=max(rules.routes_required(list(range(1, len(cost)))), -(-int(demands.sum()) // capacity), 1),
        most_routes=len(capacities),
    )
    return everything.keep((start != end) & ~rules.travel.blocked.ravel() & (demands[start] + demands[end] <= capacity))


def _violated_cuts(program: Program, x: FloatArray) -> Iterator[BoolArray]:
    """From each stop, grow a set along the heaviest arcs, and yield it where it most lacks vehicles."""
    size = len(program.demands)
    weight = np.zeros((size, size))
    weight[program.start, program.end] = x
    weight += weight.T
    weight[0] = weight[:, 0] = 0
    found = set()
    for seed in range(1, size):
        members, gains, pull = [seed], [0.0], weight[seed].copy()
        while True:
            pull[members] = -np.inf
            if pull[node := int(pull.argmax())] < _TOLERANCE:
                break
            members.append(node)
            gains.append(pull[node])
            pull += weight[node]
        allowed = np.arange(1, len(members) + 1) - program.vehicles_needed(program.demands[members].cumsum())
        excess = np.cumsum(gains) - allowed
        if excess.max() > 0.02 and (cut := frozenset(members[: excess.argmax() + 1])) not in found:
            found.add(cut)
            yield np.isin(np.arange(size), list(cut))


def _tours(program: Program, driven: BoolArray) -> Tours:
    start: IntArray = program.start[driven]
    end: IntArray = program.end[driven]
    following = dict(zip(start.tolist(), end.tolist(), strict=True))
    tours: Tours = [[] for _ in range(program.most_routes)]
    for tour, node in zip(tours, end[start == 0].tolist(), strict=False):
        while node:
            tour.append(node)
            node = following[node]
    return tours

"""Which solver a day gets, and what is tried when the first attempt finds no valid plan."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from learnroute.domain.arrays import FloatArray, Tours
from learnroute.domain.errors import InputError
from learnroute.domain.plans import Plan
from learnroute.domain.preferences import Preferences
from learnroute.domain.vehicles import Vehicle
from learnroute.rules.diagnosis import evident_causes
from learnroute.rules.rules import Rules
from learnroute.rules.trips import trips_of
from learnroute.solvers import exact, heuristic, large, local_search, pinned, priorities
from learnroute.solvers.repair import Repair
from learnroute.solvers.solution import Solution, plan_cost

SMALL_DAY = 50
"""Up to this many stops, second order is solved exactly unless the user says otherwise."""
_KICKS = 150
_SHORTLIST = 40

Regrouping = Callable[[Plan], float]
"""The share of a plan's stops, in percent, that the planners can be expected to move to another route."""


def solve(rules: Rules, preferences: Preferences, regrouping: Regrouping | None = None) -> Solution:
    settings, n_stops = rules.settings, len(rules.problem.orders)
    lacking = exact.unsupported(rules)
    if settings.solver == "exact" and lacking:
        raise InputError(
            f"{rules.problem.date}: --solver exact does not support {' or '.join(lacking)}. Use --solver pyvrp."
        )
    by_default = preferences.triples is not None and n_stops <= SMALL_DAY and not lacking
    wants_proof = settings.solver == "exact" or (settings.solver is None and by_default)
    proving = wants_proof and n_stops <= exact.MAX_STOPS

    if rounds := pinned.rounds(rules.problem):
        tours = pinned.solve(rules, preferences, rounds, _first_order)
    else:
        tours = _first_order(rules, preferences, regrouping)
    tours = _far_end_first(tours, rules, preferences.cost)
    if preferences.triples is not None and any(tours):
        tours = local_search.improve(tours, preferences.triples, preferences.cost, rules, 0 if proving else _KICKS)
    if proving:
        return exact.solve(rules, preferences, tours)
    if wants_proof:
        note = f"The exact solver takes up to {exact.MAX_STOPS} stops, so this plan comes from heuristic search."
        return Solution(tours, optimal=False, notes=(note,))
    return Solution(tours)


def _first_order(rules: Rules, preferences: Preferences, regrouping: Regrouping | None = None) -> Tours:
    cost, surcharges = preferences.cost, preferences.surcharges(rules.problem.vehicles)
    if large.applies(rules) and (found := large.Search(rules, cost, surcharges).run(preferences.start)):
        return found
    size = _SHORTLIST if regrouping else 1
    tours, *others = heuristic.shortlist(rules, cost, preferences.start, surcharges, size=size)
    if rules.allow(tours):
        if regrouping is None:
            return tours
        return _best_grouped(rules, [tours, *filter(rules.allow, others)], preferences, surcharges, regrouping)
    if not evident_causes(rules):
        if mended := _mended(rules, tours, cost, surcharges):
            return mended
        # A tight day may well have a valid plan. Look harder, and from elsewhere, before saying that it has none.
        harder = rules.with_settings(iterations=5 * heuristic.iterations_for(rules))
        if rules.allow(second := heuristic.solve(harder, cost, None, surcharges)):
            return second
    return priorities.serve_most(rules, cost, surcharges) if rules.settings.allow_unserved else tours


def _mended(rules: Rules, tours: Tours, cost: FloatArray, surcharges: FloatArray | None) -> Tours | None:
    """If the search held a rule too loosely, the better of its plan once repaired and one found with more caution."""
    cautious = rules
    for kind in [type(rule) for rule in rules.in_force]:
        if tighter := kind(cautious.problem, rules.settings, cautious.travel).cautious():
            cautious = replace(rules, problem=tighter)
    if cautious is rules:
        return None
    nodes, repair = list(range(1, len(cost))), Repair(rules, cost, tours)
    found = filter(None, [repair.serve_all([]), heuristic.solve(cautious, cost, None, surcharges)])
    polished = [repair.polished(plan, 2 * nodes) for plan in found if rules.allow(plan)]
    return min(polished, key=lambda plan: plan_cost(rules, plan, cost), default=None)


def _best_grouped(
    rules: Rules,
    shortlist: list[Tours],
    preferences: Preferences,
    surcharges: FloatArray | None,
    regrouping: Regrouping,
) -> Tours:
    """Arc costs cannot see who rides with whom. Among good plans, weigh in the route difference to be expected."""

    def edits(tours: Tours) -> float:
        plan = Plan.of([preferences.stops[node] for node in trip] for tour in tours if tour for trip in trips_of(tour))
        return plan_cost(rules, tours, preferences.cost, surcharges) + len(plan.arcs) * regrouping(plan) / 100

    cheapest_by_grouping = {frozenset(map(frozenset, tours)): tours for tours in reversed(shortlist)}
    return min(cheapest_by_grouping.values(), key=edits)


def _far_end_first(tours: Tours, rules: Rules, cost: FloatArray) -> Tours:
    """Under symmetric costs a route is as good either way round. Settle that by a rule rather than by the seed."""
    if not (np.array_equal(cost[0], cost[:, 0]) and np.array_equal(cost, cost.T)):
        return tours

    def turns(vehicle: Vehicle, tour: list[int]) -> bool:
        start, _, end = rules.travel.base(vehicle)
        return start == end and cost[0, tour[-1]] > cost[0, tour[0]] and rules.fits(vehicle, tour[::-1])

    return [
        tour[::-1] if tour and turns(vehicle, tour) else tour
        for vehicle, tour in zip(rules.problem.vehicles, tours, strict=True)
    ]

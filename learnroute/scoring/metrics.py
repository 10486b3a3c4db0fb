"""How far a proposed plan is from the actual one: the paper's two measures, in percent, and the challenge score."""

from collections.abc import Iterable

import numpy as np

from learnroute.domain.geography import Geography
from learnroute.domain.given import expect
from learnroute.domain.plans import Plan


def arc_difference(proposed: Plan, actual: Plan) -> float:
    """The share of the actual plan's arcs, the depot's included, that the proposal lacks."""
    _expect_plans(proposed, actual)
    driven = actual.arcs
    return 100 * len(driven - proposed.arcs) / len(driven) if driven else 0.0


def route_difference(proposed: Plan, actual: Plan) -> float:
    """The share of stops that sit in the wrong route, once routes are paired greedily by likeness.

    As in the paper, the depot counts as a stop in the denominator.
    """
    _expect_plans(proposed, actual)
    ours, theirs = _groups(proposed), _groups(actual)
    pairs = sorted((len(a ^ b), i, j) for i, a in ours.items() for j, b in theirs.items())
    misplaced: set[str] = set()
    for _, i, j in pairs:
        if i in ours and j in theirs:
            misplaced |= ours.pop(i) ^ theirs.pop(j)
    misplaced.update(*ours.values(), *theirs.values())
    return 100 * len(misplaced) / (len(proposed.stops | actual.stops) + 1)


def expected_route_difference(proposed: Plan, scenarios: Iterable[tuple[Plan, float]]) -> float:
    """The route difference from each plan that the planners might make, weighted by its chance."""
    return sum(weight * route_difference(proposed, scenario) for scenario, weight in scenarios)


def challenge_scores(proposed: Plan, actual: Plan, geography: Geography) -> tuple[float, ...]:
    """The score of Amazon's Last Mile Routing Challenge, by km, for each route that has the stops of an actual one.

    It is the sequence deviation times the cost per edit, and 0 for the driver's own order.
    """
    driven = {tuple(sorted(route.stops)): route.stops for route in actual.routes}
    scores = []
    for route in proposed.routes:
        stops = driven.get(tuple(sorted(route.stops)), ())
        if len(stops) < 2 or (km := geography.km(stops)) is None or not np.isfinite(km).all():
            continue
        position = {stop: n for n, stop in enumerate(stops, start=1)}
        ours, theirs = np.array([position[stop] for stop in route.stops]), np.arange(1, len(stops) + 1)
        deviation = 2 * (np.abs(np.diff(ours)) - 1).sum() / (len(stops) * (len(stops) - 1))
        edits = km[theirs, ours][ours != theirs]
        scores.append(float(deviation * edits.mean() / km.std()) if edits.any() else 0.0)
    return tuple(scores)


def _expect_plans(proposed: object, actual: object) -> None:
    expect(proposed, Plan, "proposed", "Give a proposal's .plan, or make one with Plan.of.")
    expect(actual, Plan, "actual", "Make one with Plan.of.")


def _groups(plan: Plan) -> dict[int, frozenset[str]]:
    """The routes' stop sets in a fixed order, so that ties do not depend on the order of rows."""
    groups = (frozenset(route.stops) for route in plan.routes if route.stops)
    return dict(enumerate(sorted(groups, key=sorted)))

"""How far a proposed plan is from the actual one: the paper's two measures, in percent."""

from collections.abc import Iterable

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


def _expect_plans(proposed: object, actual: object) -> None:
    expect(proposed, Plan, "proposed", "Give a proposal's .plan, or make one with Plan.of.")
    expect(actual, Plan, "actual", "Make one with Plan.of.")


def _groups(plan: Plan) -> dict[int, frozenset[str]]:
    """The routes' stop sets in a fixed order, so that ties do not depend on the order of rows."""
    groups = (frozenset(route.stops) for route in plan.routes if route.stops)
    return dict(enumerate(sorted(groups, key=sorted)))

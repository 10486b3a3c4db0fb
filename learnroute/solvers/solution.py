"""What every solver returns."""

from dataclasses import dataclass
from itertools import pairwise

from learnroute.domain.arrays import FloatArray, Tours
from learnroute.rules.rules import Rules


@dataclass(frozen=True)
class Solution:
    """The best routes found. They may break the rules, if no valid plan was found."""

    tours: Tours
    optimal: bool | None = None
    """Whether optimality was proven; None from a solver that proves nothing."""
    gap: float | None = None
    """How far the cost may be above the optimum, in percent."""
    notes: tuple[str, ...] = ()


def arc_cost(tours: Tours, cost: FloatArray) -> float:
    return sum(cost.item(i, j) for tour in tours if tour for i, j in pairwise([0, *tour, 0]))


def plan_cost(rules: Rules, tours: Tours, cost: FloatArray, surcharges: FloatArray | None = None) -> float:
    """As `arc_cost`, with each vehicle's own start, depot and end, and what it pays on top for its stops."""
    cost, driven = rules.travel.extended(cost), zip(rules.problem.vehicles, tours, strict=True)
    arcs = sum(cost.item(arc) for vehicle, tour in driven if tour for arc in pairwise(rules.travel.path(vehicle, tour)))
    return arcs + (0 if surcharges is None else sum(surcharges[n, tour].sum() for n, tour in enumerate(tours)))

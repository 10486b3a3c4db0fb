"""What every solver returns."""

from dataclasses import dataclass
from itertools import pairwise

from learnroute.domain.arrays import FloatArray, Tours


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

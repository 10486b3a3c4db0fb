"""Parts of a day that share no vehicle and no order, and so can be solved side by side."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from learnroute.domain.arrays import FloatArray, IntArray, Tours
from learnroute.domain.cores import cores, on_all_cores
from learnroute.domain.problem import Problem
from learnroute.domain.settings import Settings
from learnroute.rules.rules import Rules


@dataclass(frozen=True, eq=False)
class Part:
    vehicles: list[int]
    """The positions of its vehicles in the whole fleet."""
    nodes: IntArray
    """For each node of `problem`, its node in the whole day."""
    problem: Problem

    @classmethod
    def of(cls, whole: Problem, vehicles: list[int], nodes: Iterable[int]) -> Self:
        own = sorted({0, *nodes})
        orders, fleet = [whole.orders[node - 1] for node in own[1:]], [whole.vehicles[n] for n in vehicles]
        return cls(vehicles, np.array(own), replace(whole, orders=orders, vehicles=fleet))

    def arcs(self, matrix: FloatArray) -> FloatArray:
        return matrix[np.ix_(self.nodes, self.nodes)]

    def inside(self, tour: Iterable[int]) -> list[int]:
        """A tour of the whole day in this part's nodes, without the stops of other parts."""
        own = {node: n for n, node in enumerate(self.nodes.tolist())}
        return [own[node] for node in tour if node in own]


def side_by_side(
    parts: Sequence[Part], settings: Settings, solver: Callable[[Part, Rules], Tours]
) -> dict[int, list[int]]:
    """The tour of each of the parts' vehicles. A part has the same seed and effort on any number of cores."""
    if settings.time_limit:
        turns = -(-len(parts) // cores())
        settings = settings.model_copy(update={"time_limit": settings.time_limit / turns})
    found = on_all_cores(lambda part: solver(part, Rules(part.problem, settings)), parts)
    return {
        vehicle: part.nodes[tour].tolist()
        for part, tours in zip(parts, found, strict=True)
        for vehicle, tour in zip(part.vehicles, tours, strict=True)
    }

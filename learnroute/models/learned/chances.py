"""The chance that the planners drive each arc of a day. Few arcs have more than the least."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from learnroute.domain.arrays import FloatArray, IntArray

_LEAST = 1e-3


@dataclass(frozen=True, eq=False)
class Chances:
    n_nodes: int
    start: IntArray
    end: IntArray
    values: FloatArray

    @classmethod
    def of(cls, n_nodes: int, start: IntArray, end: IntArray, values: FloatArray) -> Self:
        return cls(n_nodes, start, end, values.clip(_LEAST, 1 - _LEAST))

    def matrix(self, function: Callable[[FloatArray], FloatArray] = np.asarray) -> FloatArray:
        """The chance for each pair of nodes, or a function of it."""
        matrix = np.full((self.n_nodes,) * 2, function(np.array(_LEAST)))
        matrix[self.start, self.end] = function(self.values)
        return matrix

"""The arcs of a day that are worth judging, and what is known of each. A feature's name starts with its family."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from learnroute.domain.arrays import BoolArray, IntArray

Feature: TypeAlias = tuple[str, NDArray[Any]]
Features: TypeAlias = Iterator[Feature]


@dataclass(frozen=True, eq=False)
class Candidates:
    start: IntArray
    end: IntArray
    n_routes: int
    names: tuple[str, ...]
    values: NDArray[np.float32]
    """A row for each arc, and a column for each of `names`."""

    @classmethod
    def of(cls, start: IntArray, end: IntArray, n_routes: int, features: Iterable[Feature]) -> Self:
        names, columns = zip(*features, strict=True)
        return cls(start, end, n_routes, names, np.array(columns, dtype=np.float32).T)

    @property
    def at_depot(self) -> BoolArray:
        return np.asarray((self.start == 0) | (self.end == 0))


def both_ways(chosen: BoolArray) -> tuple[IntArray, IntArray]:
    """The starts and ends of the chosen arcs and the depot's, and of their reverses."""
    chosen = chosen | chosen.T
    chosen[0] = chosen[:, 0] = True
    np.fill_diagonal(chosen, False)
    start, end = np.nonzero(chosen)
    return start, end

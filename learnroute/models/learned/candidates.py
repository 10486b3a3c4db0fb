"""The arcs of a day that are worth judging, and what is known of each. A feature's name starts with its family."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from learnroute.domain.arrays import BoolArray, IntArray

Feature: TypeAlias = tuple[str, NDArray[Any]]
Features: TypeAlias = Iterator[Feature]


@dataclass(frozen=True, eq=False)
class Candidates:
    """The arcs of one day, or of several days side by side, whose nodes are then numbered through."""

    start: IntArray
    end: IntArray
    n_routes: IntArray
    """For each node, how many routes start there: 0 unless it is a depot."""
    names: tuple[str, ...]
    values: NDArray[np.float32]
    """A row for each of `names`, and a column for each arc."""

    @classmethod
    def of(cls, start: IntArray, end: IntArray, n_routes: int, features: Iterable[Feature]) -> Self:
        names, rows = zip(*features, strict=True)
        return cls.from_rows(start, end, n_routes, names, np.array(rows, dtype=np.float32))

    @classmethod
    def from_rows(
        cls, start: IntArray, end: IntArray, n_routes: int, names: tuple[str, ...], values: NDArray[np.float32]
    ) -> Self:
        return cls(start, end, np.append(n_routes, np.zeros(start[-1], dtype=np.int64)), names, values)

    @classmethod
    def side_by_side(cls, days: Sequence["Candidates"]) -> Self:
        depots = np.cumsum([0, *(len(day.n_routes) for day in days[:-1])])
        arcs = np.hstack([np.array([day.start, day.end]) + depot for day, depot in zip(days, depots, strict=True)])
        routes = np.concatenate([day.n_routes for day in days])
        return cls(arcs[0], arcs[1], routes, days[0].names, np.hstack([day.values for day in days]))

    @cached_property
    def at_depot(self) -> BoolArray:
        return np.asarray(self.n_routes[self.start] + self.n_routes[self.end] > 0)


def reverses(end: IntArray) -> IntArray:
    """From the ends of the arcs that `both_ways` gave, the position of each one's reverse."""
    return np.argsort(end, kind="stable")


def both_ways(chosen: BoolArray) -> tuple[IntArray, IntArray]:
    """The starts and ends of the chosen arcs and the depot's, and of their reverses."""
    start, end = np.nonzero(chosen)
    chosen = chosen.copy()
    chosen[end, start] = True
    chosen[0] = chosen[:, 0] = True
    np.fill_diagonal(chosen, False)
    start, end = np.nonzero(chosen)
    return start, end

"""A day's candidate arcs, and what happened to each of them on each earlier day."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from learnroute.domain.arrays import BoolArray, IntArray
from learnroute.domain.history import History, arcs
from learnroute.domain.problem import Problem
from learnroute.models.learned.candidates import both_ways, reverses
from learnroute.models.ranking import best

HABITUAL = 8
_HALF_LIFE_DAYS = 28


@dataclass(frozen=True, eq=False)
class Evidence:
    """Arrays of (candidate arcs, days), unless noted. An arc's reverse is always a candidate too."""

    start: IntArray
    end: IntArray
    reverse: IntArray
    """For each arc, the position of its reverse."""
    driven: BoolArray
    bridged: BoolArray
    """Driven, once the stops that are absent today are deleted from that day's routes."""
    possible: BoolArray
    """Both stops were visited."""
    together: BoolArray
    """Both stops were on one route."""
    ahead: BoolArray
    """Both were on one route, and the arc's start came first."""
    present: BoolArray
    """(nodes, days): the stop was visited."""
    route: IntArray
    """(nodes, days): the number of its route, or −1."""

    @classmethod
    def gather(cls, problem: Problem, history: History, also: BoolArray) -> Self:
        """Candidates are the depot's arcs, each stop's most habitual neighbours, and those in `also`."""
        size, n_days = len(problem.labels), len(history)
        node = history.nodes(problem.stops)[history.code]
        kept = np.flatnonzero(node > 0)
        route, day = history.route[kept], history.day[kept]
        shortcuts = arcs(node[kept], np.diff(route, prepend=-1) > 0, day)

        known, arc = np.unique(shortcuts[0] * size + shortcuts[1], return_inverse=True)
        habit = np.bincount(arc, (0.5 ** (history.ages(problem.date) / _HALF_LIFE_DAYS))[shortcuts[2]])
        chosen = also.copy()
        chosen.flat[known[best(known // size, habit.astype(float), HABITUAL)]] = True
        start, end = both_ways(chosen)
        number = np.full((size, size), -1, dtype=np.int32)
        number[start, end] = np.arange(len(start))

        def by_day(i: IntArray, j: IntArray, days: IntArray) -> BoolArray:
            arc = np.where((i >= 0) & (j >= 0), number[i, j], -1)
            marks = np.zeros((len(start), n_days), dtype=bool)
            marks[arc[arc >= 0], days[arc >= 0]] = True
            return marks

        # A stop that several routes shared counts as on the longest, then on the one with the latest place for it.
        first_visit = np.flatnonzero(history.first)[route]
        rank = np.lexsort((kept - first_visit, np.bincount(history.route)[route]))
        routes, places = np.full((2, size, n_days), -1, dtype=np.int32)
        routes[node[kept][rank], day[rank]] = route[rank]
        places[node[kept][rank], day[rank]] = kept[rank]
        present = routes >= 0
        present[0] = True
        together = (routes[start] == routes[end]) & present[start]
        return cls(
            start=start,
            end=end,
            reverse=reverses(end),
            driven=by_day(*arcs(node, history.first, history.day)),
            bridged=by_day(*shortcuts),
            possible=present[start] & present[end],
            together=together,
            ahead=together & (places[start] < places[end]),
            present=present,
            route=routes.astype(np.int64),
        )

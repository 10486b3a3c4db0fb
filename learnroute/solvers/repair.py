"""Fitting stops into given tours, if need be by taking others out and fitting those in elsewhere.

It asks `Rules` whether a tour is valid, and so holds every rule. On a small day it tries everything, and the number of
stops that it moves is the least possible. On a large one it gives up on proving that after a fixed amount of work.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise

import numpy as np

from learnroute.domain.arrays import FloatArray, Tours
from learnroute.rules.rules import Rules
from learnroute.rules.trips import tidied, tour_of
from learnroute.solvers.insertion import places

_EFFORT = 60_000
"""Tours that one attempt may look at, on top of a few for each stop. A count, so that the result is repeatable."""

Step = tuple[int, list[int], tuple[int, ...]]
"""A vehicle, its new tour, and the stops that were taken out of it."""


class Repair:
    def __init__(self, rules: Rules, cost: FloatArray, kept: Tours) -> None:
        self._rules, self._cost, self._kept = rules, rules.travel.extended(cost), kept
        self._priority = [0.0, *(order.priority for order in rules.problem.orders)]
        self._vehicles, self._demands = rules.problem.vehicles, rules.problem.demands
        self._home = {node: vehicle for vehicle, tour in enumerate(kept) for node in tour if node}
        self._broken = [n for n, tour in enumerate(kept) if not rules.fits(self._vehicles[n], tour)]
        self._effort = 0

    def serve_all(self, free: Sequence[int]) -> Tours | None:
        """Valid tours that also serve the `free` stops, if any were found."""
        largest_first = sorted(free, key=lambda node: -self._demands[node])
        best = self._attempt(free, 0) or self._attempt(largest_first, len(self._home))
        while best and best[1] and (better := self._attempt(largest_first, len(best[1]) - 1)):
            best = better
        return self.polished(best[0], [*free, *best[1]]) if best else None

    def serve_most(self, free: Sequence[int]) -> Tours:
        """Valid tours with as many stops as go in. One that does not takes the place of those of a lower priority."""
        tours, waiting = list(self._kept), list(free)
        for vehicle in self._broken:
            self._effort = _EFFORT
            everything: Step = (vehicle, [], tuple(filter(None, tours[vehicle])))
            _, tours[vehicle], out = next(self._mendings(vehicle, len(self._home)), everything)
            waiting += out
        while waiting:
            waiting.remove(node := min(waiting, key=lambda node: (-self._priority[node], self._demands[node])))
            if not self._put_in(tours, node):
                waiting += self._push_in(tours, node)
        return tours

    def serve_anyhow(self, free: Sequence[int]) -> Tours:
        """The tours with each of the stops at its cheapest place, whatever the rules say."""
        tours = list(self._kept)
        for node in free:
            vehicle, tours[vehicle] = next(self._places(tours, node))
        return tours

    def _attempt(self, free: Sequence[int], most_moved: int) -> tuple[Tours, tuple[int, ...]] | None:
        """Depth first, the cheapest step first: mend each broken tour, and then find each waiting stop a place."""
        self._effort = _EFFORT + 100 * len(self._cost)

        def steps(tours: Tours, done: int, out: tuple[int, ...]) -> Iterator[Step]:
            if done < len(self._broken):
                return self._mendings(self._broken[done], most_moved - len(out))
            return self._insertions(tours, [*free, *out][done - len(self._broken)], out, most_moved - len(out))

        n_tasks = len(self._broken) + len(free)
        if not n_tasks:
            return self._kept, ()
        stack: list[tuple[Tours, tuple[int, ...], Iterator[Step]]] = [(self._kept, (), steps(self._kept, 0, ()))]
        while stack and self._effort > 0:
            tours, out, options = stack[-1]
            if (step := next(options, None)) is None:
                stack.pop()
                continue
            vehicle, tour, taken = step
            tours, out = [*tours[:vehicle], tour, *tours[vehicle + 1 :]], out + taken
            if len(stack) == n_tasks + len(out):
                return tours, out
            stack.append((tours, out, steps(tours, len(stack), out)))
        return None

    def _mendings(self, vehicle: int, most: int) -> Iterator[Step]:
        """First by reloading elsewhere, or not at all, which moves no stop."""
        tour, stops = self._kept[vehicle], [node for node in self._kept[vehicle] if node]
        for size in range(min(most, len(stops)) + 1):
            for rest, taken in self._without(tour, stops, size):
                yield from (
                    (vehicle, other, taken) for other in self._reloadings(vehicle, rest) if self._fits(vehicle, other)
                )

    def _reloadings(self, vehicle: int, tour: list[int]) -> Iterator[list[int]]:
        """The tour, and its stops with the reloads anywhere else."""
        yield tour
        stops = [node for node in tour if node]
        for n_reloads in range(min(self._vehicles[vehicle].max_trips, len(stops))):
            for cuts in combinations(range(1, len(stops)), n_reloads):
                if self._effort <= 0:
                    return
                if (other := tour_of(stops[a:b] for a, b in pairwise([0, *cuts, len(stops)]))) != tour:
                    yield other

    def _insertions(self, tours: Tours, node: int, out: tuple[int, ...], most: int) -> Iterator[Step]:
        for vehicle, tour in self._places(tours, node):
            if self._fits(vehicle, tour):
                yield vehicle, tour, ()
        if not most:
            return
        nearest_first = [v for v in self._nearest(tours, node) if self._rules.can_serve[v, node - 1]]
        for size in range(1, min(most, max(map(len, tours))) + 1):
            for vehicle in nearest_first:
                movable = [stop for stop in tours[vehicle] if stop in self._home and stop not in out]
                for rest, taken in self._without(tours[vehicle], movable, size):
                    if self._rules.has_room(vehicle, [*rest, node]):
                        tried = (tour for _, tour in places(self._rules, {vehicle: rest}, node, self._cost))
                        yield from ((vehicle, tour, taken) for tour in tried if self._fits(vehicle, tour))

    def _nearest(self, tours: Tours, node: int) -> list[int]:
        return sorted(range(len(tours)), key=lambda vehicle: np.min(self._cost[[0, *tours[vehicle]], node]))

    def _without(self, tour: list[int], movable: list[int], size: int) -> Iterator[tuple[list[int], tuple[int, ...]]]:
        """The tour less each choice of `size` stops. Low priorities go first, then small orders, which fit easily."""
        for taken in combinations(
            sorted(filter(None, movable), key=lambda n: (self._priority[n], self._demands[n])), size
        ):
            self._effort -= 1
            if self._effort <= 0:
                return
            yield tidied([node for node in tour if node not in taken]), taken

    def _fits(self, vehicle: int, tour: list[int]) -> bool:
        self._effort -= 1
        return self._rules.fits(self._vehicles[vehicle], tour)

    def _places(self, tours: Tours, node: int) -> Iterator[tuple[int, list[int]]]:
        return places(self._rules, dict(enumerate(tours)), node, self._cost)

    def _put_in(self, tours: Tours, node: int) -> bool:
        for vehicle, tour in self._places(tours, node):
            if self._fits(vehicle, tour):
                tours[vehicle] = tour
                return True
        return False

    def _push_in(self, tours: Tours, node: int) -> list[int]:
        """Make room at the cost of stops of a lower priority, if that helps, and return those."""
        for vehicle in self._nearest(tours, node):
            lower = [stop for stop in tours[vehicle] if stop and self._priority[stop] < self._priority[node]]
            lower.sort(key=lambda stop: (self._priority[stop], -self._demands[stop]))
            for n in range(1, len(lower) + 1):
                rest = tidied([stop for stop in tours[vehicle] if stop not in lower[:n]])
                for _, tour in places(self._rules, {vehicle: rest}, node, self._cost):
                    if self._fits(vehicle, tour):
                        tours[vehicle] = tour
                        return lower[:n]
        return []

    def polished(self, tours: Tours, loose: Sequence[int]) -> Tours:
        """Now that all are in, give each loose stop its best place once more."""
        tours = list(tours)
        for node in loose:
            vehicle = next(n for n, tour in enumerate(tours) if node in tour)
            before, rest = tours[vehicle], tidied([stop for stop in tours[vehicle] if stop != node])
            if self._fits(vehicle, rest) and (rest or self._rules.settings.use_vehicles != "all"):
                tours[vehicle] = rest
                if not self._put_in(tours, node):
                    tours[vehicle] = before
        return tours

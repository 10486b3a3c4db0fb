"""Improving a plan on the true second-order cost, which PyVRP cannot see."""

import math
import random
import time
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import pairwise

import numpy as np

from learnroute.domain.arrays import FloatArray, Tours
from learnroute.domain.second_order import TripleCosts
from learnroute.rules.rules import Rules
from learnroute.rules.trips import tidied, trips_of

Change = dict[int, list[int]]
"""New tours for one or two vehicles."""

_NEIGHBOURS = 8
_LONGEST_SEGMENT = 3


def improve(tours: Tours, triples: TripleCosts, arc_cost: FloatArray, rules: Rules, kicks: int) -> Tours:
    """Descend to a local optimum, then try `kicks` times to jump to a better one. A valid plan stays valid."""
    search = _Search(tours, triples, arc_cost, rules)
    rng = random.Random(rules.settings.seed)
    search.descend(sorted(search.vehicle_of))
    for _ in range(kicks):
        if time.monotonic() > search.deadline:
            break
        before, cost = dict(enumerate(search.tours)), sum(search.costs)
        search.descend(search.kick(rng))
        if sum(search.costs) > cost + 1e-9:
            search.apply({vehicle: tour for vehicle, tour in before.items() if tour is not search.tours[vehicle]})
    return search.tours


class _Search:
    def __init__(self, tours: Tours, triples: TripleCosts, arc_cost: FloatArray, rules: Rules) -> None:
        self.rules = rules
        self.deadline = time.monotonic() + (rules.settings.time_limit or math.inf)
        self.departures = triples.departures.tolist()
        self.turn = lru_cache(maxsize=1_000_000)(triples.__call__)
        self.detours = rules.travel.detours(arc_cost)
        self.tours: Tours = [[] for _ in tours]
        self.costs = [0.0] * len(tours)
        self.vehicle_of: dict[int, int] = {}
        self.apply(dict(enumerate(tours)))
        self.routes_required = min(rules.routes_required(list(self.vehicle_of)), sum(map(bool, tours)))
        closeness = np.minimum(arc_cost, arc_cost.T)
        self.neighbours = {
            node: [near for near in ranked if near != node and near in self.vehicle_of][:_NEIGHBOURS]
            for node, ranked in enumerate(np.argsort(closeness, axis=1, kind="stable")[:, : 2 * _NEIGHBOURS].tolist())
        }

    def cost(self, vehicle: int, tour: list[int]) -> float:
        if not tour:
            return 0.0
        total = 0.0
        for trip in trips_of(tour):
            path = [0, *trip, 0]
            total += self.departures[trip[0]] + sum(map(self.turn, path, path[1:], path[2:]))
        if self.detours is not None:
            total += sum(
                map(self.detours.item, pairwise(self.rules.travel.path(self.rules.problem.vehicles[vehicle], tour)))
            )
        return total

    def apply(self, change: Change) -> None:
        for vehicle, tour in change.items():
            self.tours[vehicle], self.costs[vehicle] = tour, self.cost(vehicle, tour)
            self.vehicle_of.update(dict.fromkeys(filter(None, tour), vehicle))

    def allows(self, change: Change) -> bool:
        driving = sum(bool(change.get(vehicle, tour)) for vehicle, tour in enumerate(self.tours))
        fleet = self.rules.problem.vehicles
        return driving >= self.routes_required and all(self.rules.fits(fleet[v], tour) for v, tour in change.items())

    def descend(self, nodes: Iterable[int]) -> None:
        """Make improving moves around these nodes, and around those that the moves disturb, until none is left."""
        waiting = dict.fromkeys(nodes)
        while waiting and time.monotonic() < self.deadline:
            node, _ = waiting.popitem()
            for change in self.moves(node):
                gain = sum(self.costs[vehicle] - self.cost(vehicle, tour) for vehicle, tour in change.items())
                if gain > 1e-9 and self.allows(change):
                    waiting.update(dict.fromkeys([node, *self.disturbed(change)]))
                    self.apply(change)
                    break

    def kick(self, rng: random.Random) -> list[int]:
        """Make a few valid moves near a random node, whatever they cost. Returns the nodes disturbed."""
        centre = rng.choice(sorted(self.vehicle_of))
        disturbed = []
        for _ in range(rng.randint(2, 4)):
            moves = list(self.moves(rng.choice([centre, *self.neighbours[centre]])))
            rng.shuffle(moves)
            if change := next(filter(self.allows, moves), None):
                disturbed += self.disturbed(change)
                self.apply(change)
        return disturbed

    def disturbed(self, change: Change) -> list[int]:
        """The nodes whose predecessor or successor the change alters."""

        def turns(tours: Iterable[list[int]]) -> set[tuple[int, int, int]]:
            return {turn for tour in tours for turn in zip([0, *tour], tour, [*tour[1:], 0], strict=False)}

        return sorted(node for _, node, _ in turns(change.values()) - turns(self.tours[v] for v in change) if node)

    def moves(self, node: int) -> Iterator[Change]:
        return ({vehicle: tidied(tour) for vehicle, tour in change.items()} for change in self._moves(node))

    def _moves(self, node: int) -> Iterator[Change]:
        a = self.vehicle_of[node]
        ours = self.tours[a]
        i = ours.index(node)
        yield {a: ours[::-1]}
        if self.rules.problem.vehicles[a].max_trips > 1 and i:  # reload before this node, or no longer
            yield {a: [*ours[:i], 0, *ours[i:]] if ours[i - 1] else ours[: i - 1] + ours[i:]}
        for near in self.neighbours[node]:
            b = self.vehicle_of[near]
            j = self.tours[b].index(near)
            if a == b:
                yield from ({a: tour} for tour in _within(ours, i, j))
            else:
                yield from ({a: left, b: right} for left, right in _between(ours, i, self.tours[b], j))
        for kind in self.rules.kinds:
            if (idle := next((vehicle for vehicle in kind if not self.tours[vehicle]), None)) is not None:
                yield {a: ours[:i], idle: ours[i:]}
                yield {a: ours[:i] + ours[i + 1 :], idle: [node]}


def _within(tour: list[int], i: int, j: int) -> Iterator[list[int]]:
    """Reverse the stretch between two places, swap them, or move a segment from the first to beside the second."""
    low, high = sorted((i, j))
    yield tour[:low] + tour[low : high + 1][::-1] + tour[high + 1 :]
    yield [*tour[:low], tour[high], *tour[low + 1 : high], tour[low], *tour[high + 1 :]]
    for end in range(i + 1, min(i + _LONGEST_SEGMENT, j if j > i else len(tour)) + 1):
        rest = tour[:i] + tour[end:]
        at = rest.index(tour[j])
        for place in (at, at + 1):
            yield rest[:place] + tour[i:end] + rest[place:]


def _between(ours: list[int], i: int, theirs: list[int], j: int) -> Iterator[tuple[list[int], list[int]]]:
    """Exchange two tours' tails, or move or swap a segment of ours."""
    yield ours[: i + 1] + theirs[j:], theirs[:j] + ours[i + 1 :]
    yield ours[:i] + theirs[j + 1 :], theirs[: j + 1] + ours[i:]
    for end in range(i + 1, min(i + _LONGEST_SEGMENT, len(ours)) + 1):
        segment, rest = ours[i:end], ours[:i] + ours[end:]
        yield rest, theirs[:j] + segment + theirs[j:]
        yield rest, theirs[: j + 1] + segment + theirs[j + 1 :]
        yield [*ours[:i], theirs[j], *ours[end:]], theirs[:j] + segment + theirs[j + 1 :]

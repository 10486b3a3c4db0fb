"""Putting stops into routes that exist already."""

from collections.abc import Iterator, Mapping

import numpy as np

from learnroute.domain.arrays import FloatArray, Tours
from learnroute.rules.rules import Rules
from learnroute.rules.trips import tidied

NO_WAY = 1e12
"""Stands in for an infinite cost where costs are subtracted."""


def insert(trips: Tours, nodes: list[int], cost: FloatArray) -> Tours:
    """Put each node, in turn, at the cheapest place in any of the trips, whatever the rules say."""
    chain = np.array([node for trip in trips for node in (0, *trip)] + [0])
    legs = np.minimum(cost[chain[:-1], chain[1:]], NO_WAY)
    for node in nodes:
        there, on = np.minimum(cost[:, node][chain[:-1]], NO_WAY), np.minimum(cost[node][chain[1:]], NO_WAY)
        at = (there + on - legs).argmin()
        chain = np.concatenate([chain[: at + 1], [node], chain[at + 1 :]])
        legs = np.concatenate([legs[:at], [there[at], on[at]], legs[at + 1 :]])
    return [part[1:].tolist() for part in np.split(chain[:-1], np.flatnonzero(chain[:-1] == 0)[1:])]


def places(
    rules: Rules, tours: Mapping[int, list[int]], node: int, cost: FloatArray
) -> Iterator[tuple[int, list[int]]]:
    """Each way to put a node into these vehicles' tours, valid or not, the cheapest first: a vehicle and its new tour.

    `cost` is for all of `Travel`'s places. A vehicle that has a trip to spare may reload before or after the node.
    """
    ways: list[tuple[int, int, tuple[int, ...]]] = []
    detours = []
    for number, tour in tours.items():
        vehicle = rules.problem.vehicles[number]
        path, depot = np.array(rules.travel.path(vehicle, tour)), rules.travel.base(vehicle).depot
        before, after = path[:-1], path[1:]
        saved = cost[before, after] if tour else 0
        options: dict[tuple[int, ...], FloatArray] = {(node,): cost[before, node] + cost[node, after]}
        if tour and tour.count(0) + 1 < vehicle.max_trips:
            options[0, node] = cost[before, depot] + cost[depot, node] + cost[node, after]
            options[node, 0] = cost[before, node] + cost[node, depot] + cost[depot, after]
        for piece, price in options.items():
            ways += [(number, at, piece) for at in range(len(before))]
            detours.append(price - saved)
    for way in np.argsort(np.concatenate(detours), kind="stable").tolist():
        number, at, piece = ways[way]
        yield number, tidied([*tours[number][:at], *piece, *tours[number][at:]])

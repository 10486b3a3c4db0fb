"""Putting stops into routes that exist already."""

from collections.abc import Iterator

import numpy as np

from learnroute.domain.arrays import FloatArray, IntArray, Tours


def insert(tours: Tours, nodes: list[int], cost: FloatArray) -> Tours:
    """Put each node, in turn, at the cheapest place in any of the tours."""
    chain = _chain(tours)
    for node in nodes:
        chain = np.insert(chain, _detours(chain, node, cost).argmin() + 1, node)
    return [part[1:].tolist() for part in np.split(chain[:-1], np.flatnonzero(chain[:-1] == 0)[1:])]


def places(tours: Tours, node: int, cost: FloatArray) -> Iterator[tuple[int, list[int]]]:
    """Each way to put a node in, the cheapest first: the number of a tour, and that tour with the node."""
    sizes = [len(tour) + 1 for tour in tours]
    owner, first = np.repeat(np.arange(len(tours)), sizes).tolist(), np.cumsum([0, *sizes]).tolist()
    for gap in np.argsort(_detours(_chain(tours), node, cost), kind="stable").tolist():
        tour, at = tours[owner[gap]], gap - first[owner[gap]]
        yield owner[gap], [*tour[:at], node, *tour[at:]]


def _chain(tours: Tours) -> IntArray:
    return np.array([node for tour in tours for node in (0, *tour)] + [0])


def _detours(chain: IntArray, node: int, cost: FloatArray) -> FloatArray:
    return np.asarray(cost[chain[:-1], node] + cost[node, chain[1:]] - cost[chain[:-1], chain[1:]])

"""Putting stops into routes that exist already."""

import numpy as np

from learnroute.domain.arrays import FloatArray, Tours


def insert(tours: Tours, nodes: list[int], cost: FloatArray) -> Tours:
    """Put each node, in turn, at the cheapest place in any of the tours."""
    chain = np.array([node for tour in tours for node in (0, *tour)] + [0])
    for node in nodes:
        detours = cost[chain[:-1], node] + cost[node, chain[1:]] - cost[chain[:-1], chain[1:]]
        chain = np.insert(chain, detours.argmin() + 1, node)
    return [part[1:].tolist() for part in np.split(chain[:-1], np.flatnonzero(chain[:-1] == 0)[1:])]

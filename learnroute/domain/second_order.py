"""The second-order objective, in which the next stop depends on the last two. No n³ array is ever built."""

import math
from dataclasses import dataclass

import numpy as np

from learnroute.domain.arrays import FloatArray, IntArray

NEVER = math.exp(-40)
"""The least probability of a move. With no smoothing, it makes an unseen one dear instead of impossible."""


@dataclass(frozen=True, eq=False)
class TripleCosts:
    """−log(β p(k | i, j) + (1 − β) d(k | j)) for driving i → j → k, with p = (f_ijk + λ) / totals_ij."""

    departures: FloatArray
    """The first-order cost of leaving the depot for each node."""
    counts: dict[tuple[int, int, int], float]
    """f_ijk, for the triples that were seen."""
    totals: FloatArray
    """Σ_k (f_ijk + λ). The diagonal, never driven, holds the value of an unseen pair."""
    smoothing: float
    beta: float
    log_distance: FloatArray
    """log((1 − β) d), or −∞ with no mixing."""

    def __call__(self, i: int, j: int, k: int) -> float:
        habit = self.beta * max((self.counts.get((i, j, k), 0.0) + self.smoothing) / self.totals.item(i, j), NEVER)
        return -math.log(habit + math.exp(self.log_distance.item(j, k)))

    def tour(self, nodes: list[int]) -> float:
        """The cost of one route. As in the paper, one route's end has no bearing on the next one's start."""
        if not nodes:
            return 0.0
        path = [0, *nodes, 0]
        return self.departures.item(nodes[0]) + sum(map(self, path, path[1:], path[2:]))

    def linearised(self) -> tuple[FloatArray, IntArray, FloatArray]:
        """The same objective as a cost per arc, less a saving for each of some triples.

        Without mixing only seen triples save anything. With it, each seen pair has a saving for every next stop.
        """
        size = len(self.totals)
        after_unseen = np.array([[self(j, j, k) if j else 0.0 for k in range(size)] for j in range(size)])
        arc_costs = after_unseen.copy()
        arc_costs[0] = self.departures
        triples, savings = [], []
        for i, j in np.argwhere(self.totals != self.totals[0, 0]).tolist():
            extra = {k: self(i, j, k) - after_unseen[j, k] for k in range(size) if k != j and (k != i or i == 0)}
            worst = max(extra.values())
            arc_costs[i, j] += worst
            for k, cost in extra.items():
                if worst - cost > 1e-9:
                    triples.append((i, j, k))
                    savings.append(worst - cost)
        return arc_costs, np.array(triples, dtype=np.int64).reshape(-1, 3), np.array(savings)

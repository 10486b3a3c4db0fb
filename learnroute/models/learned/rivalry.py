"""A stop is left once and entered once, so an arc's chance also depends on how good its rivals are."""

from dataclasses import replace

import numpy as np
from scipy.special import expit, logit

from learnroute.domain.arrays import FloatArray
from learnroute.models.learned.candidates import Candidates, reverses

_ROUNDS = 30


def among_rivals(candidates: Candidates, score: FloatArray) -> Candidates:
    """The same arcs, described by the log odds that each has by itself and by those of the arcs around it."""
    i, j, chance = candidates.start, candidates.end, expit(score).clip(max=0.999)
    back = chance[reverses(j)]
    balanced = _balance(candidates, chance / (1 - chance) + 1e-6).clip(1e-4, 0.99)
    features = {
        "rivals.own_odds": score,
        "rivals.balanced": balanced,
        "rivals.balanced_odds": logit(balanced),
        "rivals.ways_out": np.log(np.bincount(i, chance) + 0.02)[i],
        "rivals.ways_in": np.log(np.bincount(j, chance) + 0.02)[j],
        "rivals.reverse": back,
        "rivals.both_ways": back * chance,
    }
    return replace(candidates, names=tuple(features), values=np.array(list(features.values()), dtype=np.float32))


def _balance(candidates: Candidates, odds: FloatArray) -> FloatArray:
    """Scale until each stop has one arc out and one in, and the depot one for each route (Sinkhorn)."""
    ways = np.maximum(candidates.n_routes, 1)
    for _ in range(_ROUNDS):
        for node in (candidates.start, candidates.end):
            odds = odds * (ways / np.bincount(node, odds))[node]
    return odds

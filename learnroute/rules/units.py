"""Loads as whole numbers, for solvers that know no others."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from learnroute.domain.arrays import IntArray

_FINEST = 10**9


def whole_loads(loads: Sequence[float], limits: Sequence[float]) -> tuple[IntArray, IntArray]:
    """Loads and capacities in a common unit.

    The unit is the largest that measures every load exactly. If there is none, loads are rounded up and
    capacities down, by a billionth of the total at most, so a plan that fits in these units really fits.
    """
    amounts, total = np.array(loads, dtype=float), math.fsum(loads)
    capacities = np.minimum(limits, total)
    if total == 0:
        return amounts.astype(np.int64), capacities.astype(np.int64)
    least = amounts[amounts > 0].min()
    multiple = 1
    for ratio in np.unique(amounts / least).tolist():
        multiple = min(math.lcm(multiple, Fraction(ratio).limit_denominator(10**6).denominator), _FINEST)
    scale = min(multiple / least, _FINEST / total)
    demands = np.ceil(amounts * scale * (1 - 1e-12)).astype(np.int64)
    room = np.floor(capacities * scale * (1 + 1e-12)).astype(np.int64)
    return demands, np.where(capacities < total, room, demands.sum())

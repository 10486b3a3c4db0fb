"""Loads as whole numbers, for solvers that know no others."""

import math
from fractions import Fraction

import numpy as np

from learnroute.domain.arrays import IntArray
from learnroute.domain.problem import Problem

_FINEST = 10**9


def whole_loads(problem: Problem) -> tuple[IntArray, IntArray]:
    """Node demands and vehicle capacities in a common unit.

    The unit is the largest that measures every demand exactly. If there is none, demands are rounded up and
    capacities down, by a billionth of the total at most, so a plan that fits in these units really fits.
    """
    total = math.fsum(problem.demands)
    capacities = np.array([min(vehicle.capacity, total) for vehicle in problem.vehicles])
    if total == 0:
        return problem.demands.astype(np.int64), capacities.astype(np.int64)
    least = problem.demands[problem.demands > 0].min()
    multiple = 1
    for ratio in np.unique(problem.demands / least).tolist():
        multiple = min(math.lcm(multiple, Fraction(ratio).limit_denominator(10**6).denominator), _FINEST)
    scale = min(multiple / least, _FINEST / total)
    demands = np.ceil(problem.demands * scale * (1 - 1e-12)).astype(np.int64)
    limits = np.floor(capacities * scale * (1 + 1e-12)).astype(np.int64)
    return demands, np.where(capacities < total, limits, demands.sum())

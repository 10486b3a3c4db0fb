"""Recent plans as scenarios for how today's stops will be grouped."""

import math

import numpy as np
from scipy.special import softmax

from learnroute.domain.arrays import FloatArray
from learnroute.domain.partition import Past
from learnroute.domain.plans import Plan
from learnroute.domain.problem import Problem

_LIKE_DAYS, _ANY_DAYS = 4, 10
_SHARPNESS = 20
_MOST_STOPS = 200  # on a larger day, the runners-up of a search differ from its best in too small a part to matter


def precedents(problem: Problem, past: Past, confidence: FloatArray) -> list[tuple[Plan, float]]:
    """Recent plans without the stops that are absent today. The likelier a plan's arcs are, the more it weighs."""
    if len(problem.stops) > _MOST_STOPS:
        return []
    dates = sorted({*past.like_days.dates[-_LIKE_DAYS:].tolist(), *past.all_days.dates[-_ANY_DAYS:].tolist()})
    plans = [
        Plan.of([stop for stop in route.stops if stop in problem.nodes] for route in plan.routes)
        for plan in filter(None, map(past.all_days.plan, dates))
    ]
    nodes = {stop: node for node, stop in enumerate([None, *problem.stops])}
    n_arcs = len(problem.stops) + len(problem.vehicles)
    fits = [
        math.fsum(confidence[nodes[i], nodes[j]] for i, j in plan.arcs) / max(len(plan.arcs), n_arcs) for plan in plans
    ]
    return list(zip(plans, softmax(_SHARPNESS * np.array(fits)).tolist(), strict=True))

"""What planners do without us: take last week's plan and patch it."""

from itertools import pairwise

import numpy as np

from learnroute.domain.arrays import Tours
from learnroute.domain.history import History
from learnroute.domain.partition import Past
from learnroute.domain.preferences import Preferences
from learnroute.domain.problem import Problem
from learnroute.domain.settings import Settings
from learnroute.models import distance
from learnroute.solvers.insertion import insert


def estimate(problem: Problem, past: Past, settings: Settings) -> Preferences:
    """Each arc outside the patched plan costs one edit, so the solver makes the smallest repair that fits."""
    tours = carry_over(problem, past.like_days)
    kept = np.zeros((len(problem.labels),) * 2)
    for tour in tours:
        for arc in pairwise([0, *tour, 0]):
            kept[arc] = 1
    cost = distance.trade_off(1 - kept, problem, settings.beta)
    return Preferences(problem.labels, distance.as_shares(kept), cost, start=tours)


def carry_over(problem: Problem, history: History) -> Tours:
    """The last plan, with absent stops dropped and each new one inserted where it adds the least km."""
    waiting = dict(problem.nodes)
    # A stop that several routes shared stays in one. Sorting keeps that choice free of the vehicles' names.
    routes = sorted((route.stops for route in history.latest(1).by_route()), key=lambda stops: (-len(stops), stops))
    tours = [[waiting.pop(stop) for stop in stops if stop in waiting] for stops in routes]
    tours = [tour for tour in tours if tour]
    km = np.broadcast_to(1.0, (len(problem.labels),) * 2) if problem.km is None else problem.km
    return insert(tours or [[]], list(waiting.values()), km)

"""How many routes a day will have, which is more than its vehicles where they reload."""

import numpy as np

from learnroute.domain.history import History
from learnroute.domain.problem import Problem

_RECENT_DAYS = 7


def expected_trips(problem: Problem, history: History) -> list[int]:
    """For each trip, its vehicle's position: one each, then further ones in turn, up to the usual number of routes."""
    vehicles = problem.vehicles
    usual = max(int(np.median(history.routes_per_day[-_RECENT_DAYS:])), len(vehicles))
    trips = [n for trip in range(usual) for n, vehicle in enumerate(vehicles) if trip < vehicle.max_trips]
    return trips[:usual]

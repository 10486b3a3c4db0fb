"""The load limit in force: the stated one, none, or the one that the planners really keep to."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from learnroute.domain.arrays import FloatArray
from learnroute.domain.history import History
from learnroute.domain.partition import Past
from learnroute.domain.problem import Problem, Vehicle
from learnroute.domain.settings import Settings

RECENT_DAYS = 4
CONTEXT_DAYS = 12
STRAY = 1.5


def vehicles_in_force(problem: Problem, past: Past, settings: Settings) -> list[Vehicle]:
    if settings.capacity == "stated":
        return list(problem.vehicles)
    if settings.capacity == "none":
        return [replace(vehicle, capacity=math.inf, capacities=()) for vehicle in problem.vehicles]
    loads = route_loads(past.like_days.latest(CONTEXT_DAYS))
    mixed = len({vehicle.capacity for vehicle in problem.vehicles}) > 1

    def learned(vehicle: Vehicle) -> float:
        # In a mixed fleet, what a lorry carried says nothing about a van.
        own = loads[loads["vehicle"] == vehicle.name] if mixed else loads
        limit = usual_limit(own.groupby("date")["load"].max().to_numpy())
        if math.isfinite(vehicle.capacity):
            return max(limit, vehicle.capacity)
        # With nothing stated, the limit is a habit that must give way to the day's orders.
        main = problem.load_kinds[0]
        enough = max(np.sum(loads) / len(problem.vehicles) + max(loads) for loads in (main.demands, main.pickups))
        return max(limit, float(enough)) if limit else math.inf

    return [replace(vehicle, capacity=learned(vehicle)) for vehicle in problem.vehicles]


def usual_limit(daily_peaks: FloatArray) -> float:
    """The highest of the recent days' peak loads, passing over a stray one that is far above the usual peak."""
    peaks = daily_peaks[daily_peaks > 0]
    if not len(peaks):
        return 0.0
    usual = np.quantile(peaks, 0.75, method="lower")
    return float(peaks[peaks <= STRAY * usual][-RECENT_DAYS:].max())


def route_loads(history: History) -> pd.DataFrame:
    """The `date`, `vehicle` and `load` of each route."""
    routes = history.visits.loc[history.first, ["date", "vehicle"]]
    return routes.assign(load=np.bincount(history.route, history.demand).round(9))

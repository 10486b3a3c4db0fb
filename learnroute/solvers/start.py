"""Matching a model's starting routes to the day's fleet."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from learnroute.arrays import FloatArray, Tours
from learnroute.models.last_plan import insert
from learnroute.rules import Rules


def fit_to_fleet(tours: Tours, rules: Rules, cost: FloatArray) -> Tours:
    """One tour per vehicle. The shortest are dissolved if there are too many; the search repairs the rest."""
    vehicles = rules.problem.vehicles
    ranked = sorted(tours, key=len, reverse=True)
    kept = insert(ranked[: len(vehicles)], [node for tour in ranked[len(vehicles) :] for node in tour], cost)
    kept += [[] for _ in range(len(vehicles) - len(kept))]
    if rules.fleet_is_uniform:
        return kept
    misfit = np.array([[not rules.fits(vehicle, tour) for tour in kept] for vehicle in vehicles])
    return [kept[n] for n in linear_sum_assignment(misfit)[1]]

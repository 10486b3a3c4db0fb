"""Giving each route to the vehicle and driver who know its stops.

Routes are handed out after they are made, and only where they fit, so this step never costs an arc or a km.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from learnroute.domain.arrays import FloatArray, Tours
from learnroute.domain.history import History
from learnroute.domain.partition import Past
from learnroute.domain.preferences import Preferences
from learnroute.domain.vehicles import Vehicle
from learnroute.models.territories import Service
from learnroute.rules.rules import Rules

_HALF_LIFE_DAYS = 21


@dataclass(frozen=True)
class Crew:
    """Who drives a tour, and the share of its stops or their zones that they served lately, if names mean anything."""

    driver: str | None = None
    familiar: float | None = None


def hand_out(tours: Tours, rules: Rules, past: Past, preferences: Preferences) -> tuple[Tours, list[Crew]]:
    """The same tours, each with its best vehicle, and a crew for each vehicle."""
    problem = rules.problem
    service = Service.before(problem, past.all_days, preferences.zoning, _HALF_LIFE_DAYS, weekdays=preferences.weekdays)
    named = [vehicle.driver for vehicle in problem.vehicles]
    drivers_persist = service.persists("driver")
    by_named_driver = drivers_persist and all(named)
    names = [vehicle.name for vehicle in problem.vehicles]
    known = service.shares("driver", named) if by_named_driver else service.shares("vehicle", names)

    surcharges = preferences.surcharges(problem.vehicles)
    score = _scores(known if surcharges is None else -surcharges, tours)
    if not rules.fleet_is_uniform:
        for kind in rules.kinds:
            vehicle = problem.vehicles[kind[0]]
            barred = [n for n, tour in enumerate(tours) if n not in kind and not _may_take(vehicle, n, tour, rules)]
            score[np.ix_(kind, barred)] = -np.inf
    # Among equals, the first vehicles drive and the last stay idle.
    score -= 1e-9 * np.outer(np.arange(len(tours)), [bool(tour) for tour in tours])
    tours = [tours[n] for n in linear_sum_assignment(score, maximize=True)[1]]

    if drivers_persist and not any(named):
        named = _choose_drivers(service, past.like_days, tours)
        known = service.shares("driver", named)
    elif not by_named_driver and not service.persists("vehicle"):
        return tours, [Crew(driver) for driver in named]
    shares = [
        float((row[list(filter(None, tour))] > 0).mean()) if tour else None
        for row, tour in zip(known, tours, strict=True)
    ]
    return tours, [Crew(driver, share) for driver, share in zip(named, shares, strict=True)]


def _may_take(vehicle: Vehicle, other: int, tour: list[int], rules: Rules) -> bool:
    """From another base, the same stops would be another route."""
    is_as_long = not tour or rules.travel.base(vehicle) == rules.travel.base(rules.problem.vehicles[other])
    return is_as_long and rules.fits(vehicle, tour)


def _scores(known: FloatArray, tours: Tours) -> FloatArray:
    return np.column_stack([known[:, list(filter(None, tour))].sum(axis=1) for tour in tours])


def _choose_drivers(service: Service, like_days: History, tours: Tours) -> list[str | None]:
    """The fleet names no drivers, so choose among those who drove on the last two like days."""
    on_duty: list[str] = sorted(like_days.latest(2).visits["driver"].dropna().unique())
    drivers: list[str | None] = [None] * len(tours)
    scores = _scores(service.shares("driver", on_duty), tours)
    for driver, n in zip(*linear_sum_assignment(scores, maximize=True), strict=True):
        drivers[n] = on_duty[driver] if tours[n] else None
    return drivers

"""Giving each route to the vehicle and driver who know its stops.

Routes are handed out after they are made, and only where they fit, so familiarity never costs an arc or a km.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from learnroute.domain.arrays import FloatArray, Tours
from learnroute.domain.history import History
from learnroute.domain.partition import Past
from learnroute.rules.rules import Rules

MEMORY_DAYS = 84
_HALF_LIFE_DAYS = 21
_SAME_WEEKDAY = 3
_DAYS_TESTED = 20
_PERSISTENT = 0.8


@dataclass(frozen=True)
class Crew:
    """Who drives a tour, and the share of its stops that they have served lately, if names mean anything."""

    driver: str | None = None
    familiar: float | None = None


def hand_out(tours: Tours, rules: Rules, past: Past) -> tuple[Tours, list[Crew]]:
    """The same tours, each with its best vehicle, and a crew for each vehicle."""
    problem = rules.problem
    recent = past.all_days.select(past.all_days.ages(problem.date) <= MEMORY_DAYS)
    by_vehicle, by_driver = (_knowledge(recent, column, rules) for column in ("vehicle", "driver"))
    named = [vehicle.driver for vehicle in problem.vehicles]
    drivers_persist = names_persist(recent, "driver")
    by_named_driver = drivers_persist and all(named)
    known = _rows(by_driver, named) if by_named_driver else _rows(by_vehicle, [v.name for v in problem.vehicles])

    score = _scores(known, tours)
    if not rules.fleet_is_uniform:
        for kind in rules.kinds:
            vehicle = problem.vehicles[kind[0]]
            barred = [n for n, tour in enumerate(tours) if n not in kind and not rules.fits(vehicle, tour)]
            score[np.ix_(kind, barred)] = -np.inf
    # Among equals, the first vehicles drive and the last stay idle.
    score -= 1e-9 * np.outer(np.arange(len(tours)), [bool(tour) for tour in tours])
    tours = [tours[n] for n in linear_sum_assignment(score, maximize=True)[1]]

    if drivers_persist and not any(named):
        named = _choose_drivers(by_driver, past.like_days, tours)
        known = _rows(by_driver, named)
    elif not by_named_driver and not names_persist(recent, "vehicle"):
        return tours, [Crew(driver) for driver in named]
    shares = [float((row[tour] > 0).mean()) if tour else None for row, tour in zip(known, tours, strict=True)]
    return tours, [Crew(driver, share) for driver, share in zip(named, shares, strict=True)]


def _knowledge(recent: History, column: str, rules: Rules) -> pd.DataFrame:
    """For each name (rows) and node (columns), that name's share of the recent visits."""
    problem = rules.problem
    weights = 0.5 ** (recent.ages(problem.date) / _HALF_LIFE_DAYS)
    weights[recent.weekdays == problem.date.weekday()] *= _SAME_WEEKDAY
    names = recent.visits[column].cat
    node, name = recent.nodes(problem.stops)[recent.code], names.codes.to_numpy()
    counted = (node > 0) & (name >= 0)
    visits = np.zeros((len(names.categories), len(problem.labels)))
    np.add.at(visits, (name[counted], node[counted]), weights[recent.day[counted]])
    return pd.DataFrame(visits / visits.sum(axis=0).clip(min=1e-12), index=names.categories.astype("str"))


def _rows(knowledge: pd.DataFrame, names: list[str | None] | list[str]) -> FloatArray:
    return np.asarray(knowledge.reindex(names, fill_value=0.0), dtype=float)


def _scores(known: FloatArray, tours: Tours) -> FloatArray:
    return np.column_stack([known[:, tour].sum(axis=1) for tour in tours])


def _choose_drivers(knowledge: pd.DataFrame, like_days: History, tours: Tours) -> list[str | None]:
    """The fleet names no drivers, so choose among those who drove on the last two like days."""
    on_duty: list[str] = sorted(like_days.latest(2).visits["driver"].dropna().unique())
    drivers: list[str | None] = [None] * len(tours)
    for driver, n in zip(*linear_sum_assignment(_scores(_rows(knowledge, on_duty), tours), maximize=True), strict=True):
        drivers[n] = on_duty[driver] if tours[n] else None
    return drivers


def names_persist(history: History, column: str) -> bool:
    """Whether a name keeps its stops from one day to the next, rather than being drawn afresh.

    The names as given must keep nearly as many stops as the best renaming of each day's routes would.
    """
    name = history.visits[column].cat.codes.to_numpy(np.int64)
    last_name = np.full(history.code.max(initial=0) + 1, -1)
    kept = best = 0
    for day in range(len(history))[-_DAYS_TESTED:]:
        visits = (history.day == day) & (name >= 0)
        now, before = name[visits], last_name[history.code[visits]]
        last_name[history.code[visits]] = now
        now, before = now[before >= 0], before[before >= 0]
        if len(now):
            rows, columns = (np.unique(names, return_inverse=True)[1] for names in (now, before))
            overlap = np.zeros((rows.max() + 1, columns.max() + 1), dtype=int)
            np.add.at(overlap, (rows, columns), 1)
            best += overlap[linear_sum_assignment(overlap, maximize=True)].sum()
            kept += int((now == before).sum())
    return bool(best > 0 and kept >= _PERSISTENT * best)

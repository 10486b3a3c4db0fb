"""Who usually serves a stop, its zone and its surroundings, and what it costs to give the stop to somebody else."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self, TypeAlias

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_array

from learnroute.domain.arrays import FloatArray, IntArray
from learnroute.domain.history import History
from learnroute.domain.problem import Problem
from learnroute.domain.zoning import Zoning
from learnroute.models.ranking import least

Column: TypeAlias = Literal["vehicle", "driver"]

MEMORY_DAYS = 84
_HALF_LIFE_DAYS = 7.0
_SAME_WEEKDAY = 3
_DAYS_TESTED = 20
_PERSISTENT = 0.8
_NEIGHBOURS = 5
_ZONE, _AROUND, _ANYONE = 0.3, 0.1, 0.02
"""What a visit to the zone, the nearest stops together, and chance count for, beside a visit to the stop itself."""
_STRANGER = 4.0
"""The most that a stop can cost a vehicle."""


@dataclass(frozen=True, eq=False)
class Service:
    """Who has been serving a day's stops and their zones."""

    problem: Problem
    recent: History
    weights: FloatArray
    """For each of the recent days."""
    zoning: Zoning | None
    coarse: History | None

    @classmethod
    def before(
        cls, problem: Problem, history: History, zoning: Zoning | None, half_life: float, *, weekdays: bool
    ) -> Self:
        recent = history.select(history.ages(problem.date) <= MEMORY_DAYS)
        ages = recent.ages(problem.date)
        weights = 0.5 ** (ages / half_life) * np.where(weekdays & (ages % 7 == 0), _SAME_WEEKDAY, 1)
        return cls(
            problem, recent, weights / weights.max(initial=1e-12), zoning, zoning.coarsen(recent) if zoning else None
        )

    def persists(self, column: Column) -> bool:
        return any(names_persist(routes, column) for routes in (self.recent, self.coarse) if routes)

    def claims(self, column: Column, names: Sequence[str | None]) -> FloatArray:
        """For each name (rows) and node, the weight of its visits to that stop and its zone."""
        rows = self.recent.ids(column).categories.get_indexer(names)
        return np.asarray(self._visits(column)[rows])

    def total(self, column: Column) -> FloatArray:
        """For each node, everybody's claims together."""
        return np.asarray(self._visits(column).sum(axis=0))

    def shares(self, column: Column, names: Sequence[str | None]) -> FloatArray:
        """`claims` as shares of everybody's."""
        return np.asarray(self.claims(column, names) / self.total(column).clip(min=1e-12))

    def _visits(self, column: Column) -> FloatArray:
        """A row for each name that is known, and an empty one at the end for a newcomer."""

        def tally(routes: History, place: IntArray, n_places: int) -> FloatArray:
            known = routes.ids(column)
            name = known.codes.astype(np.int64)
            counted = (place > 0) & (name >= 0)
            visits = np.zeros((len(known.categories) + 1, n_places))
            np.add.at(visits, (name[counted], place[counted]), self.weights[routes.day[counted]])
            return visits

        stops = self.problem.stops
        visits = tally(self.recent, self.recent.nodes(stops)[self.recent.code], len(stops) + 1)
        if self.zoning and self.coarse:
            by_zone = tally(self.coarse, self.coarse.code - 1, len(self.zoning.labels))
            visits[:, 1:] += _ZONE * by_zone[:, self.zoning.of(stops)]
        return visits


def costs(problem: Problem, history: History, zoning: Zoning | None, *, weekdays: bool) -> dict[str, FloatArray]:
    """By vehicle, what each node costs it more than it would cost the likeliest. Empty if names mean nothing."""
    if len(problem.vehicles) < 2:
        return {}
    service = Service.before(problem, history, zoning, _HALF_LIFE_DAYS, weekdays=weekdays)
    if (crew := _crew(service)) is None or not (claims := service.claims(*crew)).any():
        return {}
    # The stops of those who are absent fall mostly to whoever has few of their own today.
    idleness = (1 + service.shares(*crew).sum(axis=1)) ** -2
    claims += np.outer(idleness / idleness.sum(), (service.total(crew[0]) - claims.sum(axis=0)).clip(min=0))
    if problem.km is not None:
        near = least(problem.km, _NEIGHBOURS)
        near[:, 0] = near[0] = False
        shares = claims / (claims.sum(axis=0) + _ANYONE)
        claims += _AROUND * (csr_array(near) @ shares.T).T / near.sum(axis=1).clip(min=1)
    chance = (claims + _ANYONE / len(claims)) / (claims.sum(axis=0) + _ANYONE)
    cost = (_STRANGER * (np.sqrt(chance.max(axis=0)) - np.sqrt(chance))).round(6)
    return {vehicle.name: row for vehicle, row in zip(problem.vehicles, cost, strict=True)}


def _crew(service: Service) -> tuple[Column, Sequence[str | None]] | None:
    """A territory goes with the driver where drivers are known, and otherwise with the vehicle."""
    vehicles = service.problem.vehicles
    drivers, by_driver = [vehicle.driver for vehicle in vehicles], service.persists("driver")
    if by_driver and all(drivers):
        return "driver", drivers
    if service.persists("vehicle"):
        return "vehicle", [vehicle.name for vehicle in vehicles]
    alike = len({replace(vehicle, name="") for vehicle in vehicles}) == 1
    if by_driver and alike and not any(order.pinned_vehicle for order in service.problem.orders):
        # Drivers get their vehicles later, so any vehicle may stand for any of those who know the day's stops best.
        known = [*service.recent.ids("driver").categories, *[None] * len(vehicles)]
        ranked = np.argsort(-service.claims("driver", known).sum(axis=1), kind="stable")
        return "driver", [known[n] for n in ranked[: len(vehicles)]]
    return None


def names_persist(history: History, column: Column) -> bool:
    """Whether a name keeps its stops from one day to the next, rather than being drawn afresh.

    The names as given must keep nearly as many stops as the best renaming of each day's routes would.
    """
    history = history.latest(_DAYS_TESTED)
    name = history.ids(column).codes.astype(np.int64)
    last_name = np.full(history.code.max(initial=0) + 1, -1)
    kept = best = 0
    for day in history.by_day(np.arange(len(name))):
        visits = day[name[day] >= 0]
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

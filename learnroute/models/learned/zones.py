"""A day as a smaller one whose stops are zones, and what a plan for those says of the arcs between real stops."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import logit

from learnroute.domain.arrays import BoolArray, FloatArray, IntArray, Tours
from learnroute.domain.problem import Order, Problem, Vehicle
from learnroute.domain.zoning import Zoning
from learnroute.models.learned.candidates import Features, reverses
from learnroute.models.learned.surroundings import in_legs
from learnroute.models.ranking import least, ranks

_BORDERING = 8
_WITHIN, _ACROSS = 8, 3


class ZonedDay:
    def __init__(self, problem: Problem, zoning: Zoning) -> None:
        self.zoning = zoning
        self.numbers, self.zone = np.unique(np.append(0, zoning.of(problem.stops)), return_inverse=True)
        """The zoning's number for each node of the smaller day, and that node for each node of the real one."""
        orders = [Order(zone) for zone in zoning.ids[self.numbers[1:]]]
        self.problem = Problem(
            problem.date,
            orders,
            [Vehicle(v.name, driver=v.driver, max_trips=v.max_trips) for v in problem.vehicles],
            zoning.geography,
        )
        self.size = np.bincount(self.zone)
        self.legs = in_legs(problem)
        self.to_zone = self._by_zone(np.minimum, self.legs)
        """From each stop to the nearest stop of each zone."""
        self.gap = self._by_zone(np.minimum, self.to_zone.T).T
        self.mean = self._by_zone(np.add, self._by_zone(np.add, self.legs).T).T / np.outer(self.size, self.size)

    def _by_zone(self, combine: np.ufunc, values: FloatArray) -> FloatArray:
        """One column for each zone, from one for each stop."""
        in_order = values[:, np.argsort(self.zone, kind="stable")]
        return np.asarray(combine.reduceat(in_order, self.size.cumsum() - self.size, axis=1))

    @property
    def bordering(self) -> BoolArray:
        return least(self.gap, _BORDERING) & self.gap.any()

    def features(self, a: IntArray, b: IntArray) -> Features:
        """For arcs between zones."""
        rank = np.log1p(ranks(self.gap, a, b))
        yield "extent.gap", np.log1p(self.gap[a, b])
        yield "extent.gap_rank", rank + rank[reverses(b)]
        yield "extent.mean_length", np.log1p(self.mean[a, b])
        yield "extent.start_size", np.log(self.size[a])
        yield "extent.end_size", np.log(self.size[b])


@dataclass(frozen=True, eq=False)
class ZonePlan:
    day: ZonedDay
    chance: FloatArray
    """That the planners go from one zone straight on to another."""
    tours: Tours

    @cached_property
    def planned(self) -> BoolArray:
        planned = np.zeros_like(self.chance, dtype=bool)
        for tour in filter(None, self.tours):
            planned[[0, *tour], [*tour, 0]] = True
        return planned

    @cached_property
    def same(self) -> BoolArray:
        """For each pair of stops."""
        return np.asarray(self.day.zone[:, None] == self.day.zone)

    @cached_property
    def onward(self) -> BoolArray:
        """For each pair of stops, whether the second is in the zone that is planned next."""
        return self.planned[np.ix_(self.day.zone, self.day.zone)]

    @property
    def likely_arcs(self) -> BoolArray:
        within = least(np.where(self.same, self.day.legs, np.inf), _WITHIN)
        across = np.where(self.onward, self.day.legs, np.inf)
        return within | least(across, _ACROSS) | least(across.T, _ACROSS).T

    def features(self, i: IntArray, j: IntArray) -> Features:
        """For arcs between stops."""
        day, zone = self.day, self.day.zone
        a, b, legs = zone[i], zone[j], day.legs[i, j]
        same, onward = a == b, self.planned[a, b]
        odds, log_size = logit(self.chance), np.log(day.size)
        yield "zones.same", same
        yield "zones.next", onward
        yield "zones.previous", self.planned[b, a]
        yield "zones.odds", ~same * odds[a, b]
        yield "zones.reverse_odds", ~same * odds[b, a]
        yield "zones.next_odds", onward * odds[a, b]
        yield "zones.same_size", same * log_size[a]
        yield "zones.other_sizes", ~same * (log_size[a] + log_size[b])
        yield "zones.same_length", same * np.log1p(legs)
        yield "zones.next_length", onward * np.log1p(legs)
        yield "zones.detour", ~same * np.log1p(legs - day.gap[a, b])
        rank = np.log1p(ranks(np.where(self.same, day.legs, np.inf), i, j))
        yield "zones.rank_within", same * (rank + rank[reverses(j)])

        # A zone is entered on the side of the one before it, and left on the side of the next.
        for name, other, (leaving, staying) in (
            ("exit", self.planned.argmax(axis=1), (i, j)),
            ("entry", self.planned.argmax(axis=0), (j, i)),
        ):
            away = day.to_zone[np.arange(len(zone)), other[zone]]
            nearer = (self.same & (away < away[:, None])).sum(axis=1)
            yield f"zones.towards_{name}", same * (away[leaving] - away[staying]) / (legs + 0.1)
            yield f"zones.stays_at_{name}", same / (1 + nearer[leaving])
            yield f"zones.crosses_at_{name}", onward * np.log1p(nearer[leaving])

    def stop_tours(self) -> Tours:
        """The zones in their order, each driven from one stop to the nearest."""

        def through(zones: list[int]) -> Iterator[int]:
            here = 0
            for zone in zones:
                waiting = np.flatnonzero(self.day.zone == zone).tolist()
                while waiting:
                    yield (here := waiting.pop(self.day.legs[here, waiting].argmin()))

        return [list(through(zones)) for zones in self.tours if zones]

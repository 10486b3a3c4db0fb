"""Past days as problems with their answers, each seen as it was seen on its own eve."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from cachetools import LRUCache

from learnroute.domain.arrays import BoolArray
from learnroute.domain.digest import digest
from learnroute.domain.geography import Geography
from learnroute.domain.history import History, arcs
from learnroute.domain.problem import Order, Problem, Vehicle
from learnroute.models.learned.candidates import Candidates
from learnroute.models.learned.classifier import Example
from learnroute.models.learned.eve import MEMORY_DAYS, Eve, Record
from learnroute.models.learned.zones import ZonedDay, ZonePlan

_MOST_ARCS = 400_000

# The fits of a backfill share most of their examples.
_examples: LRUCache[str, Example] = LRUCache(_MOST_ARCS, getsizeof=lambda example: min(len(example.driven), _MOST_ARCS))


@dataclass(frozen=True, eq=False)
class Lesson:
    """A past day, or one route of it."""

    eve: Eve
    geography: Geography
    visits: History
    key: str
    """Changes with anything that its features are made from."""

    @cached_property
    def problem(self) -> Problem:
        codes, stop = np.unique(self.visits.code, return_inverse=True)
        orders = map(Order, self.visits.stop_index[codes - 1].tolist(), np.bincount(stop, self.visits.demand).tolist())
        crews = self.visits.visits[self.visits.first]
        drivers = dict(zip(crews["vehicle"], crews["driver"], strict=True))
        vehicles = [Vehicle(name, driver=drivers[name], max_trips=n) for name, n in Counter(crews["vehicle"]).items()]
        return Problem(self.eve.date, list(orders), vehicles, self.geography)

    @cached_property
    def driven(self) -> BoolArray:
        return _driven(self.problem, self.visits)

    @cached_property
    def zoned(self) -> ZonedDay:
        return self.eve.zoned(self.problem)

    @cached_property
    def zone_example(self) -> Example:
        def make() -> Example:
            driven = _driven(self.zoned.problem, self.zoned.zoning.coarsen(self.visits))
            return _example(self.eve.zone_arcs(self.zoned), driven)

        return _remembered(f"zones-{self.key}", make)

    def stop_example(self, zones: ZonePlan | None) -> Example:
        def make() -> Example:
            return _example(self.eve.stop_arcs(self.problem, zones), self.driven)

        # Besides the day itself, only the plan of its zones goes into this, and that changes with each fit.
        return make() if zones else _remembered(f"stops-{self.key}", make)


def lessons(record: Record, geography: Geography, days: range, by_route: bool) -> list[Lesson]:
    """For the days of the record that have these positions."""
    history = record.history
    setting = digest(
        repr((record.approach, by_route)), geography.digest(geography.coordinates.keys() | geography.zones)
    )
    found = []
    for day in days:
        eve, visits = Eve(record, history.dates[day].item()), history.select(np.arange(len(history)) == day)
        seen = history.digest(0 if record.zoning else max(day - MEMORY_DAYS, 0), day + 1)
        parts = [History(rows) for _, rows in visits.visits.groupby(visits.route)] if by_route else [visits]
        found += [Lesson(eve, geography, part, f"{setting}-{seen}-{n}") for n, part in enumerate(parts)]
    return found


def _driven(problem: Problem, visits: History) -> BoolArray:
    driven = np.zeros((len(problem.labels),) * 2, dtype=bool)
    driven[arcs(visits.nodes(problem.stops)[visits.code], visits.first, visits.day)[:2]] = True
    return driven


def _example(candidates: Candidates, driven: BoolArray) -> Example:
    return Example(candidates, driven[candidates.start, candidates.end])


def _remembered(key: str, make: Callable[[], Example]) -> Example:
    if (found := _examples.get(key)) is None:
        found = _examples[key] = make()
    return found

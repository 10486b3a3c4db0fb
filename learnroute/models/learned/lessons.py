"""Past days as problems with their answers, each seen as it was seen on its own eve."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from learnroute.domain.arrays import BoolArray
from learnroute.domain.digest import digest
from learnroute.domain.geography import Geography
from learnroute.domain.history import History, arcs
from learnroute.domain.problem import Order, Problem, Vehicle
from learnroute.models.learned.candidates import Candidates
from learnroute.models.learned.classifier import Example
from learnroute.models.learned.eve import MEMORY_DAYS, Eve, Record
from learnroute.models.learned.zones import ZonedDay, ZonePlan


@dataclass(frozen=True, eq=False)
class Lesson:
    """A past day, or one route of it. It keeps no `problem`, as a large day's matrices would fill the memory."""

    eve: Eve
    geography: Geography
    visits: History
    key: str
    """Changes with anything that its features are made from."""

    def problem(self) -> Problem:
        names, drivers = self.visits.of_routes("vehicle"), self.visits.of_routes("driver")
        driver = dict(zip(names, drivers, strict=True))
        vehicles = [Vehicle(name, driver=driver[name], max_trips=trips) for name, trips in Counter(names).items()]
        return Problem(self.eve.date, list(map(Order, set(self.visits.stops))), vehicles, self.geography)

    def driven(self) -> BoolArray:
        return _driven(self.visits)

    def zoned(self) -> ZonedDay:
        return self.eve.zoned(self.problem())

    def zone_example(self) -> Example:
        day = self.zoned()
        return _example(self.eve.zone_arcs(day), _driven(day.zoning.coarsen(self.visits)))

    def stop_example(self, zones: ZonePlan | None = None) -> Example:
        return _example(self.eve.stop_arcs(self.problem(), zones), self.driven())


def lessons(record: Record, geography: Geography, days: range, by_route: bool) -> list[Lesson]:
    """For the days of the record that have these positions."""
    history, setting = record.history, repr((record.approach, by_route))
    known, found = fingerprints(history, geography), []
    for day in days:
        eve, visits = Eve(record, history.dates[day].item()), history.select(np.arange(len(history)) == day)
        seen = digest(setting, *known[0 if record.zoning else max(day - MEMORY_DAYS, 0) : day + 1])
        parts = visits.by_route() if by_route else [visits]
        found += [Lesson(eve, geography, part, f"{seen}-{n}") for n, part in enumerate(parts)]
    return found


def fingerprints(history: History, geography: Geography) -> list[bytes]:
    """For each day, a digest of its plan and of its stops' places. A customer who comes later changes none."""
    zones = pd.Categorical([geography.zones.get(stop, "") for stop in history.stop_ids])[history.code - 1]
    places = pd.util.hash_pandas_object(pd.DataFrame(history.points(geography)).assign(zone=zones), index=False)
    depots, days = geography.digest(()), enumerate(history.by_day(places.to_numpy()))
    return [digest(depots, history.day_hashes[32 * n : 32 * n + 32], day.tobytes()).encode() for n, day in days]


def _driven(visits: History) -> BoolArray:
    stops = sorted(set(visits.stops))
    driven = np.zeros((len(stops) + 1,) * 2, dtype=bool)
    driven[arcs(visits.nodes(stops)[visits.code], visits.first, visits.day)[:2]] = True
    return driven


def _example(candidates: Candidates, driven: BoolArray) -> Example:
    return Example(candidates, driven[candidates.start, candidates.end])

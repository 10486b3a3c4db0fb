"""A day as it is seen on its eve. Training and planning both look through this, so they cannot differ."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Self

from learnroute.domain.arrays import IntArray
from learnroute.domain.geography import Geography
from learnroute.domain.history import History
from learnroute.domain.partition import Past, partition
from learnroute.domain.problem import Problem
from learnroute.domain.settings import Settings
from learnroute.domain.zoning import Zoning
from learnroute.models.learned.approach import Approach
from learnroute.models.learned.candidates import Candidates, both_ways
from learnroute.models.learned.habits import Habits
from learnroute.models.learned.labels import LabelHabits, parts_of
from learnroute.models.learned.surroundings import distances, in_legs, neighbours
from learnroute.models.learned.trips import expected_trips
from learnroute.models.learned.zones import ZonedDay, ZonePlan
from learnroute.models.ranking import least

MEMORY_DAYS = 365
"""How many earlier days a day's features look at."""
_NEAREST = 6


@dataclass(frozen=True, eq=False)
class Record:
    """A history, and the same as routes of zones if the approach goes by them."""

    approach: Approach
    history: History
    zoning: Zoning | None

    @classmethod
    def of(cls, approach: Approach, history: History, today: Sequence[str], geography: Geography) -> Self:
        return cls(
            approach, history, Zoning.find(history, today, geography, approach.reach) if approach.zones else None
        )

    @cached_property
    def coarse(self) -> History:
        assert self.zoning
        return self.zoning.coarsen(self.history)

    @cached_property
    def parts(self) -> IntArray:
        assert self.zoning
        return parts_of(self.zoning.labels)


@dataclass(frozen=True, eq=False)
class Eve:
    record: Record
    date: dt.date

    def _past(self, history: History) -> Past:
        settings = Settings(partition="weekday" if self.record.approach.weekdays else "none")
        return partition(history.before(self.date).latest(MEMORY_DAYS), self.date, settings)

    @cached_property
    def past(self) -> Past:
        return self._past(self.record.history)

    @cached_property
    def zone_past(self) -> Past:
        return self._past(self.record.coarse)

    @cached_property
    def _labels(self) -> LabelHabits:
        return LabelHabits(self.zone_past.all_days, self.record.parts)

    def zoned(self, problem: Problem) -> ZonedDay:
        assert self.record.zoning
        return ZonedDay(problem, self.record.zoning)

    def zone_arcs(self, day: ZonedDay) -> Candidates:
        by_label = self.record.approach.labels
        also = day.bordering | self._labels.usual_arcs(day.numbers) if by_label else day.bordering
        habits = Habits(day.problem, self.zone_past, also)
        i, j = habits.start, habits.end
        labels = self._labels.features(day.numbers, i, j) if by_label else ()
        around = neighbours(day.problem, self.zone_past.all_days, i, j, by_crew=self.record.approach.crews)
        features = chain(habits.features(), distances(day.mean, i, j), around, day.features(i, j), labels)
        return Candidates.of(i, j, self._n_routes(day.problem), features)

    def stop_arcs(self, problem: Problem, zones: ZonePlan | None) -> Candidates:
        legs = zones.day.legs if zones else in_legs(problem)
        chosen = least(legs, _NEAREST) & (problem.km is not None)
        if zones:
            chosen |= zones.likely_arcs
        habits = Habits(problem, self.past, chosen) if self.record.approach.stops else None
        i, j = (habits.start, habits.end) if habits else both_ways(chosen)
        features = chain(
            habits.features() if habits else (),
            distances(legs, i, j),
            neighbours(problem, self.past.all_days, i, j, by_crew=self.record.approach.crews),
            zones.features(i, j) if zones else (),
        )
        return Candidates.of(i, j, self._n_routes(problem), features)

    def _n_routes(self, problem: Problem) -> int:
        return min(len(expected_trips(problem, self.past.all_days)), len(problem.stops))

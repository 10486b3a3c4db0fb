"""What a company's history is good for: whether its stops come back, and whether its weekdays differ."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from learnroute.domain.arrays import FloatArray
from learnroute.domain.geography import Geography
from learnroute.domain.history import History, arcs
from learnroute.domain.settings import Settings
from learnroute.domain.zoning import Zoning, usual_reach
from learnroute.models.learned.labels import labels_tell
from learnroute.models.territories import names_persist

_DAYS_JUDGED = 14
_FEW, _MOST = 0.1, 0.7
_WEEKS_COMPARED = 12
_CLEAR = 2.0  # standard errors


@dataclass(frozen=True)
class Approach:
    stops: bool
    """Enough stops come back to have habits of their own."""
    zones: bool
    """Zones are planned first, because the company has them or because many stops are new."""
    reach: float
    """The size of an area, in km."""
    labels: bool
    """The parts of a zone's label say something of its place in a route."""
    weekdays: bool
    crews: bool
    """A vehicle keeps its stops or zones from day to day."""

    @classmethod
    def choose(cls, history: History, geography: Geography, settings: Settings) -> Self:
        first_judged = max(len(history) - _DAYS_JUDGED, 1)
        first_day = pd.Series(history.day).groupby(history.code).transform("min").to_numpy()
        returning = float((first_day < history.day)[history.day >= first_judged].mean())
        stops = history.select(np.arange(len(history)) >= first_judged).stops
        labelled = np.mean([stop in geography.zones for stop in stops]) > 0.5
        placed = np.isfinite(geography.points(stops)[:, 0]).mean() > 0.5
        zones = bool(labelled or (placed and returning < _MOST))

        reach, labels, routes = 0.0, False, history
        if zones:
            reach = usual_reach(history, geography)
            zoning = Zoning.find(history, (), geography, reach)
            coarse = zoning.coarsen(history)
            labels = labels_tell(coarse, zoning.labels)
            routes = history if returning >= _MOST else coarse
        weekdays = weekdays_matter(routes) if settings.partition == "auto" else settings.partition == "weekday"
        return cls(returning > _FEW or not zones, zones, reach, labels, weekdays, names_persist(routes, "vehicle"))


def weekdays_matter(history: History) -> bool:
    """Whether plans are clearly more like that of a week before than like those of the days around that one."""
    history = history.latest(7 * _WEEKS_COMPARED)
    position = {date: day for day, date in enumerate(history.dates.astype(int).tolist())}
    visits = history.by_day(np.arange(len(history.code)))

    def legs(day: int, other: int) -> set[tuple[int, int]]:
        kept = visits[day][np.isin(history.code[visits[day]], history.code[visits[other]])]
        start, end, _ = arcs(history.code[kept], np.diff(history.route[kept], prepend=-1) > 0, history.day[kept])
        return set(zip(start.tolist(), end.tolist(), strict=True))

    def likeness(day: int, other: int) -> float:
        """The share of a day's stops that were left for the same next one, among the stops that both days had."""
        return len(legs(day, other) & legs(other, day)) / len(visits[day])

    leads = []
    for date, day in position.items():
        around = [position[date - lag] for lag in (6, 8) if date - lag in position]
        if date - 7 in position and around:
            leads.append(likeness(day, position[date - 7]) - np.mean([likeness(day, other) for other in around]))
    lead: FloatArray = np.array(leads)
    # With nothing to compare, as when a company drives on Mondays and Thursdays only, weekdays are kept apart.
    return len(lead) < 5 or bool(lead.mean() > _CLEAR * lead.std(ddof=1) / np.sqrt(len(lead)))

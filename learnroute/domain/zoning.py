"""Zones, which come back when stops do not: the company's own labels, or else areas found from the coordinates."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from learnroute.domain.arrays import FloatArray, IntArray
from learnroute.domain.geography import Geography
from learnroute.domain.history import History

_DAYS_MEASURED = 28


@dataclass(frozen=True, eq=False)
class Zoning:
    """A zone for each stop. Zones are numbered from 1 as they first appear, so later days never change earlier ones."""

    stops: pd.Index
    numbers: IntArray
    """The zone of each of `stops`."""
    labels: tuple[str | None, ...]
    """By number: the company's label, or None for an area that we found, and for the depot at 0."""
    source: Geography

    @classmethod
    def find(cls, history: History, today: Sequence[str], geography: Geography, reach: float) -> Self:
        """Zones for the stops of the history and of today.

        On a day when most stops have a label, the others take that of the nearest. Otherwise a stop joins the nearest
        area that was founded within `reach` km of it, or founds one.
        """
        days = [
            *(history.stop_index[codes - 1] for codes in history.by_day(history.code)),
            pd.Index(today, dtype="str"),
        ]
        stops = days[0].append(days[1:]).unique()
        points, given = geography.points(stops.tolist()), [geography.zones.get(stop) for stop in stops.tolist()]
        has_label, placed = pd.notna(np.array(given, dtype=object)), ~np.isnan(points[:, 0])
        numbers = np.zeros(len(stops), dtype=np.int64)
        zones: dict[str | int, int] = {}  # by label, or by the position of the founding stop

        def number(zone: str | int) -> int:
            return zones.setdefault(zone, len(zones) + 1)

        for day in days:
            here = stops.get_indexer(day.unique().sort_values())
            here = here[np.lexsort(points[here].T)]  # neither names nor the order of driving may matter
            new = here[numbers[here] == 0]
            numbers[new[has_label[new]]] = [number(given[n] or "") for n in new[has_label[new]]]
            numbers[new[~has_label[new] & ~placed[new]]] = [number(int(n)) for n in new[~has_label[new] & ~placed[new]]]
            waiting, guides = new[numbers[new] == 0], here[has_label[here] & placed[here]]
            if len(waiting) and 2 * len(guides) > len(here):
                numbers[waiting] = numbers[guides[KDTree(points[guides]).query(points[waiting])[1]]]
            elif len(waiting):
                founders = np.array([zone for zone in zones if isinstance(zone, int) and placed[zone]], dtype=np.int64)
                numbers[waiting] = [number(founder) for founder in _founders(waiting, founders, points, reach)]
        return cls(stops, numbers, (None, *(zone if isinstance(zone, str) else None for zone in zones)), geography)

    def of(self, stops: Sequence[str] | pd.Index) -> IntArray:
        return np.asarray(self.numbers[self.stops.get_indexer(stops)])

    @cached_property
    def ids(self) -> pd.Index:
        """By number, what a zone is called when it stands in for a stop. Ids sort as the numbers do."""
        return pd.Index([f"{number:07}" for number in range(len(self.labels))])

    @cached_property
    def geography(self) -> Geography:
        """Zones as places. Each lies where its first stop does."""
        _, first = np.unique(self.numbers, return_index=True)
        known = self.source.coordinates
        stops = zip(self.ids, [self.source.depot or "", *self.stops[first]], strict=True)
        places = {zone: known[stop] for zone, stop in stops if stop in known}
        return Geography(self.ids[0], places, self.source.spherical)

    def coarsen(self, history: History) -> History:
        """The history as routes of zones. A route that returns to a zone has it where it stayed longest."""
        zone = self.of(history.stop_index[history.code - 1])
        starts = np.flatnonzero(history.first | (np.diff(zone, prepend=0) != 0))
        stays = pd.DataFrame({"route": history.route[starts], "zone": zone[starts]}, index=starts)
        longest_first = np.argsort(-np.diff(starts, append=len(zone)), kind="stable")
        kept = np.sort(stays.iloc[longest_first].drop_duplicates().index)
        visits = history.visits.iloc[kept].assign(
            stop=pd.Categorical.from_codes(zone[kept], self.ids),
            demand=np.nan,
            first=np.diff(history.route[kept], prepend=-1) > 0,
        )
        return History(visits.reset_index(drop=True))


def usual_reach(history: History, geography: Geography) -> float:
    """How large an area is: the usual km from a stop to the nearest other of its day, as a power of √2."""
    recent = history.latest(_DAYS_MEASURED)
    gaps = [np.empty(0)]
    for points in recent.by_day(recent.points(geography)):
        places = np.unique(points[~np.isnan(points[:, 0])], axis=0)
        gaps += [KDTree(places).query(places, [2])[0].ravel()] if len(places) > 1 else []
    known = np.concatenate(gaps)
    return float(2 ** (np.round(2 * np.log2(np.median(known))) / 2)) if len(known) else 0.0


def _founders(waiting: IntArray, founders: IntArray, points: FloatArray, reach: float) -> Iterator[int]:
    """For each waiting stop, the stop that founded its area, which may be itself."""
    fresh: list[int] = []
    gaps, nearest = KDTree(points[founders]).query(points[waiting])
    for stop, gap, position in zip(waiting.tolist(), gaps, nearest, strict=True):
        if gap <= reach:
            yield int(founders[position])
        elif fresh and (km := np.linalg.norm(points[fresh] - points[stop], axis=1)).min() <= reach:
            yield fresh[km.argmin()]
        else:
            fresh.append(stop)
            yield stop

"""Where stops are, and how far apart."""

import hashlib
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from learnroute.domain.arrays import FloatArray, IntArray, in_blocks
from learnroute.domain.errors import InputError
from learnroute.domain.given import as_id, as_items, as_number, as_optional_id, as_pairs, settle, unexpected
from learnroute.domain.plans import Plan

EARTH_RADIUS_KM = 6371.0088


@dataclass(frozen=True, eq=False)
class Roads:
    """A table of directed road distances, indexed for looking up many pairs at once."""

    stops: pd.Index
    keys: IntArray
    km: FloatArray
    minutes: FloatArray

    @classmethod
    def from_table(cls, table: pd.DataFrame) -> Self:
        """Index a table of `from`, `to`, `km` and perhaps `minutes`."""
        codes, stops = pd.factorize(pd.concat([table["from"], table["to"]]).astype("str"), sort=True)
        keys = codes[: len(table)] * len(stops) + codes[len(table) :]
        order = np.argsort(keys)
        values = table.reindex(columns=["km", "minutes"]).to_numpy(float, na_value=np.nan)[order]
        return cls(stops, keys[order], values[:, 0], values[:, 1])

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(repr(self.stops.tolist()).encode() + self.keys.tobytes() + self.km.tobytes()).hexdigest()

    def matrix(self, values: FloatArray, starts: Sequence[str], ends: Sequence[str]) -> FloatArray:
        """`values` from each start to each end; NaN where the table has no such pair."""
        rows, columns = self.stops.get_indexer(starts)[:, None], self.stops.get_indexer(ends)
        wanted = rows * len(self.stops) + columns
        found = np.searchsorted(self.keys, wanted).clip(max=len(self.keys) - 1)
        known = (self.keys[found] == wanted) & (rows >= 0) & (columns >= 0)
        matrix = np.where(known, values[found], np.nan)
        matrix[np.array(starts)[:, None] == np.array(ends)] = 0
        return matrix


@dataclass(frozen=True, eq=False)
class Geography:
    """The depot and the places of the stops. The default knows nothing, and km is then None."""

    depot: str | None = None
    coordinates: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """(x, y) in km for each stop and the depot, or (longitude, latitude) if `spherical`."""
    spherical: bool = False
    names: Mapping[str, str] = field(default_factory=dict)
    roads: Roads | None = None
    """Takes precedence over the coordinates, which then only serve maps."""
    zones: Mapping[str, str] = field(default_factory=dict)
    """The label that the company groups a stop by."""
    other_depots: tuple[str, ...] = ()
    """With these, the depot of a matrix stands for whichever is nearest."""

    def __post_init__(self) -> None:
        places = as_pairs(self.coordinates, "coordinates", "(x, y) by stop.")
        coordinates = {as_id(stop, "A stop"): _point(point, stop) for stop, point in places}
        labels = as_pairs(self.zones, "zones", "labels by stop.")
        zones = {as_id(stop, "A stop"): as_id(zone, f'The zone of stop "{stop}"') for stop, zone in labels}
        settle(self, depot=as_optional_id(self.depot, "The depot"), coordinates=coordinates, zones=zones)

    @classmethod
    def from_distances(cls, depot: str, km: Mapping[tuple[str, str], float]) -> Self:
        """Geography from the km of directed (from, to) pairs. A pair that is left out cannot be driven."""
        rows = []
        for pair, length in as_pairs(km, "km", "distances by (from, to)."):
            if not (isinstance(pair, tuple) and len(pair) == 2):
                raise unexpected("A key of km", pair, "a pair (from, to).")
            start, end = (as_id(stop, "A stop") for stop in pair)
            if not as_number(length, what := f'The distance from "{start}" to "{end}"') >= 0:
                raise InputError(f"{what} is {length}. It must be 0 or more.")
            rows.append((start, end, float(length)))
        return cls(depot, roads=Roads.from_table(pd.DataFrame(rows, columns=["from", "to", "km"])) if rows else None)

    @property
    def has_distances(self) -> bool:
        return self.depot is not None and (self.roads is not None or self.depot in self.coordinates)

    @property
    def depots(self) -> list[str]:
        return [] if self.depot is None else [self.depot, *self.other_depots]

    def _with_one_depot(self, matrix: FloatArray) -> FloatArray:
        """The depots' rows and columns, which come first, as one with the least of each."""
        if not (n := len(self.other_depots)):
            return matrix
        merged = matrix[n:, n:].copy()
        merged[0], merged[:, 0] = matrix[: n + 1, n:].min(axis=0), matrix[n:, : n + 1].min(axis=1)
        return merged

    def digest(self, stops: Iterable[str]) -> str:
        """Equal for geographies that give equal distances and zones among the depot and these stops."""
        places = [(s, self.coordinates.get(s), self.zones.get(s)) for s in sorted({*self.depots, *stops})]
        roads = None if self.roads is None else self.roads.digest
        return hashlib.sha256(repr((self.depots, self.spherical, places, roads)).encode()).hexdigest()

    def points(self, stops: Iterable[str]) -> FloatArray:
        """The stops as points in km, for finding near ones by straight lines. NaN for a stop without coordinates."""
        placed, points = self._points
        return points[[placed.get(stop, -1) for stop in stops]]

    @cached_property
    def _points(self) -> tuple[dict[str, int], FloatArray]:
        points = np.array([*self.coordinates.values(), (np.nan, np.nan)])
        if self.spherical:
            lon, lat = np.radians(points.T)
            on_globe = [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
            points = EARTH_RADIUS_KM * np.column_stack(on_globe)
        return {stop: row for row, stop in enumerate(self.coordinates)}, points

    def km(self, stops: Sequence[str]) -> FloatArray | None:
        """Distances between the depot (first) and `stops`: infinite for no road, None if a place is unknown."""
        if self.depot is None:
            return None
        places = [*self.depots, *stops]
        km = self.km_between(places, places)
        return None if km is None else self._with_one_depot(km)

    def km_between(self, starts: Sequence[str], ends: Sequence[str]) -> FloatArray | None:
        if self.roads is not None:
            km = self.roads.matrix(self.roads.km, starts, ends)
            return np.where(np.isnan(km), np.inf, km)
        if any(place not in self.coordinates for place in (*starts, *ends)):
            return None
        here, there = self.points(starts), self.points(ends).T.copy()

        def from_each(points: FloatArray) -> FloatArray:
            km = np.sqrt(sum((axis[:, None] - others) ** 2 for axis, others in zip(points.T, there, strict=True)))
            return np.asarray(_over_the_globe(km) if self.spherical else km)

        return in_blocks(from_each, here, width=len(ends))

    def minutes(self, stops: Sequence[str], speed: float) -> FloatArray | None:
        """Driving times: the road table's where it has them, otherwise km at `speed` km/h."""
        places = [*self.depots, *stops]
        if self.depot is None or (km := self.km_between(places, places)) is None:
            return None
        minutes = km * 60 / speed
        if self.roads is not None:
            stated = self.roads.matrix(self.roads.minutes, places, places)
            minutes = np.where(np.isnan(stated) | np.isinf(km), minutes, stated)
        return self._with_one_depot(minutes)

    def plan_km(self, plan: Plan) -> float | None:
        """The length of a plan, or None if that of any leg is unknown."""
        total = 0.0
        for route in plan.routes:
            km = self.km(route.stops)
            if km is None:
                return None
            total += np.diagonal(km, 1).sum() + km[-1, 0]
        return float(total) if np.isfinite(total) else None


def _point(value: object, stop: object) -> tuple[float, float]:
    match value:
        case (float(x), float(y)) if math.isfinite(x + y):  # as the store gives them, by the ten thousand
            return x, y
    what = f'The place of stop "{stop}"'
    axes = [as_number(axis, what) for axis in as_items(value, what, "two numbers")]
    if len(axes) != 2 or not math.isfinite(sum(axes)):
        raise unexpected(what, value, "two numbers.")
    return axes[0], axes[1]


def _over_the_globe(chord: FloatArray) -> FloatArray:
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / (2 * EARTH_RADIUS_KM), 1)))


def distance(start: FloatArray, end: FloatArray, spherical: bool) -> FloatArray:
    """Straight-line or great-circle km between points, whose last axis is (x, y) or (longitude, latitude)."""
    if not spherical:
        return np.asarray(np.hypot(start[..., 0] - end[..., 0], start[..., 1] - end[..., 1]))
    start, end = np.radians(start), np.radians(end)
    half = np.sin((end - start) / 2) ** 2
    haversine = half[..., 1] + np.cos(start[..., 1]) * np.cos(end[..., 1]) * half[..., 0]
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversine.clip(0, 1))))

"""What is known of the roads among some points, pieced together from tiles."""

from collections.abc import Iterable

import numpy as np

from learnroute.domain.arrays import BoolArray
from learnroute.roads.osrm import Point, Tile


def rounded(point: Point) -> Point:
    """To the tenth of a metre that OSRM works in."""
    return round(point[0], 6), round(point[1], 6)


class Chart:
    """What is not known yet is NaN."""

    def __init__(self, points: Iterable[Point]) -> None:
        self.points = sorted(set(points))
        self.number = {point: n for n, point in enumerate(self.points)}
        self.km, self.minutes = np.full((2, len(self.points), len(self.points)), np.nan)
        self.off_road = np.full(len(self.points), np.nan)

    @property
    def missing(self) -> BoolArray:
        return np.asarray(np.isnan(self.km))

    def take(self, tile: Tile) -> bool:
        """Fill in what the tile adds, and say whether that was anything."""
        rows, columns = (np.array([self.number.get(point, -1) for point in part]) for part in (tile.starts, tile.ends))
        ours, theirs = np.ix_(rows[rows >= 0], columns[columns >= 0]), np.ix_(rows >= 0, columns >= 0)
        new = np.isnan(self.km[ours]) & ~np.isnan(tile.km[theirs])
        self.km[ours] = np.where(new, tile.km[theirs], self.km[ours])
        self.minutes[ours] = np.where(new, tile.minutes[theirs], self.minutes[ours])
        known = self.off_road[rows[rows >= 0]]
        self.off_road[rows[rows >= 0]] = np.where(np.isnan(known), tile.off_road[rows >= 0], known)
        return bool(new.any())

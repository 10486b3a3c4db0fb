"""Putting a day on real roads: from the cache first, and then from the user's OSRM server."""

from collections.abc import Iterable
from contextlib import closing, suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from learnroute.domain.errors import InputError, ServiceError
from learnroute.domain.geography import Roads, distance
from learnroute.domain.plans import Plan
from learnroute.domain.problem import Problem
from learnroute.domain.vehicles import NOWHERE
from learnroute.domain.wording import count, figure, quoted, some
from learnroute.planning import Day
from learnroute.reports.paths import Lines, places_passed
from learnroute.roads.chart import Chart, rounded
from learnroute.roads.osrm import Osrm, Point
from learnroute.storage.folders import Folders
from learnroute.storage.road_cache import RoadCache

FAR_FROM_A_ROAD_KM = 0.5


def on_roads(folders: Folders, day: Day, server: str, *, must_plan: bool) -> Day:
    """The day with the server's km and minutes. If it `must_plan`, straight lines stand in for missing answers."""
    problem, geography = day.problem, day.problem.geography
    if geography.roads is not None:
        return replace(day, notes=(*day.notes, "The stored distances table was used, and not the OSRM server."))
    if not (geography.spherical and geography.has_distances):
        raise InputError("--osrm needs a stops table with latitude and longitude, in which the depot is marked.")
    bases = [place for vehicle in problem.vehicles for place in problem.base_of(vehicle) if place != NOWHERE]
    places = sorted({*geography.depots, *bases, *problem.stops})
    if unplaced := [place for place in places if place not in geography.coordinates]:
        rest = [order for order in problem.orders if order.stop not in unplaced]
        if not (must_plan and rest and set(unplaced) <= set(problem.stops) - set(bases)):
            raise InputError(f"{problem.date}: --osrm needs coordinates, but stop {quoted(unplaced)} has none.")
        left_out = {**day.left_out, **{stop: f'Stop "{stop}" has no coordinates.' for stop in unplaced}}
        return on_roads(
            folders, replace(day, problem=replace(problem, orders=rest), left_out=left_out), server, must_plan=True
        )

    points = [rounded(geography.coordinates[place]) for place in places]
    chart = Chart(points)
    notes = _fill(chart, _cache(folders, server), must_plan)
    at = np.array([chart.number[point] for point in points])
    far = [
        f'"{place}" ({figure(km)} km)'
        for place, km in zip(places, chart.off_road[at], strict=True)
        if km > FAR_FROM_A_ROAD_KM
    ]
    notes += [f"Stop {some(far)} is far from any road. Check its coordinates, and that the map covers it."] * bool(far)
    km, minutes = (matrix[np.ix_(at, at)].ravel() for matrix in (chart.km, chart.minutes))
    roads = Roads(pd.Index(places, dtype="str"), np.arange(len(places) ** 2), km, minutes)
    return replace(day, problem=replace(problem, roads=roads), notes=(*day.notes, *notes))


def _fill(chart: Chart, cache: RoadCache, must_plan: bool) -> list[str]:
    """Complete the chart, and return a note if that took a makeshift."""
    cache.fill(chart)
    lacking = int(chart.missing.sum())
    try:
        if lacking:
            with closing(Osrm(cache.server)) as osrm:
                for tile in osrm.tiles(chart.points, chart.missing):
                    chart.take(tile)
        return []
    except ServiceError as error:
        failure = str(error)
    finally:
        if chart.missing.sum() < lacking:
            cache.keep(chart)

    cache.fill(chart, from_any_server=True)
    if not (missing := chart.missing).any():
        return [f"{failure} Cached answers from another address were used."]
    legs = count(int(missing.sum() - missing.diagonal().sum()), "leg")
    if not must_plan:
        raise ServiceError(f"{failure} The cache lacks {legs} of this day. Start the server, or plan without --osrm.")
    points = np.array(chart.points)
    chart.km[missing] = distance(points[:, None], points[None, :], spherical=True)[missing]
    return [f"{failure} Straight lines stand in for the {legs} that the cache lacks, so km and times may be too low."]


def road_lines(folders: Folders, problem: Problem, plans: Iterable[Plan], server: str) -> Lines:
    """The road of each leg of the plans. A leg that the server does not answer for is left out."""
    at, cache = problem.geography.coordinates, _cache(folders, server)
    paths = [path for plan in plans for path in places_passed(plan, problem) if all(place in at for place in path)]
    legs = {(start, end): (rounded(at[start]), rounded(at[end])) for path in paths for start, end in pairwise(path)}
    known, new = dict(cache.lines(set(legs.values()))), dict[tuple[Point, Point], list[Point]]()
    if not known.keys() >= set(legs.values()):
        with suppress(ServiceError), closing(Osrm(server)) as osrm:
            for points in ([rounded(at[place]) for place in path] for path in paths):
                if not known.keys() >= set(pairwise(points)):
                    new |= dict(zip(pairwise(points), osrm.lines(points), strict=True))
        if new:
            cache.keep_lines(new)
        known = {**cache.lines(set(legs.values()) - known.keys() - new.keys(), from_any_server=True), **known, **new}
    return {leg: known[points] for leg, points in legs.items() if known.get(points)}


def _cache(folders: Folders, server: str) -> RoadCache:
    return RoadCache(folders.cache.folder / "roads", server)

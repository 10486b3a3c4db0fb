"""A plan as GeoJSON."""

import json
import math
from collections.abc import Sequence

from learnroute.domain.errors import InputError
from learnroute.domain.plans import Plan
from learnroute.reports.paths import places_passed, points_along
from learnroute.reports.report import DayReport


def has_geojson(report: DayReport) -> bool:
    geography = report.problem.geography
    return geography.spherical and all(stop in geography.coordinates for stop in report.problem.stops)


def plan_geojson(report: DayReport) -> bytes:
    if not has_geojson(report):
        raise InputError("GeoJSON needs a latitude and longitude for every stop. Choose .csv, .xlsx or .html.")
    geography, proposal = report.problem.geography, report.outcome.proposal
    at = geography.coordinates
    bases = dict.fromkeys([*geography.depots, *(base for s in proposal.sheets for base in (s.start, s.end) if base)])

    def feature(shape: str, coordinates: object, **properties: object) -> dict[str, object]:
        return {"type": "Feature", "geometry": {"type": shape, "coordinates": coordinates}, "properties": properties}

    features = [feature("Point", at[stop], stop=stop, depot=True) for stop in bases if stop in at]
    for sheet in proposal.sheets:
        trips = places_passed(Plan(tuple(sheet.routes)), report.problem)
        legs = (leg for trip in trips for leg in points_along(trip, report.problem, report.lines) if leg)
        if path := [point for n, leg in enumerate(legs) for point in leg[n > 0 :]]:
            parts = _cut_at_antimeridian(path)
            shape, line = ("LineString", path) if len(parts) == 1 else ("MultiLineString", parts)
            features.append(
                feature(shape, line, vehicle=sheet.vehicle, km=sheet.km, load=sheet.load, feasible=proposal.feasible)
            )
        features += [
            feature("Point", at[stop], stop=stop, name=geography.names.get(stop), vehicle=sheet.vehicle, sequence=n)
            for n, stop in enumerate(sheet.route.stops, start=1)
        ]
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


def _cut_at_antimeridian(path: Sequence[tuple[float, float]]) -> list[list[tuple[float, float]]]:
    """A line in parts that do not cross longitude 180, as RFC 7946 asks. Uncut, it is drawn round the world."""
    parts = [[path[0]]]
    for lon, lat in path[1:]:
        from_lon, from_lat = parts[-1][-1]
        if abs(lon - from_lon) > 180:
            edge = math.copysign(180, from_lon)
            width = lon + 2 * edge - from_lon
            crossing = from_lat + (lat - from_lat) * ((edge - from_lon) / width if width else 0)
            parts[-1].append((edge, crossing))
            parts.append([(-edge, crossing)])
        parts[-1].append((lon, lat))
    return parts

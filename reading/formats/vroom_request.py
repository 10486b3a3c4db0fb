"""VROOM's requests, as stops, orders, a fleet and any distances. Times are in seconds, and distances in metres."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from learnroute.domain.errors import InputError
from learnroute.domain.wording import quoted
from learnroute.reading import limits
from learnroute.reading.formats.instances import UnsupportedError, distance_grid, exact_clock, explained, table_grids
from learnroute.reading.grid import Grid
from learnroute.reading.values import NONE

Record = dict[str, Any]
Place = tuple[Any, ...]
"""A longitude and a latitude, and an index into the matrices; each None if it is not given."""

_REQUEST = {"vehicles", "jobs", "matrices", "matrix", "options"}
_JOB = {
    *("id", "description", "location", "location_index", "setup", "service"),
    *("delivery", "amount", "pickup", "skills", "priority", "time_windows"),
}
_VEHICLE = {
    *("id", "description", "profile", "start", "start_index", "end", "end_index"),
    *("capacity", "skills", "time_window", "breaks", "max_tasks"),
}
_BREAK = {"id", "description", "time_windows", "service"}
_UNIX_TIMES = 10**9


def place_of(item: Record, key: str) -> Place | None:
    place = (*(item.get(key) or (None, None)), item.get(f"{key}_index"))
    return None if place == (None, None, None) else place


def base_names(places: Collection[Place], noun: str) -> dict[Place, str]:
    """Names for where vehicles start or end, which VROOM leaves nameless. They are the same in every file."""
    if len(places) == 1 and noun == "depot":
        return dict.fromkeys(places, noun)
    return {place: f"{noun} {place[2] if place[0] is None else f'{place[1]} {place[0]}'}" for place in places}


def request_grids(request: Record, source: str) -> list[Grid]:
    warnings: list[str] = []
    with explained(source, "VROOM request"):
        vehicles, jobs = request["vehicles"], request.get("jobs") or []
        _refuse_others([request], _REQUEST, "the request")
        _refuse_others(jobs, _JOB, "a job")
        _refuse_others(vehicles, _VEHICLE, "a vehicle")
        if len({vehicle.get("profile", "car") for vehicle in vehicles}) > 1:
            raise UnsupportedError('vehicles differ in their "profile", which cannot be applied.')
        starts = dict.fromkeys(place_of(vehicle, "start") or () for vehicle in vehicles)
        if () in starts:
            raise UnsupportedError('a vehicle without a "start" is not supported.')
        ends = [end for vehicle in vehicles if (end := place_of(vehicle, "end")) and end not in starts]
        bases = base_names(starts, "depot") | base_names(ends, "end")
        places = {name: place for place, name in bases.items()} | {job["id"]: place_of(job, "location") for job in jobs}
        names = {job["id"]: job.get("description") for job in jobs}
        stops = [
            {
                "stop": stop,
                "name": names.get(stop),
                "lon": at[0],
                "lat": at[1],
                "depot": stop not in names and at in starts,
            }
            for stop, at in ((stop, at or (None, None)) for stop, at in places.items())
        ]
        width = max(
            len(item.get(key) or ())
            for item in (*jobs, *vehicles)
            for key in ("delivery", "amount", "pickup", "capacity")
        )
        tables = {
            "stops": stops,
            "orders": [_order(job, width) for job in jobs],
            "fleet": [_vehicle(vehicle, bases, warnings) for vehicle in vehicles],
        }
        grids = table_grids(tables, source, "part of a VROOM request")
        grids += _distances(request, vehicles[0].get("profile", "car"), places, source, warnings)
    grids[0].warnings.extend(f"{source}: {warning}" for warning in dict.fromkeys(warnings))
    return grids


def _refuse_others(items: Sequence[Record], applied: set[str], what: str) -> None:
    if others := sorted({key for item in items for key, value in item.items() if value != []} - applied):
        raise UnsupportedError(f"{quoted(others)} of {what} cannot be applied. To plan without, take it out.")


def loads(field: str, amounts: Sequence[Any]) -> Record:
    """VROOM's dimensions have no names, so those after the first are load2, load3 and so on."""
    return {f"{field}_load{n}" if n > 1 else field: amount for n, amount in enumerate(amounts, start=1)}


def _time(seconds: float) -> object:
    return seconds if seconds >= _UNIX_TIMES else exact_clock(seconds / 60)


def _order(job: Record, width: int) -> Record:
    windows = job.get("time_windows") or []
    if len(windows) > 2:
        raise UnsupportedError(f'job {job["id"]} has {len(windows)} "time_windows", and two are supported.')
    ends = (f"window_{end}{suffix}" for suffix in ("", "_2") for end in ("start", "end"))
    return {
        "stop": job["id"],
        **loads("demand", job.get("delivery") or job.get("amount") or [0] * width),
        **loads("pickup", job.get("pickup") or []),
        **dict(zip(ends, (_time(time) for window in windows for time in window), strict=False)),
        "service_minutes": (job.get("setup", 0) + job.get("service", 0)) / 60 or None,
        "skills": job.get("skills"),
        "priority": job.get("priority"),
    }


def _vehicle(vehicle: Record, bases: dict[Place, str], warnings: list[str]) -> Record:
    start, end = (bases.get(place_of(vehicle, key) or (), NONE) for key in ("start", "end"))
    row = {
        "vehicle": vehicle["id"],
        **loads("capacity", vehicle.get("capacity") or []),
        **dict(zip(("shift_start", "shift_end"), map(_time, vehicle.get("time_window") or ()), strict=False)),
        "start_location": start,
        "end_location": end,
        "skills": vehicle.get("skills"),
        "max_stops": vehicle.get("max_tasks"),
    }
    if not (breaks := vehicle.get("breaks")):
        return row
    _refuse_others(breaks, _BREAK, "a break")
    if len(breaks) > 1 or not breaks[0].get("time_windows"):
        raise UnsupportedError(f'the "breaks" of vehicle {vehicle["id"]} are not one break at a stated time.')
    (earliest, latest), *others = breaks[0]["time_windows"]
    if others or latest > earliest:
        warnings.append('"breaks" are at fixed times here, so each starts at the earliest time that it may.')
    return row | {"break_start": _time(earliest), "break_end": _time(earliest + breaks[0].get("service", 0))}


def _distances(request: Record, profile: str, places: Record, source: str, warnings: list[str]) -> list[Grid]:
    matrices = {"durations": request["matrix"]} if "matrix" in request else request.get("matrices", {}).get(profile)
    if not matrices:
        return []
    _refuse_others([matrices], {"durations", "distances"}, '"matrices"')
    limits.check(source, "distances", len(places) ** 2, limits.ROWS)
    if any(place[2] is None for place in places.values()):
        raise InputError(f'{source}: with "matrices", each job and vehicle needs the index of its place.')
    among = np.ix_(*[[place[2] for place in places.values()]] * 2)

    def matrix(key: str, per: int) -> Any:
        numbers = np.array(matrices[key], dtype=float)[among]
        return np.where(np.isnan(numbers) | (numbers >= 999_999_999), np.inf, numbers / per)

    minutes = matrix("durations", 60) if "durations" in matrices else None
    if "distances" not in matrices:
        warnings.append('the "matrices" have no "distances", so a minute was taken for a km.')
    km = matrix("distances", 1000) if "distances" in matrices else matrix("durations", 60)
    return [distance_grid(list(places), km, minutes, source, "part of a VROOM request")]

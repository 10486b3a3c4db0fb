"""VROOM's solutions, as routes that were driven."""

from itertools import pairwise
from typing import Any

from learnroute.domain.errors import InputError
from learnroute.domain.wording import count, quoted, some
from learnroute.reading.formats.instances import explained, record_grid
from learnroute.reading.formats.vroom_request import Record, base_names, loads, place_of, request_grids
from learnroute.reading.grid import Grid

_TASKS = ("job", "pickup", "delivery")


def is_vroom(document: Any) -> bool:
    if not isinstance(document, dict):
        return False
    tasks = _has(document, "jobs", "location", "location_index") or _has(document, "shipments", "pickup")
    is_request = tasks and _has(document, "vehicles", "start", "start_index", "end", "end_index")
    return is_request or _has(document, "routes", "steps") or document.keys() == {"code", "error"}


def _has(document: Record, key: str, *fields: str) -> bool:
    items = document.get(key)
    return isinstance(items, list) and any(isinstance(item, dict) and item.keys() & set(fields) for item in items)


def vroom_grids(document: Record, source: str) -> list[Grid]:
    if "error" in document and "routes" not in document:
        raise InputError(f"{source}: VROOM found no solution ({document['error']}).")
    if not _has(document, "routes", "steps"):
        return request_grids(document, source)
    warnings: list[str] = []
    with explained(source, "VROOM solution"):
        rows = _steps(document["routes"], warnings)
        warnings += _left_out(document)
    told = [f"{source}: {warning}" for warning in dict.fromkeys(warnings)]
    how = "a VROOM solution, with a row per step"
    return [record_grid(rows, source, kind="routes", how=how, warnings=told, spare=("description",))]


def _steps(routes: list[Record], warnings: list[str]) -> list[Record]:
    """A job's id is its stop. Shipments have ids of their own, so theirs are "pickup 1" and "delivery 1"."""
    ends = [
        {s["type"]: place_of(s, "location") or (None,) * 3 for s in route["steps"] if s["type"] in ("start", "end")}
        for route in routes
    ]
    bases = [end.get("start") or end.get("end") for end in ends]
    names = base_names(set(filter(None, bases)), "depot")
    if away := [
        route["vehicle"] for route, end in zip(routes, ends, strict=True) if len(end) < 2 or end["start"] != end["end"]
    ]:
        warnings.append(f'vehicle {quoted(away)} makes no round trip. Give its "start" and "end" in a fleet table.')
    rows = []
    for route, base in zip(routes, bases, strict=True):
        vehicle = {"vehicle": route["vehicle"]}
        if base:
            depot = {"stop": names[base], "description": names[base], "lon": base[0], "lat": base[1], "depot": True}
            rows.append(vehicle | depot)
        tasks = [step for step in route["steps"] if step["type"] in _TASKS]
        for step, amounts in zip(tasks, _amounts(route, warnings), strict=True):
            number = step["id"] if "id" in step else step["job"]
            stop = number if step["type"] == "job" else f"{step['type']} {number}"
            lon, lat = step.get("location") or (None, None)
            rows.append(
                vehicle | {"stop": stop, "description": step.get("description"), "lon": lon, "lat": lat} | amounts
            )
    return rows


def _amounts(route: Record, warnings: list[str]) -> list[Record]:
    """What each task delivers and picks up. A step's `load` is what is on board after it."""
    steps = [step for step in route["steps"] if step["type"] in ("start", *_TASKS)]
    tasks = [step["type"] for step in steps if step["type"] in _TASKS]
    on_board = [*([] if len(tasks) < len(steps) else [route.get("delivery")]), *(step.get("load") for step in steps)]
    if not tasks or not all(on_board):
        return [{} for _ in tasks]
    if set(tasks) != {"job"}:
        warnings.append('a shipment\'s "pickup" and "delivery" were stored as two stops, with its load at the first.')
    dimensions = [_dimension(tasks, list(load), warnings) for load in zip(*on_board, strict=True)]
    return [
        loads("demand", [demands[n] for demands, _ in dimensions])
        | loads("pickup", [pickups[n] or None for _, pickups in dimensions])
        for n in range(len(tasks))
    ]


def _dimension(tasks: list[str], on_board: list[float], warnings: list[str]) -> tuple[list[float], list[float]]:
    """The jobs' deliveries are on board from the start. A shipment counts once, as a demand at its pickup."""
    drops = [before - after for before, after in pairwise(on_board)]
    jobs = [n for n, task in enumerate(tasks) if task == "job"]
    demands = [max(drop if task == "job" else -drop, 0) for task, drop in zip(tasks, drops, strict=True)]
    if jobs and (hidden := on_board[0] - sum(demands[n] for n in jobs)) > 0:
        # A job that delivers and picks up shows only the difference, so most likely it is one that shows none.
        takers = [n for n in jobs if not drops[n]] or [n for n in jobs if drops[n] < 0] or jobs
        for n in takers:
            demands[n] += hidden / len(takers)
        warnings.append('some jobs both deliver and pick up, so how much of each was estimated from the "load".')
    return demands, [demands[n] - drops[n] if task == "job" else 0 for n, task in enumerate(tasks)]


def _left_out(solution: Record) -> list[str]:
    steps = [step for route in solution["routes"] for step in route["steps"]]
    warnings = []
    if unassigned := [task["id"] for task in solution.get("unassigned") or ()]:
        warnings.append(f'the "unassigned" tasks are on no route, and were not stored: {some(unassigned)}.')
    if others := [step["type"] for step in steps if step["type"] not in ("start", "end", *_TASKS)]:
        warnings.append(f"{count(len(others), 'step')} of type {quoted(dict.fromkeys(others))} left out, as no visit.")
    if any(item.get("violations") for item in (*solution["routes"], *steps)):
        warnings.append('routes with "violations" were stored as they are.')
    return warnings

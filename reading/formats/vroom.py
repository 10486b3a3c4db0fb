"""VROOM's solutions, as routes that were driven."""

from itertools import pairwise
from typing import Any

from learnroute.domain.errors import InputError
from learnroute.domain.wording import count, quoted, some
from learnroute.reading.grid import Grid

MALFORMED = (ArithmeticError, AttributeError, LookupError, RuntimeError, TypeError, ValueError)
"""What reading a damaged structure can raise."""

_TASKS = ("job", "pickup", "delivery")


def is_vroom(document: Any) -> bool:
    return isinstance(document, dict) and (
        _has(document, "routes", "steps") or _is_request(document) or _failed(document)
    )


def _has(document: dict[str, Any], key: str, *fields: str) -> bool:
    items = document.get(key)
    return isinstance(items, list) and any(isinstance(item, dict) and item.keys() & set(fields) for item in items)


def _is_request(document: dict[str, Any]) -> bool:
    tasks = _has(document, "jobs", "location", "location_index") or _has(document, "shipments", "pickup")
    return tasks and _has(document, "vehicles", "start", "start_index", "end", "end_index")


def _failed(document: dict[str, Any]) -> bool:
    return document.keys() == {"code", "error"}


def vroom_grid(solution: dict[str, Any], source: str) -> Grid:
    """A row per step. A job's id is its stop; shipments have ids of their own, so theirs are "pickup 1" and so on."""
    if _failed(solution):
        raise InputError(f"{source}: VROOM found no solution ({solution['error']}).")
    if not _has(solution, "routes", "steps"):
        raise InputError(
            f'{source} is a VROOM request: its "jobs", "shipments" and "vehicles" are not read. Ingest the solution '
            "that VROOM gives for it, or give the jobs as orders and the vehicles as a fleet."
        )
    rows: list[list[object]] = [["vehicle", "stop", "description", "lon", "lat", "demand", "depot"]]
    warnings: list[str] = []
    try:
        depot = _depot(solution["routes"], source, warnings)
        for route in solution["routes"]:
            rows += [[route["vehicle"], "depot", "depot", *depot, None, True]] if depot else []
            tasks = [step for step in route["steps"] if step["type"] in _TASKS]
            for step, demand in zip(tasks, _demands(route, warnings), strict=True):
                number = step["id"] if "id" in step else step["job"]
                stop = number if step["type"] == "job" else f"{step['type']} {number}"
                lon, lat = step.get("location") or (None, None)
                rows.append([route["vehicle"], stop, step.get("description"), lon, lat, demand, False])
        warnings += _left_out(solution)
    except InputError:
        raise
    except MALFORMED as error:
        raise InputError(f"{source}: not a whole VROOM solution ({type(error).__name__}: {error}).") from None
    told = [f"{source}: {warning}" for warning in dict.fromkeys(warnings)]
    how = "a VROOM solution, with a row per step"
    return Grid.of(source, rows, first_row=0, kind="routes", how=how, warnings=told, spare=("description",))


def _depot(routes: list[Any], source: str, warnings: list[str]) -> tuple[Any, Any] | None:
    """Where the vehicles start, or else end. Its longitude and latitude are None if there is only a matrix."""

    def places(kind: str) -> dict[Any, Any]:
        steps = ((route, step) for route in routes for step in route["steps"] if step["type"] == kind)
        return {tuple(step.get("location") or [step.get("location_index")]): route["vehicle"] for route, step in steps}

    starts, ends = places("start"), places("end")
    if len(depots := starts or ends) > 1:
        raise InputError(
            f"{source}: vehicles {quoted(depots.values())} {'start' if starts else 'end'} at different places. "
            "Only one depot is supported."
        )
    if elsewhere := [vehicle for place, vehicle in ends.items() if place not in depots]:
        warnings.append(f'the "end" of vehicle {quoted(elsewhere)} is not applied: routes return to their start.')
    if depots and any(sum(step["type"] in ("start", "end") for step in route["steps"]) < 2 for route in routes):
        warnings.append('a route without a "start" or an "end" was stored as a round trip from the depot.')
    return next((place if len(place) == 2 else (None, None) for place in depots), None)


def _demands(route: dict[str, Any], warnings: list[str]) -> list[float | None]:
    """What each task takes of the vehicle's room. A step's `load` is what is on board after it.

    A job's delivery is on board from the start, and a shipment counts once, at its pickup. On a route that only
    collects, the jobs' pickups are their demands.
    """
    steps = [step for step in route["steps"] if step["type"] in ("start", *_TASKS)]
    tasks = [step["type"] for step in steps if step["type"] in _TASKS]
    if not tasks or not all(step.get("load") for step in steps):
        return [None] * len(tasks)
    loads = [step["load"][0] for step in steps]
    if steps[0]["type"] != "start":
        if not route.get("delivery"):
            return [None] * len(tasks)
        loads.insert(0, route["delivery"][0])
    drops = [before - after for before, after in pairwise(loads)]
    jobs = [n for n, task in enumerate(tasks) if task == "job"]
    demands = [
        max(-drop, 0) if task != "job" or not loads[0] else max(drop, 0)
        for task, drop in zip(tasks, drops, strict=True)
    ]
    if loads[0] and (hidden := loads[0] - sum(demands[n] for n in jobs)) > 0 and jobs:
        # A job that delivers and picks up shows only the difference, so most likely it is one that shows none.
        takers = [n for n in jobs if not drops[n]] or [n for n in jobs if drops[n] < 0] or jobs
        for n in takers:
            demands[n] += hidden / len(takers)
        warnings.append('some jobs both deliver and pick up, so their deliveries were estimated from the "load".')
    if loads[0] and loads[-1]:
        warnings.append('the "pickup" of jobs is not applied: demands are what was delivered.')
    if len(jobs) < len(tasks):
        warnings.append('a shipment\'s "pickup" and "delivery" were stored as two stops, with its load at the first.')
    return [*demands]


def _left_out(solution: dict[str, Any]) -> list[str]:
    steps = [step for route in solution["routes"] for step in route["steps"]]
    warnings = []
    if (dimensions := max((len(step.get("load") or ()) for step in steps), default=0)) > 1:
        warnings.append(f'"load" has {dimensions} dimensions, and only the first is applied.')
    if unassigned := [task["id"] for task in solution.get("unassigned") or ()]:
        warnings.append(f'the "unassigned" tasks are on no route, and were not stored: {some(unassigned)}.')
    if others := [step["type"] for step in steps if step["type"] not in ("start", "end", *_TASKS)]:
        warnings.append(f"{count(len(others), 'step')} of type {quoted(dict.fromkeys(others))} left out, as no visit.")
    if any(item.get("violations") for item in (*solution["routes"], *steps)):
        warnings.append('routes with "violations" were stored as they are.')
    return warnings

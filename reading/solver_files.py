"""The files of other routing tools: VROOM solutions, and VRPLIB instances and solutions."""

import math
import re
from typing import Any

import numpy as np
from vrplib.parse import parse_solution, parse_vrplib

from learnroute.domain.errors import InputError
from learnroute.domain.problem import MAX_STOPS_A_DAY
from learnroute.domain.wording import clock
from learnroute.reading import limits
from learnroute.reading.grid import Grid

_MALFORMED = (ArithmeticError, AttributeError, LookupError, RuntimeError, TypeError, ValueError)


def is_vroom(document: Any) -> bool:
    routes = document.get("routes") if isinstance(document, dict) else None
    return isinstance(routes, list) and any(isinstance(route, dict) and "steps" in route for route in routes)


def vroom_grid(solution: dict[str, Any], source: str) -> Grid:
    """A routes table. A job's id is its stop, and its demand is the change in the first dimension of the load."""
    rows: list[list[object]] = [["vehicle", "stop", "description", "lon", "lat", "demand", "depot"]]
    try:
        for route in solution["routes"]:
            before: float | None = None
            for step in route["steps"]:
                load = (step.get("load") or [None])[0]
                lon, lat = step.get("location") or (None, None)
                if step["type"] in ("start", "end"):
                    rows.append([route["vehicle"], "depot", "depot", lon, lat, None, True])
                elif step["type"] != "break":
                    demand = None if load is None or before is None else abs(before - load)
                    stop = step["id"] if "id" in step else step["job"]
                    rows.append([route["vehicle"], stop, step.get("description"), lon, lat, demand, False])
                before = load if load is not None else before
    except _MALFORMED as error:
        raise InputError(f"{source}: not a whole VROOM solution ({type(error).__name__}: {error}).") from None
    return Grid.of(source, rows, first_row=0, sheet="routes", how="a VROOM solution, with a row per step")


def is_vrplib_solution(text: str) -> bool:
    return bool(re.match(r"\s*Route\s*#\s*\d+\s*:", text))


def is_vrplib_instance(text: str) -> bool:
    return bool(re.search(r"^\s*(NODE_COORD|EDGE_WEIGHT|DEMAND)_SECTION", text[:100_000], re.MULTILINE))


def vrplib_solution(text: str, source: str) -> Grid:
    try:
        routes: Any = parse_solution(text)["routes"]
    except _MALFORMED as error:
        raise InputError(f"{source}: not a whole VRPLIB solution ({error}).") from None
    rows = [[vehicle, stop] for vehicle, route in enumerate(routes, start=1) for stop in route]
    return Grid.of(source, [["vehicle", "stop"], *rows], first_row=0, sheet="routes", how="a VRPLIB solution")


def vrplib_instance(text: str, source: str) -> list[Grid]:
    """Stops, orders, fleet and any explicit distances. Stops are numbered from 0, as VRPLIB solutions number them."""
    if stated := re.search(r"DIMENSION\s*:\s*(\d{1,15})", text):
        limits.check(source, "stops", int(stated[1]), MAX_STOPS_A_DAY + 1)
    limits.check(source, "characters", len(text), limits.JSON_BYTES // 4)
    warnings: list[str] = []
    try:
        instance: dict[str, Any] = parse_vrplib(text, compute_edge_weights=False)
        tables = _instance_tables(instance, source, warnings)
    except _MALFORMED as error:
        raise InputError(f"{source}: not a whole VRPLIB instance ({type(error).__name__}: {error}).") from None
    grids = [
        Grid.of(f"{source}, {kind}", rows, first_row=0, sheet=kind, how="part of a VRPLIB instance")
        for kind, rows in tables.items()
    ]
    grids[0].warnings.extend(warnings)
    return grids


def _instance_tables(instance: dict[str, Any], source: str, warnings: list[str]) -> dict[str, list[list[Any]]]:
    size = int(instance["dimension"])
    (depot,) = np.asarray(instance.get("depot", [0])).tolist()

    def section(name: str, default: Any) -> list[Any]:
        return list(np.broadcast_to(instance.get(name, default), (size, *np.shape(default))).tolist())

    points, demands = section("node_coord", (np.nan, np.nan)), section("demand", np.nan)
    windows, service = section("time_window", (np.nan, np.nan)), section("service_time", np.nan)
    times = [["" if math.isnan(minutes) else clock(minutes) for minutes in window] for window in windows]
    named = re.search(r"-k(\d+)", str(instance.get("name")))
    vehicles = instance.get("vehicles", named and named[1])
    if vehicles is None:
        vehicles = math.ceil(np.nansum(demands) / instance.get("capacity", math.inf)) or 1
        warnings.append(
            f"{source} states no number of vehicles, so the fewest that hold the demand were stored: {vehicles}."
        )
    if "time_window" in instance:
        warnings.append(f"{source}: times were read as minutes. Plan with --speed 60 to drive one unit a minute.")
    tables = {
        "stops": [["stop", "x", "y", "depot"], *([n, *points[n], n == depot] for n in range(size))],
        "orders": [
            ["stop", "demand", "window_start", "window_end", "service_minutes"],
            *([n, demands[n], *times[n], service[n]] for n in range(size) if n != depot),
        ],
        "fleet": [
            ["vehicles", "capacity", "shift_start", "shift_end"],
            [vehicles, instance.get("capacity"), *times[depot]],
        ],
    }
    if "edge_weight" in instance:
        weights = np.asarray(instance["edge_weight"], dtype=float).reshape(size, size).tolist()
        tables["distances"] = [["", *range(size)], *([n, *row] for n, row in enumerate(weights))]
    elif instance.get("edge_weight_type") in ("GEO", "ATT", "MAN_2D", "MAX_2D"):
        raise ValueError(f"EDGE_WEIGHT_TYPE {instance['edge_weight_type']} is not supported")
    return tables

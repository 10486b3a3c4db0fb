"""Benchmark instances in the VRPLIB and Solomon formats, and VRPLIB solutions."""

import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np
from vrplib.parse import parse_solution, parse_vrplib

from learnroute.domain.arrays import FloatArray
from learnroute.domain.errors import InputError
from learnroute.domain.problem import MAX_STOPS_A_DAY
from learnroute.domain.wording import clock
from learnroute.reading import limits
from learnroute.reading.formats.vroom import MALFORMED
from learnroute.reading.grid import Column, Grid

Instance = dict[str, Any]

_APPLIED = {
    *("name", "type", "dimension", "capacity", "vehicles", "distance", "service_time", "depot", "demand"),
    *("node_coord", "time_window", "edge_weight", "edge_weight_type", "edge_weight_format"),
}
_REMARKS = {"comment", "node_coord_type", "display_data_type", "display_data", "best_known", "optimal_value"}
_TYPES = {
    "CVRP",
    "ACVRP",
    "DCVRP",
    "ADCVRP",
    "VRP",
    "VRPTW",
    "CVRPTW",
    "OVRP",
    "OVRPTW",
    "HFVRP",
    "HVRP",
    "TSP",
    "ATSP",
}
_STRAIGHT = ("EUC_2D", "EXACT_2D")
_METRICS: dict[str, Callable[[FloatArray, FloatArray], FloatArray]] = {
    **dict.fromkeys(_STRAIGHT, np.hypot),
    "CEIL_2D": lambda dx, dy: np.ceil(np.hypot(dx, dy)),
    "FLOOR_2D": lambda dx, dy: np.floor(np.hypot(dx, dy)),
    "MAN_2D": lambda dx, dy: np.floor(dx + dy + 0.5),
    "MAX_2D": lambda dx, dy: np.floor(np.maximum(dx, dy) + 0.5),
    "ATT": lambda dx, dy: np.ceil(np.hypot(dx, dy) / math.sqrt(10)),
}
_SOLOMON = re.compile(r"^\s*VEHICLE\s+NUMBER\s+CAPACITY\s+(\S+)\s+(\S+)\s+CUSTOMER\s+CUST.*", re.MULTILINE | re.I)
_BY_NODE = re.compile(r"^[ \t]*(?!EDGE_|DEPOT_)\w+_SECTION\W*?\n((?:[ \t]*(?:\d.*)?\n)+)", re.MULTILINE)


class _UnsupportedError(Exception):
    """A field that cannot be applied, by name."""


def is_solution(text: str) -> bool:
    return bool(re.match(r"\s*Route\s*#\s*\d+\s*:", text))


def is_instance(text: str) -> bool:
    head = text[:100_000]
    return bool(
        re.search(r"^[ \t]*(NODE_COORD|EDGE_WEIGHT|DEMAND)_SECTION", head, re.M) or _SOLOMON.search(head[:2000])
    )


def solution_grid(text: str, source: str) -> Grid:
    try:
        routes: Any = parse_solution(text)["routes"]
    except MALFORMED as error:
        raise InputError(f"{source}: not a whole VRPLIB solution ({error}).") from None
    rows = [[vehicle, stop] for vehicle, route in enumerate(routes, start=1) for stop in route]
    return Grid.of(source, [["vehicle", "stop"], *rows], first_row=0, kind="routes", how="a VRPLIB solution")


def instance_grids(text: str, source: str) -> list[Grid]:
    """Stops, orders, fleet and any distances. Stops are numbered from 0, as VRPLIB solutions number them."""
    limits.check(source, "characters", len(text), limits.JSON_BYTES // 4)
    if stated := re.search(r"DIMENSION\s*:\s*(\d{1,15})", text):
        limits.check(source, "stops", int(stated[1]), MAX_STOPS_A_DAY + 1)
    solomon = _SOLOMON.search(text[:2000])
    name, warnings = "Solomon" if solomon else "VRPLIB", list[str]()
    try:
        instance = _solomon(text, solomon) if solomon else _vrplib(text)
        limits.check(source, "stops", int(instance["dimension"]), MAX_STOPS_A_DAY + 1)
        tables = _tables(instance, warnings)
        km = _distances(instance, source, warnings)
    except InputError:
        raise
    except _UnsupportedError as error:
        raise InputError(f"{source}: {error}") from None
    except MALFORMED as error:
        raise InputError(f"{source}: not a whole {name} instance ({type(error).__name__}: {error}).") from None
    how = f"part of a {name} instance"
    grids = [Grid.of(f"{source}, {kind}", rows, first_row=0, kind=kind, how=how) for kind, rows in tables.items()]
    if km is not None:
        grids.append(
            _distance_grid(km, f"{source}, distances", how, timed=bool({"time_window", "distance"} & {*instance}))
        )
    elif "time_window" in instance:
        warnings.append("times were read as minutes. Plan with --speed 60 to drive one unit a minute.")
    grids[0].warnings.extend(f"{source}: {warning}" for warning in warnings)
    return grids


def _solomon(text: str, header: re.Match[str]) -> Instance:
    """The library's reader knows only whole numbers, and turns others into nonsense."""
    data = np.array([line.split() for line in text[header.end() :].splitlines() if line.strip()], dtype=float)
    if data.shape[1] != 7:
        raise ValueError(f"a customer has 7 numbers, not {data.shape[1]}")
    return {
        "dimension": len(data),
        "ids": data[:, 0].tolist(),
        "vehicles": header[1],
        "capacity": float(header[2]),
        "node_coord": data[:, 1:3],
        "demand": data[:, 3],
        "time_window": data[:, 4:6],
        "service_time": data[:, 6],
    }


def _vrplib(text: str) -> Instance:
    def by_number(section: re.Match[str]) -> str:
        """The library takes a section's lines to be in the order of their numbers."""
        lines = sorted(filter(str.strip, section[1].splitlines()), key=lambda line: int(line.split()[0]))
        return section[0].removesuffix(section[1]) + "\n".join(lines) + "\n"

    stated = dict(re.findall(r"^[ \t]*(EDGE_WEIGHT_TYPE|EDGE_WEIGHT_FORMAT)\s*:\s*(\w+)", text, re.MULTILINE))
    known = {
        "EDGE_WEIGHT_TYPE": (*_METRICS, "EXPLICIT"),
        "EDGE_WEIGHT_FORMAT": ("FULL_MATRIX", "LOWER_ROW", "FUNCTION"),
    }
    for key, value in stated.items():
        if value not in known[key]:
            raise _UnsupportedError(f"{key} {value} is not supported, only {', '.join(known[key])}.")
    instance: Instance = parse_vrplib(_BY_NODE.sub(by_number, text + "\n"), compute_edge_weights=False)
    if len(depots := np.atleast_1d(instance.get("depot", 0))) > 1:
        raise _UnsupportedError(f"DEPOT_SECTION lists {len(depots)} depots, and only one depot is supported.")
    if others := [key for key in instance if key not in _APPLIED | _REMARKS]:
        fields = ", ".join(key.upper() + "_SECTION" * (np.ndim(instance[key]) > 0) for key in others)
        raise _UnsupportedError(f"{fields} cannot be applied. To plan without, take it out of the file.")
    if (kind := str(instance.get("type", "CVRP")).upper().split()[0]) not in _TYPES:
        raise _UnsupportedError(f"TYPE {kind} is not supported, only {', '.join(sorted(_TYPES))}.")
    if "distance" in instance and "time_window" in instance:
        raise _UnsupportedError("DISTANCE cannot be applied together with a TIME_WINDOW_SECTION.")
    return instance | {"depot": int(depots[0])}


def _tables(instance: Instance, warnings: list[str]) -> dict[str, list[Any]]:
    size, depot = int(instance["dimension"]), instance.get("depot", 0)
    ids = instance.get("ids", range(size))

    def section(name: str, default: Any) -> list[Any]:
        return list(np.broadcast_to(instance.get(name, default), (size, *np.shape(default))).tolist())

    points, demands = section("node_coord", (np.nan, np.nan)), section("demand", np.nan)
    windows, service = section("time_window", (np.nan, np.nan)), section("service_time", np.nan)
    times = [list(map(_clock, window)) for window in windows]
    shift = times[depot]
    if "distance" in instance:
        shift = [_clock(0), _clock(instance["distance"])]
        warnings.append(f"DISTANCE is applied as a shift of {instance['distance']} minutes, at one unit a minute.")
    capacities = np.atleast_1d(instance.get("capacity", np.nan)).tolist()
    if len(capacities) > 1:
        fleet: list[list[Any]] = [
            ["vehicle", "capacity"],
            *([n, capacity] for n, capacity in enumerate(capacities, start=1)),
        ]
    else:
        fleet = [["vehicles", "capacity"], [_vehicles(instance, demands, warnings), capacities[0]]]
    return {
        "stops": [["stop", "x", "y", "depot"], *([ids[n], *points[n], n == depot] for n in range(size))],
        "orders": [
            ["stop", "demand", "window_start", "window_end", "service_minutes"],
            *([ids[n], demands[n], *times[n], service[n]] for n in range(size) if n != depot),
        ],
        "fleet": [[*fleet[0], "shift_start", "shift_end"], *([*row, *shift] for row in fleet[1:])],
    }


def _clock(minutes: float) -> str:
    return "" if math.isnan(minutes) else f"{clock(minutes)}:{int((minutes + 1e-6) % 1 * 60):02}"


def _vehicles(instance: Instance, demands: list[float], warnings: list[str]) -> object:
    if "vehicles" in instance:
        return instance["vehicles"]
    advice = "To allow more, add a line such as VEHICLES : 30."
    if named := re.search(r"-k(\d+)", str(instance.get("name"))):
        warnings.append(f"the number of vehicles, {named[1]}, is from the NAME, where it is often a minimum. {advice}")
        return named[1]
    fewest = math.ceil(np.nansum(demands) / instance.get("capacity", math.inf)) or 1
    warnings.append(
        f"it states no number of vehicles, so the fewest that hold the demand were stored: {fewest}. {advice}"
    )
    return fewest


def _distances(instance: Instance, source: str, warnings: list[str]) -> FloatArray | None:
    """A matrix, unless straight lines between the coordinates say it all."""
    size, metric = int(instance["dimension"]), instance.get("edge_weight_type", "EUC_2D")
    is_open = str(instance.get("type")).upper().startswith("OVRP")
    if "edge_weight" not in instance and metric in _STRAIGHT and not is_open and "distance" not in instance:
        return None
    limits.check(source, "distances", size * size, limits.ROWS)
    if "edge_weight" in instance:
        km = np.array(instance["edge_weight"], dtype=float).reshape(size, size)
    else:
        points = np.asarray(instance["node_coord"], dtype=float).reshape(size, 2)
        km = _METRICS[metric](*(np.abs(axis[:, None] - axis) for axis in points.T))
    if is_open:
        km[:, instance["depot"]] = 0
        warnings.append(f"TYPE {instance['type']} is applied by making the way back to the depot 0 long.")
    return km


def _distance_grid(km: FloatArray, source: str, how: str, timed: bool) -> Grid:
    """In an instance, a unit of distance takes a unit of time."""

    def column(title: str, numbers: Any) -> Column:
        distinct, codes = np.unique(numbers.ravel(), return_inverse=True)
        return Column.of([title, *distinct.tolist()]).take(np.append(0, codes + 1))

    starts, ends = np.indices(km.shape)
    columns = [column("from", starts), column("to", ends), column("km", km), *([column("minutes", km)] * timed)]
    return Grid(source, columns, np.arange(km.size + 1), kind="distances", how=how)

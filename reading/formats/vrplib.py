"""Benchmark instances in the VRPLIB and Solomon formats, and VRPLIB solutions."""

import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np
from vrplib.parse import parse_solution, parse_vrplib

from learnroute.domain.arrays import FloatArray
from learnroute.domain.problem import MAX_STOPS_A_DAY
from learnroute.reading import limits
from learnroute.reading.formats.instances import UnsupportedError, distance_grid, exact_clock, explained, table_grids
from learnroute.reading.grid import Grid
from learnroute.reading.values import NONE

Instance = dict[str, Any]

_APPLIED = {
    *("name", "type", "dimension", "capacity", "vehicles", "distance", "service_time", "depot", "demand"),
    *("node_coord", "time_window", "edge_weight", "edge_weight_type", "edge_weight_format", "linehaul", "backhaul"),
    *("vehicles_depot", "vehicles_reload_depot", "vehicles_max_reloads", "vehicles_max_duration"),
}
_REMARKS = {"comment", "node_coord_type", "display_data_type", "display_data", "best_known", "optimal_value"}
_TYPES = re.compile(r"(?:MD|MT|HF?|A|O|D|C)*VRP(?:TW|SPD|MPD)*|A?TSP(?:TW)?")
"""Those whose rules are all in their fields. VRPB, say, also has deliveries go before pickups."""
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


def is_solution(text: str) -> bool:
    return bool(re.match(r"\s*Route\s*#\s*\d+\s*:", text))


def is_instance(text: str) -> bool:
    head = text[:100_000]
    return bool(
        re.search(r"^[ \t]*(NODE_COORD|EDGE_WEIGHT|DEMAND)_SECTION", head, re.M) or _SOLOMON.search(head[:2000])
    )


def solution_grid(text: str, source: str) -> Grid:
    with explained(source, "VRPLIB solution"):
        routes: Any = parse_solution(text)["routes"]
    rows = [[vehicle, stop] for vehicle, route in enumerate(routes, start=1) for stop in route]
    return Grid.of(source, [["vehicle", "stop"], *rows], first_row=0, kind="routes", how="a VRPLIB solution")


def instance_grids(text: str, source: str) -> list[Grid]:
    """Stops, orders, fleet and any distances. Stops are numbered from 0, as VRPLIB solutions number them."""
    limits.check(source, "characters", len(text), limits.JSON_BYTES // 4)
    if stated := re.search(r"DIMENSION\s*:\s*(\d{1,15})", text):
        limits.check(source, "stops", int(stated[1]), MAX_STOPS_A_DAY + 1)
    solomon = _SOLOMON.search(text[:2000])
    name, warnings = "Solomon" if solomon else "VRPLIB", list[str]()
    how = f"part of a {name} instance"
    with explained(source, f"{name} instance"):
        instance = _solomon(text, solomon) if solomon else _vrplib(text)
        limits.check(source, "stops", int(instance["dimension"]), MAX_STOPS_A_DAY + 1)
        grids = table_grids(_tables(instance, warnings), source, how)
        km = _distances(instance, source)
    is_timed = bool(instance.keys() & {"time_window", "distance", "vehicles_max_duration"})
    if km is not None:  # a unit of distance takes a unit of time
        grids.append(distance_grid(range(len(km)), km, km if is_timed else None, source, how))
    elif is_timed:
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
            raise UnsupportedError(f"{key} {value} is not supported, only {', '.join(known[key])}.")
    instance: Instance = parse_vrplib(_BY_NODE.sub(by_number, text + "\n"), compute_edge_weights=False)
    if others := [key for key in instance if key not in _APPLIED | _REMARKS]:
        fields = ", ".join(key.upper() + "_SECTION" * (np.ndim(instance[key]) > 0) for key in others)
        raise UnsupportedError(f"{fields} cannot be applied. To plan without, take it out of the file.")
    if not _TYPES.fullmatch(kind := str(instance.get("type", "CVRP")).upper().split()[0]):
        raise UnsupportedError(f"TYPE {kind} has rules that cannot be applied.")
    if "distance" in instance and "time_window" in instance:
        raise UnsupportedError("DISTANCE cannot be applied together with a TIME_WINDOW_SECTION.")
    return instance | {"is_open": "O" in kind.partition("VRP")[0]}


def _tables(instance: Instance, warnings: list[str]) -> dict[str, list[dict[str, object]]]:
    size, depots = int(instance["dimension"]), np.atleast_1d(instance.get("depot", 0)).tolist()
    ids = instance.get("ids", range(size))

    def section(name: str, default: Any = np.nan) -> list[Any]:
        return list(np.broadcast_to(instance.get(name, default), (size, *np.shape(default))).tolist())

    points, demands = (
        section("node_coord", (np.nan, np.nan)),
        section("linehaul" if "linehaul" in instance else "demand"),
    )
    times = [list(map(exact_clock, window)) for window in section("time_window", (np.nan, np.nan))]
    orders = {"stop": ids, "demand": demands, "pickup": section("backhaul"), "service_minutes": section("service_time")}
    orders |= {"window_start": [start for start, _ in times], "window_end": [end for _, end in times]}
    if "distance" in instance:
        times = [[exact_clock(0), exact_clock(instance["distance"])]] * size
        warnings.append(f"DISTANCE is applied as a shift of {instance['distance']} minutes, at one unit a minute.")
    return {
        "stops": [{"stop": ids[n], "x": x, "y": y, "depot": n in depots} for n, (x, y) in enumerate(points)],
        "orders": [{name: cells[n] for name, cells in orders.items()} for n in range(size) if n not in depots],
        "fleet": _fleet(instance, _vehicles(instance, demands, warnings), depots, times),
    }


def _fleet(instance: Instance, number: int, depots: list[int], times: list[list[str]]) -> list[dict[str, object]]:
    """A count of vehicles, or a row for each if a section tells them apart."""
    if number > limits.VEHICLES:
        raise UnsupportedError(f"VEHICLES is above the limit of {limits.VEHICLES:,}.")
    fields = {key: value for key, value in instance.items() if key.startswith(("capacity", "vehicles_"))}
    differ = any(map(np.ndim, fields.values()))
    rows: list[dict[str, object]] = []
    for n in range(number if differ else 1):
        own = {key: np.asarray(value[n] if np.ndim(value) else value).tolist() for key, value in fields.items()}
        depot = own["vehicles_depot"] - 1 if "vehicles_depot" in own else depots[0]
        if (reloads := own.get("vehicles_reload_depot")) and np.ravel(reloads).tolist() != [depot + 1]:
            raise UnsupportedError("VEHICLES_RELOAD_DEPOT_SECTION can be applied only where it is the vehicle's own.")
        rows.append(
            {
                **({"vehicle": n + 1} if differ else {"vehicles": number}),
                "capacity": own.get("capacity"),
                "shift_start": times[depot][0],
                "shift_end": times[depot][1],
                "start_location": depot if "vehicles_depot" in own else None,
                "end_location": NONE if instance.get("is_open") else None,
                "max_trips": own.get("vehicles_max_reloads", len(times) if reloads else np.nan) + 1,
                "max_duration": own.get("vehicles_max_duration"),
            }
        )
    return rows


def _vehicles(instance: Instance, demands: list[float], warnings: list[str]) -> int:
    if "vehicles" in instance or np.ndim(instance.get("capacity", 0)):
        return int(instance.get("vehicles") or len(instance["capacity"]))
    advice = "To allow more, add a line such as VEHICLES : 30."
    if named := re.search(r"-k(\d+)", str(instance.get("name"))):
        warnings.append(f"the number of vehicles, {named[1]}, is from the NAME, where it is often a minimum. {advice}")
        return int(named[1])
    fewest = math.ceil(np.nansum(demands) / instance.get("capacity", math.inf)) or 1
    warnings.append(
        f"it states no number of vehicles, so the fewest that hold the demand were stored: {fewest}. {advice}"
    )
    return fewest


def _distances(instance: Instance, source: str) -> FloatArray | None:
    """A matrix, unless straight lines between the coordinates say it all."""
    size, metric = int(instance["dimension"]), instance.get("edge_weight_type", "EUC_2D")
    if "edge_weight" not in instance and metric in _STRAIGHT and "distance" not in instance:
        return None
    limits.check(source, "distances", size * size, limits.ROWS)
    if "edge_weight" in instance:
        km = np.array(instance["edge_weight"], dtype=float).reshape(size, size)
    else:
        points = np.asarray(instance["node_coord"], dtype=float).reshape(size, 2)
        km = _METRICS[metric](*(np.abs(axis[:, None] - axis) for axis in points.T))
    return km

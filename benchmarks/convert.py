"""Turn the paper's data into learnroute's input files.

The source is data.zip from github.com/JayMan91/CP2021-Data-Driven-VRP, published by Mandi, Canoy, Bucarey and Guns
under the MIT licence. docs/paper.md explains what has to be reconstructed.
"""

import argparse
import datetime as dt
import io
import pickle
import zipfile
from collections import defaultdict
from itertools import permutations, product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import LinearConstraint, milp

WEEKDAY_CODES = [2, 3, 4, 1, 6, 5, 0]  # Monday to Sunday, going by the counts in the paper's Table 2
FIRST_DAY = dt.date(2024, 1, 7)


class ArraysOnly(pickle.Unpickler):
    """Rebuilds numpy arrays and nothing else, so a tampered file cannot run code."""

    def find_class(self, module, name):
        reconstruct = np.empty(0).__reduce__()[0]
        allowed = {
            ("numpy", "dtype"): np.dtype,
            ("numpy", "ndarray"): np.ndarray,
            ("numpy.core.multiarray", "_reconstruct"): reconstruct,
            ("numpy._core.multiarray", "_reconstruct"): reconstruct,
        }
        if (module, name) not in allowed:
            raise pickle.UnpicklingError(f"{module}.{name} is not part of a numpy array")
        return allowed[module, name]


def load_array(content: bytes) -> np.ndarray:
    file = io.BytesIO(content)
    np.lib.format.read_magic(file)
    if np.lib.format.read_array_header_1_0(file)[2].hasobject:
        return ArraysOnly(file).load()
    return np.load(io.BytesIO(content), allow_pickle=False)


def member(archive: zipfile.ZipFile, name: str) -> bytes:
    return archive.read(next(path for path in archive.namelist() if Path(path).name == name))


def dates(weekday_codes) -> list[dt.date]:
    """Dates are not published. Each day is put on the next date that has its weekday."""
    days = [FIRST_DAY - dt.timedelta(1)]
    for code in weekday_codes:
        days.append(days[-1] + dt.timedelta((WEEKDAY_CODES.index(code) - days[-1].weekday() - 1) % 7 + 1))
    return days[1:]


def coordinates(km: np.ndarray) -> np.ndarray:
    """Classical scaling, with the depot at the origin. The published distances are planar."""
    centring = np.eye(len(km)) - 1 / len(km)
    values, vectors = np.linalg.eigh(-centring @ km**2 @ centring / 2)
    points = vectors[:, [-1, -2]] * np.sqrt(values[[-1, -2]])
    return (points - points[0]).round(4) + 0.0


def arcs_with_repeats(driven: np.ndarray, n_vehicles: int) -> list[tuple[int, int]]:
    """The source shows an arc once however often it was driven. Restore the fewest repeats that balance every stop."""
    start, end = np.nonzero(driven * (1 - np.eye(len(driven))))
    nodes = np.arange(len(driven))[:, None]
    balance = LinearConstraint((nodes == start).astype(int) - (nodes == end), 0, 0)
    fleet = LinearConstraint(start == 0, n_vehicles, n_vehicles)
    times = milp(np.ones(len(start)), constraints=[balance, fleet], integrality=1, bounds=(1, np.inf)).x
    return [(int(i), int(j)) for i, j, n in zip(start, end, times, strict=True) for _ in range(round(n))]


def readings(arcs):
    """Every way to follow the arcs as routes. There are several where routes share a stop."""
    successors = defaultdict(list)
    for start, end in arcs:
        successors[start].append(end)
    firsts = successors.pop(0)
    for choice in product(*(sorted(set(permutations(ends))) for ends in successors.values())):
        unused = dict(zip(successors, map(list, choice), strict=True))
        routes = [[stop] for stop in firsts]
        for route in routes:
            while following := unused[route[-1]].pop():
                route.append(following)
        if not any(unused.values()):
            yield routes


def most_even(arcs, demands):
    def unevenness(routes):
        repeats = sum(len(route) - len(set(route)) for route in routes)
        return repeats, sum(sum(demands[stop] for stop in route) ** 2 for route in routes)

    return min(readings(arcs), key=unevenness)


def convert(source: Path, out: Path):
    with zipfile.ZipFile(source) as archive:
        km = load_array(member(archive, "Distancematrix.npy"))
        daily, matrices = (
            zipfile.ZipFile(io.BytesIO(member(archive, f"daily_{name}.npz"))) for name in ("stops", "routematrix")
        )
    names = ("weekday", "stops_list", "demands_list", "nr_vehicles", "capacities_list")
    weekdays, stops, demands, vehicles, capacities = (load_array(daily.read(f"{name}.npy")) for name in names)
    days, points = dates(weekdays), coordinates(km)

    orders, routes = [], []
    for n, driven in enumerate(load_array(matrices.read("incidence_matrices.npy"))):
        orders += [(days[n], stop, f"{demands[n][stop]:g}") for stop in sorted(stops[n]) if stop]
        for vehicle, route in enumerate(most_even(arcs_with_repeats(driven, vehicles[n]), demands[n]), start=1):
            routes += [(days[n], vehicle, sequence, stop) for sequence, stop in enumerate(route, start=1)]
    tables = {
        "stops": pd.DataFrame(points, columns=["x", "y"]).rename_axis("stop").reset_index().eval("depot = stop == 0"),
        "fleet": pd.DataFrame({"date": days, "vehicles": vehicles, "capacity": capacities}),
        "orders": pd.DataFrame(orders, columns=["date", "stop", "demand"]),
        "routes": pd.DataFrame(routes, columns=["date", "vehicle", "sequence", "stop"]),
    }
    out.mkdir(parents=True, exist_ok=True)
    for kind, table in tables.items():
        table.to_csv(out / f"{kind}.csv", index=False)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", type=Path, help="the authors' data.zip")
    parser.add_argument("out", type=Path, help="a folder for the four tables")
    options = parser.parse_args()
    convert(options.source, options.out)

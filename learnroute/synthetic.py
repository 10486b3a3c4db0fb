"""A synthetic company, whose planner has habits that distance does not explain.

The planner thinks in districts, which follow the compass only loosely, and drives each in a fixed order of their own.
Every district has its driver. Customers are regular, on weekdays of their own, or occasional. At the drift, many
regulars leave and the districts are redrawn. The parcel company has zones in place of customers, and no address twice.
"""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from learnroute.domain.arrays import FloatArray, IntArray

_PLACES = (
    "Alder",
    "Birch",
    "Cedar",
    "Dune",
    "Elm",
    "Fern",
    "Grove",
    "Heath",
    "Ivy",
    "Juniper",
    "Kiln",
    "Larch",
    "Mill",
)
_TRADES = ("Bakery", "Grocer", "Café", "Pharmacy", "Garage", "Florist", "Hotel", "School", "Butcher", "Bookshop")


@dataclass(frozen=True)
class Company:
    customers: int = 80
    stops_a_day: int = 36
    days: int = 84
    """Days of history. The day after them has orders and no routes."""
    stops_a_route: int = 7
    regular_share: float = 0.85
    """The share of a day's stops that are regular customers."""
    drift_at: float | None = 0.55
    """When the drift comes, as a share of the history."""
    whims: float = 0.04
    """The chance that the planner moves a stop from its usual place on a given day."""
    start: dt.date = dt.date(2025, 1, 6)
    seed: int = 0

    @property
    def next_day(self) -> dt.date:
        return self.start + dt.timedelta(self.days)


def generate(company: Company) -> dict[str, pd.DataFrame]:
    """The company's stops, routes, orders and fleet, as the tables that a user would bring."""
    rng = np.random.default_rng(company.seed)
    n = company.customers
    towns = rng.normal(0, 14, (max(n // 12, 3), 2))
    points = (towns[rng.integers(len(towns), size=n)] + rng.normal(0, 4.5, (n, 2))).round(3)
    ids = np.array([f"C{number:0{len(str(n))}}" for number in range(1, n + 1)])
    usual_demand = rng.integers(1, 5, n)
    chance = _chances(company, rng)
    n_districts = max(round(company.stops_a_day / company.stops_a_route), 1)
    district, place = _habits(points, n_districts, chance.mean(axis=0), rng)

    visits = []
    for age in range(company.days + 1):
        if company.drift_at is not None and age == round(company.drift_at * company.days):
            chance[:, rng.random(n) < 0.3] *= 0.02
            district, place = _habits(points, max(round(0.8 * n_districts), 1), chance.mean(axis=0), rng)
        day = company.start + dt.timedelta(age)
        present = rng.random(n) < chance[day.weekday()]
        present[chance[day.weekday()].argmax()] = True
        today = np.flatnonzero(present)
        routes, places = district[today], place[today]
        for whim in np.flatnonzero(rng.random(len(today)) < company.whims):
            nearest = np.argsort(np.hypot(*(points[today] - points[today[whim]]).T))[1:4]
            beside = rng.choice(nearest) if len(nearest) else whim
            routes[whim], places[whim] = routes[beside], places[beside] + 1e-6
        demand = usual_demand[today] + (rng.random(len(today)) < 0.15)
        visits.append(
            pd.DataFrame(
                {"date": pd.Timestamp(day), "route": routes + 1, "place": places, "stop": ids[today], "demand": demand}
            )
        )

    driven = pd.concat(visits).sort_values(["date", "route", "place"], ignore_index=True)
    driven["sequence"] = driven.groupby(["date", "route"]).cumcount() + 1
    driven["vehicle"], driven["driver"] = "Van " + driven["route"].astype(str), "Driver " + driven["route"].astype(str)
    loads = driven.groupby(["date", "vehicle"], as_index=False)["demand"].sum()
    names = [f"{_PLACES[number % len(_PLACES)]} {_TRADES[number % len(_TRADES)]}" for number in range(n)]
    return {
        "stops": pd.DataFrame(
            {
                "stop": ["depot", *ids],
                "name": ["Depot", *names],
                "x": [0, *points[:, 0]],
                "y": [0, *points[:, 1]],
                "depot": np.arange(n + 1) == 0,
            }
        ),
        "routes": driven.loc[
            driven["date"] < pd.Timestamp(company.next_day), ["date", "vehicle", "sequence", "stop", "driver"]
        ],
        "orders": driven[["date", "stop", "demand"]].sort_values(["date", "stop"]),
        "fleet": loads[["date", "vehicle"]].assign(capacity=int(loads["demand"].quantile(0.995)) + 1),
    }


def generate_parcels(company: Company) -> dict[str, pd.DataFrame]:
    """The same tables for a parcel company. Three of `customers` make a zone, and couriers keep their districts."""
    rng = np.random.default_rng(company.seed)
    n = max(company.customers // 3, 1)
    centres = rng.uniform(-0.5, 0.5, (n, 2)) * np.sqrt(n)
    chance = rng.dirichlet(np.full(n, 4))
    district, place = _habits(centres, max(round(company.stops_a_day / (2 * company.stops_a_route)), 1), chance, rng)
    heading = np.exp(1j * rng.uniform(0, 2 * np.pi, n))  # the way in which each zone is driven through

    size = (company.days + 1) * company.stops_a_day
    zone, offset = rng.choice(n, size, p=chance), rng.normal(0, 0.1, (size, 2))
    along = (offset @ [1, 1j] / heading[zone]).real + rng.normal(0, 0.02, size)
    forgotten = rng.random(size) < company.whims
    parcels = pd.DataFrame(
        {
            "stop": [f"P{number:0{len(str(size))}}" for number in rng.permutation(size) + 1],
            "date": pd.Timestamp(company.start) + pd.to_timedelta(np.arange(size) // company.stops_a_day, "D"),
            "zone": [f"{_PLACES[number % len(_PLACES)]} {number // len(_PLACES) + 1}" for number in zone],
            "vehicle": [f"Van {number + 1}" for number in district[zone]],
            "driver": [f"Driver {number + 1}" for number in district[zone]],
            "place": place[zone] + forgotten * rng.random(size),
            "along": along,
        }
    )
    parcels[["x", "y"]] = (centres[zone] + offset).round(3)
    parcels = parcels.sort_values(["date", "vehicle", "place", "along"], ignore_index=True)
    parcels["sequence"] = parcels.groupby(["date", "vehicle"]).cumcount() + 1
    depot = pd.DataFrame({"stop": ["depot"], "x": 0.0, "y": 0.0, "depot": True})
    stops = parcels[["stop", "x", "y", "zone"]].assign(depot=False).sort_values("stop")
    return {
        "stops": pd.concat([depot, stops], ignore_index=True),
        "routes": parcels.loc[
            parcels["date"] < pd.Timestamp(company.next_day), ["date", "vehicle", "sequence", "stop", "driver"]
        ],
        "orders": parcels[["date", "stop"]].sort_values(["date", "stop"]),
        "fleet": parcels[["date", "vehicle"]].drop_duplicates(),
    }


def _chances(company: Company, rng: np.random.Generator) -> FloatArray:
    """Each customer's chance of ordering on each weekday (rows)."""
    n, stops = company.customers, company.stops_a_day
    n_regular = min(round(stops * company.regular_share / 0.75), n)
    occasional = stops * (1 - company.regular_share) / max(n - n_regular, 1)
    chance = np.full((7, n), min(occasional, 1.0))
    chance[:, :n_regular] = np.where(rng.random((7, n_regular)) < 0.78, 0.96, 0.01)
    return chance


def _habits(
    points: FloatArray, n_districts: int, chance: FloatArray, rng: np.random.Generator
) -> tuple[IntArray, FloatArray]:
    """Each customer's district, all about equally busy, and its place in that district's round."""
    twist = rng.uniform(0.02, 0.05) * np.hypot(*points.T)
    blur = rng.normal(0, 0.9 / n_districts, len(points))
    bearing = (np.arctan2(points[:, 1], points[:, 0]) + rng.uniform(0, 2 * np.pi) + twist + blur) % (2 * np.pi)
    order = np.argsort(bearing)
    district = np.empty(len(points), dtype=np.int64)
    district[order] = (np.cumsum(chance[order]) / chance.sum() * n_districts).astype(int).clip(max=n_districts - 1)
    place = np.empty(len(points))
    for number in np.unique(district):
        members = np.flatnonzero(district == number)
        around = points[members] - points[members].mean(axis=0) * 0.9
        home = np.arctan2(*-points[members].mean(axis=0)[::-1])
        turn = (np.arctan2(around[:, 1], around[:, 0]) - home) % (2 * np.pi)
        place[members] = rng.choice([-1, 1]) * turn + rng.normal(0, 0.12, len(members))
    return district, place

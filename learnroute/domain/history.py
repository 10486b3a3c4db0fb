"""The planners' past plans, as columns with one row per visit."""

import datetime as dt
import hashlib
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from learnroute.domain.arrays import BoolArray, DateArray, FloatArray, IntArray
from learnroute.domain.errors import InputError
from learnroute.domain.frames import visits_from
from learnroute.domain.given import as_date, as_id, as_number, as_pairs, expect
from learnroute.domain.plans import Plan, Route

COLUMNS = ["date", "vehicle", "driver", "stop", "demand", "first"]


@dataclass(frozen=True, eq=False)
class History:
    """Actual plans by date. Make one with `History.of` or `History.from_frame`."""

    visits: pd.DataFrame
    """`COLUMNS`, in order of date and of driving. `first` marks a route's first visit; ids are categorical."""

    @classmethod
    def of(cls, plans: Mapping[Any, Plan], demands: Mapping[Any, Mapping[Any, float]] | None = None) -> Self:
        """History from each date's plan. Learned capacity also needs each date's demand per stop."""
        rows = []
        demands = {} if demands is None else _by_date(demands, "demands", "dicts by date.")
        for day, given in _by_date(plans, "plans", "Plans by date. For a DataFrame, use History.from_frame.").items():
            plan = expect(given, Plan, f"The plan of {day}", "Make one with Plan.of.")
            ordered = {
                as_id(stop, "A stop"): as_number(demand, f'The demand of stop "{stop}" on {day}')
                for stop, demand in as_pairs(demands.get(day, {}), f"The demands of {day}", "numbers by stop.")
            }
            times = Counter(stop for route in plan.routes for stop in route.stops)
            for route in plan.routes:
                amounts = route.amounts or [ordered.get(stop, np.nan) / times[stop] for stop in route.stops]
                for n, (stop, amount) in enumerate(zip(route.stops, amounts, strict=True)):
                    rows.append((day, route.vehicle, None, stop, amount, n == 0))
        return cls.from_visits(pd.DataFrame(rows, columns=COLUMNS))

    @classmethod
    def from_frame(cls, routes: pd.DataFrame, orders: pd.DataFrame | None = None) -> Self:
        """History from a row per visit: `date`, `vehicle`, `stop`, and perhaps `sequence`, `trip`, `demand`, `driver`.

        Demands may instead come from `orders`, which has `date`, `stop` and `demand`.
        """
        return cls.from_routes(visits_from(routes, orders))

    @classmethod
    def from_routes(cls, routes: pd.DataFrame) -> Self:
        """History from a routes table in our own types, which is in order of date, vehicle and sequence."""
        route = np.column_stack([pd.factorize(routes[name])[0] for name in ("date", "vehicle", "trip")])
        first = np.diff(route, axis=0, prepend=-2).any(axis=1)
        return cls.from_visits(routes.reindex(columns=COLUMNS).assign(first=first))

    @classmethod
    def from_visits(cls, visits: pd.DataFrame) -> Self:
        ids = dict.fromkeys(["vehicle", "driver", "stop"], "category")
        typed = visits[COLUMNS].astype({"date": "datetime64[s]", "demand": float, "first": bool, **ids})
        return cls(typed.reset_index(drop=True))

    def __post_init__(self) -> None:
        if not (isinstance(self.visits, pd.DataFrame) and "first" in self.visits):
            raise InputError("Make a History with History.of or History.from_frame.")

    def __len__(self) -> int:
        """The number of days."""
        return len(self.dates)

    @cached_property
    def dates(self) -> DateArray:
        return np.asarray(self.visits["date"].unique(), dtype="datetime64[D]")

    @cached_property
    def weekdays(self) -> IntArray:
        return np.asarray((self.dates.astype(np.int64) + 3) % 7)  # 1970-01-01 was a Thursday

    def ages(self, today: dt.date) -> IntArray:
        """How many days before `today` each day was."""
        return np.asarray((np.datetime64(today) - self.dates).astype(np.int64))

    @cached_property
    def day(self) -> IntArray:
        """For each visit, its day's position in `dates`."""
        return np.asarray(pd.factorize(self.visits["date"])[0], dtype=np.int64)

    @cached_property
    def first(self) -> BoolArray:
        return np.asarray(self.visits["first"])

    @cached_property
    def route(self) -> IntArray:
        """For each visit, its route's number, counted from 0 through the whole history."""
        return np.cumsum(self.first) - 1

    @cached_property
    def code(self) -> IntArray:
        """For each visit, a number from 1 for its stop. The depot is 0."""
        return np.asarray(self.visits["stop"].cat.codes, dtype=np.int64) + 1

    @cached_property
    def stop_index(self) -> pd.Index:
        """The stop of each code, from 1."""
        return self.visits["stop"].cat.categories

    @cached_property
    def stop_ids(self) -> list[str]:
        return list(self.stop_index.tolist())

    @cached_property
    def demand(self) -> FloatArray:
        return np.asarray(self.visits["demand"].fillna(0), dtype=float)

    def nodes(self, stops: Sequence[str]) -> IntArray:
        """For each code, its node on a day with these stops, or -1 if it is absent that day."""
        codes = self.stop_index.get_indexer(stops) + 1
        nodes = np.full(len(self.stop_index) + 1, -1)
        nodes[codes] = np.arange(1, len(stops) + 1)
        nodes[0] = 0
        return nodes

    def by_day(self, values: NDArray[Any]) -> list[NDArray[Any]]:
        """Values of the visits, in one array for each day."""
        return np.split(values, np.flatnonzero(np.diff(self.day)) + 1) if len(values) else []

    def presence(self, stops: Sequence[str]) -> BoolArray:
        """Whether each node (rows) was visited on each day (columns). The depot always was."""
        node = self.nodes(stops)[self.code]
        present = np.zeros((len(stops) + 1, len(self)), dtype=bool)
        present[node[node > 0], self.day[node > 0]] = True
        present[0] = True
        return present

    @cached_property
    def stops_per_day(self) -> IntArray:
        size = self.code.max(initial=0) + 1
        return np.bincount(pd.unique(self.day * size + self.code) // size, minlength=len(self))

    @cached_property
    def routes_per_day(self) -> IntArray:
        return np.bincount(self.day[self.first], minlength=len(self))

    def select(self, days: BoolArray) -> "History":
        """The history of the marked days."""
        return self if days.all() else History(self.visits[days[self.day]].reset_index(drop=True))

    def before(self, day: dt.date) -> "History":
        return self.select(self.ages(day) > 0)

    def latest(self, n_days: int) -> "History":
        return self.select(np.arange(len(self)) >= len(self) - n_days)

    def on_weekday(self, weekday: int) -> "History":
        return self.select(self.weekdays == weekday)

    def without_depot(self, depot: str | None) -> "History":
        """Routes that list the depot as if it were a stop end there, and what follows is another."""
        if depot not in self.stop_ids:
            return self
        at_depot = np.asarray(self.visits["stop"] == depot)
        visits = self.visits.assign(first=self.first | np.roll(at_depot, 1))
        return History.from_visits(visits[~at_depot].astype({"stop": "str"}))

    def plan(self, day: dt.date) -> Plan | None:
        """The actual plan of a date, if there is one."""
        visits = self.visits[(self.ages(day) == 0)[self.day]]
        if visits.empty:
            return None
        columns = (visits[name].to_numpy() for name in ("vehicle", "stop", "demand"))
        starts = np.flatnonzero(visits["first"])[1:]
        return Plan(
            tuple(
                Route(vehicles[0], tuple(stops), None if np.isnan(amounts).any() else tuple(amounts.tolist()))
                for vehicles, stops, amounts in zip(*(np.split(column, starts) for column in columns), strict=True)
            )
        )

    def last_plan(self) -> Plan | None:
        return self.plan(self.dates[-1].item()) if len(self) else None

    @cached_property
    def day_hashes(self) -> bytes:
        """32 bytes for each day, which depend on that day's rows alone."""
        rows = pd.util.hash_pandas_object(self.visits, index=False).to_numpy()
        return b"".join(hashlib.sha256(day.tobytes()).digest() for day in self.by_day(rows))

    def digest(self, start: int = 0, end: int | None = None) -> str:
        """Equal for equal stretches of days, however they were loaded."""
        return hashlib.sha256(self.day_hashes[32 * start : None if end is None else 32 * end]).hexdigest()


def _by_date(values: object, what: str, expected: str) -> dict[dt.date, Any]:
    pairs = [(as_date(day, f"A key of {what}"), value) for day, value in as_pairs(values, what, expected)]
    for day, times in Counter(day for day, _ in pairs).items():
        if times > 1:
            raise InputError(f"{what} has {day} twice.")
    return dict(sorted(pairs, key=lambda pair: pair[0]))


def adjacent(values: IntArray, first: BoolArray) -> tuple[IntArray, IntArray]:
    """For each visit, the value at the visit before and at the visit after; 0, the depot, at a route's ends."""
    last = np.roll(first, -1)
    return np.where(first, 0, np.roll(values, 1)), np.where(last, 0, np.roll(values, -1))


def arcs(values: IntArray, first: BoolArray, day: IntArray) -> tuple[IntArray, IntArray, IntArray]:
    """The start, end and day of every arc along the visits."""
    before, _ = adjacent(values, first)
    last = np.roll(first, -1)
    home = np.zeros(last.sum(), dtype=np.int64)
    start, end = np.concatenate([before, values[last]]), np.concatenate([values, home])
    moved = start != end
    return start[moved], end[moved], np.concatenate([day, day[last]])[moved]

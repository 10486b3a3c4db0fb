"""The planners' past plans, as columns with one row per visit."""

import datetime as dt
import hashlib
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from learnroute.domain.arrays import BoolArray, DateArray, FloatArray, IntArray
from learnroute.domain.errors import InputError
from learnroute.domain.frames import visits_from
from learnroute.domain.geography import Geography
from learnroute.domain.given import as_date, as_id, as_number, as_pairs, expect
from learnroute.domain.plans import Plan, Route
from learnroute.domain.visit_table import VisitTable

COLUMNS = ["date", "vehicle", "driver", "stop", "demand", "first"]


class History:
    """Actual plans by date. Make one with `History.of` or `History.from_frame`."""

    def __init__(self, visits: pd.DataFrame) -> None:
        if not (isinstance(visits, pd.DataFrame) and "first" in visits):
            raise InputError("Make a History with History.of or History.from_frame.")
        self._table, self._rows = VisitTable(visits), np.arange(len(visits))

    def _only(self, rows: IntArray) -> "History":
        """Some rows of the same table."""
        part = object.__new__(History)
        part._table, part._rows = self._table, rows
        return part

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

    @cached_property
    def visits(self) -> pd.DataFrame:
        """`COLUMNS`, in order of date and of driving. `first` marks a route's first visit; ids are categorical."""
        return self._table.frame.iloc[self._rows].reset_index(drop=True)

    def __len__(self) -> int:
        """The number of days."""
        return len(self.dates)

    @cached_property
    def dates(self) -> DateArray:
        return self._table.date[self._rows[self._starts_day]]

    @cached_property
    def _starts_day(self) -> BoolArray:
        date = self._table.date.view(np.int64)[self._rows]
        return np.asarray(np.diff(date, prepend=date[:1] - 1) != 0)

    @cached_property
    def weekdays(self) -> IntArray:
        return np.asarray((self.dates.astype(np.int64) + 3) % 7)  # 1970-01-01 was a Thursday

    def ages(self, today: dt.date) -> IntArray:
        """How many days before `today` each day was."""
        return np.asarray((np.datetime64(today) - self.dates).astype(np.int64))

    @cached_property
    def day(self) -> IntArray:
        """For each visit, its day's position in `dates`."""
        return np.cumsum(self._starts_day) - 1

    @cached_property
    def first(self) -> BoolArray:
        return self._table.first[self._rows]

    @cached_property
    def route(self) -> IntArray:
        """For each visit, its route's number, counted from 0 through the whole history."""
        return np.cumsum(self.first) - 1

    @cached_property
    def code(self) -> IntArray:
        """For each visit, a number from 1 for its stop. The depot is 0."""
        return self._table.code[self._rows]

    @property
    def stop_index(self) -> pd.Index:
        """The stop of each code, from 1."""
        return self._table.ids["stop"].categories

    @property
    def stop_ids(self) -> list[str]:
        return self._table.stops

    @cached_property
    def demand(self) -> FloatArray:
        return np.nan_to_num(self._table.demand[self._rows])

    def ids(self, column: Literal["vehicle", "driver", "stop"]) -> pd.Categorical:
        """One column of `visits`."""
        return self._table.ids[column][self._rows]

    def of_routes(self, column: Literal["vehicle", "driver"]) -> list[Any]:
        """The name on each route. A driver may be None."""
        names = self._table.names[column]
        return [names[code] for code in self._table.ids[column].codes[self._rows[self.first]].tolist()]

    def points(self, geography: Geography) -> FloatArray:
        """Where each visit was, as `Geography.points` has it."""
        return self._table.points(geography)[self.code - 1]

    def nodes(self, stops: Sequence[str]) -> IntArray:
        """For each code, its node on a day with these stops, or -1 if it is absent that day."""
        codes = self._table.codes
        nodes = np.full(len(codes) + 1, -1)
        nodes[[codes.get(stop, 0) for stop in stops]] = np.arange(1, len(stops) + 1)
        nodes[0] = 0
        return nodes

    def by_day(self, values: NDArray[Any]) -> list[NDArray[Any]]:
        """Values of the visits, in one array for each day."""
        return np.split(values, np.flatnonzero(self._starts_day))[1:]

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
        return self if days.all() else self._only(self._rows[days[self.day]])

    def by_route(self) -> list["History"]:
        """A history of each route by itself."""
        return [self._only(rows) for rows in np.split(self._rows, np.flatnonzero(self.first))[1:]]

    def before(self, day: dt.date) -> "History":
        return self.select(self.ages(day) > 0)

    def latest(self, n_days: int) -> "History":
        return self.select(np.arange(len(self)) >= len(self) - n_days)

    def on_weekday(self, weekday: int) -> "History":
        return self.select(self.weekdays == weekday)

    def without_depot(self, depot: str | None) -> "History":
        """Routes that list the depot as if it were a stop end there, and what follows is another."""
        if depot not in self._table.codes:
            return self
        at_depot = np.asarray(self.visits["stop"] == depot)
        visits = self.visits.assign(first=self.first | np.roll(at_depot, 1))
        return History.from_visits(visits[~at_depot].astype({"stop": "str"}))

    def plan(self, day: dt.date) -> Plan | None:
        """The actual plan of a date, if there is one."""
        routes = tuple(part._as_route() for part in self.select(self.ages(day) == 0).by_route())
        return Plan(routes) if routes else None

    def _as_route(self) -> Route:
        amounts = self._table.demand[self._rows]
        stated = None if np.isnan(amounts).any() else tuple(amounts.tolist())
        return Route(self.of_routes("vehicle")[0], self.stops, stated)

    @property
    def stops(self) -> tuple[str, ...]:
        """The stop of each visit."""
        return tuple(self.stop_ids[code - 1] for code in self.code.tolist())

    def last_plan(self) -> Plan | None:
        return self.plan(self.dates[-1].item()) if len(self) else None

    @cached_property
    def day_hashes(self) -> bytes:
        """32 bytes for each day, which depend on that day's rows alone."""
        return b"".join(hashlib.sha256(day.tobytes()).digest() for day in self.by_day(self._table.hashes[self._rows]))

    def digest(self) -> str:
        """Equal for equal days, however they were loaded."""
        return hashlib.sha256(self.day_hashes).hexdigest()


def _by_date(values: object, what: str, expected: str) -> dict[dt.date, Any]:
    pairs = [(as_date(day, f"A key of {what}"), value) for day, value in as_pairs(values, what, expected)]
    for day, times in Counter(day for day, _ in pairs).items():
        if times > 1:
            raise InputError(f"{what} has {day} twice.")
    return dict(sorted(pairs, key=lambda pair: pair[0]))


def adjacent(values: IntArray, first: BoolArray) -> tuple[IntArray, IntArray]:
    """For each visit, the value at the visit before and at the visit after; 0, the depot, at a route's ends."""
    return np.where(first, 0, np.append(0, values[:-1])), np.where(_last(first), 0, np.append(values[1:], 0))


def _last(first: BoolArray) -> BoolArray:
    return np.concatenate([first[1:], first[:1]])


def arcs(values: IntArray, first: BoolArray, day: IntArray) -> tuple[IntArray, IntArray, IntArray]:
    """The start, end and day of every arc along the visits."""
    before, last = np.where(first, 0, np.append(0, values[:-1])), _last(first)
    home = np.zeros(last.sum(), dtype=np.int64)
    start, end = np.concatenate([before, values[last]]), np.concatenate([values, home])
    moved = start != end
    return start[moved], end[moved], np.concatenate([day, day[last]])[moved]

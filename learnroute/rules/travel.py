"""Where a vehicle can drive on a day, and when it gets there.

Matrices have the day's nodes, and after them any other place at which a vehicle starts, reloads or ends.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from learnroute.domain.arrays import BoolArray, FloatArray, IntArray
from learnroute.domain.problem import Problem
from learnroute.domain.vehicles import NOWHERE, Vehicle
from learnroute.rules.clock import SLACK_MINUTES, Clock

DEFAULT_DEPARTURE = 8 * 60
_DELAYS = 6
_HALVINGS = 20


class Base(NamedTuple):
    """A vehicle's places."""

    start: int
    depot: int
    end: int


@dataclass(frozen=True)
class Timetable:
    """Minutes after midnight. A vehicle that is early waits, so an arrival is when service starts."""

    departure: float
    arrivals: list[float]
    back: float
    is_on_time: bool


@dataclass(frozen=True, eq=False)
class Travel:
    problem: Problem
    speed: float

    @cached_property
    def _bases(self) -> dict[tuple[str | None, str | None], tuple[str, str, str]]:
        return {(vehicle.start, vehicle.end): self.problem.base_of(vehicle) for vehicle in self.problem.vehicles}

    @cached_property
    def _others(self) -> list[str]:
        """With several depots, node 0 stands for whichever is nearest, and so is no place to drive to."""
        own = {NOWHERE} if self.problem.geography.other_depots else {NOWHERE, self.problem.labels[0]}
        return sorted({place for base in self._bases.values() for place in base} - own)

    @cached_property
    def labels(self) -> list[str]:
        is_open = any(end == NOWHERE for *_, end in self._bases.values())
        return [*self.problem.labels, *self._others, *([NOWHERE] if is_open else [])]

    @cached_property
    def _numbered(self) -> dict[tuple[str | None, str | None], Base]:
        first = len(self.problem.labels)
        number = {place: n for n, place in enumerate(self.labels[first:], start=first)}
        return {key: Base(*(number.get(place, 0) for place in base)) for key, base in self._bases.items()}

    def base(self, vehicle: Vehicle) -> Base:
        return self._numbered[vehicle.start, vehicle.end]

    def path(self, vehicle: Vehicle, tour: list[int]) -> list[int]:
        """All the places that a tour passes. A 0 in it is a reload."""
        start, depot, end = self.base(vehicle)
        return [start, *(node or depot for node in tour), end]

    @cached_property
    def km(self) -> FloatArray | None:
        km = self.problem.routing.km([*self.problem.stops, *self._others]) if self._others else self.problem.km
        return None if km is None else self._padded(km)

    @cached_property
    def minutes(self) -> FloatArray:
        minutes = self.problem.routing.minutes([*self.problem.stops, *self._others], self.speed)
        return self.problem.required_km("Planning with times") if minutes is None else self._padded(minutes)

    def _padded(self, matrix: FloatArray) -> FloatArray:
        """It is no way at all to nowhere."""
        return np.pad(matrix, (0, 1)) if len(matrix) < len(self.labels) else matrix

    @cached_property
    def blocked(self) -> BoolArray:
        """The arcs with no road."""
        return np.zeros((len(self.labels),) * 2, dtype=bool) if self.km is None else np.isinf(self.km)

    def extended(self, cost: FloatArray) -> FloatArray:
        """A model's costs for all the places. To a model each base is "the depot", so `detours` are added."""
        if len(self.labels) == len(cost):
            return cost
        as_depot, detours = np.nan_to_num(cost[self._as_depot], posinf=0), self.detours(cost)
        return np.asarray(as_depot if detours is None else as_depot + detours)

    def detours(self, cost: FloatArray) -> FloatArray | None:
        """What it costs that a base is not where the model's depot is, if any is not.

        Their km are priced so that km stay km, and the longest detour is as bad as the most unusual arc.
        """
        if len(self.labels) == len(cost) or self.km is None:
            return None
        km = self.km[: len(cost), : len(cost)]
        known = np.isfinite(cost) & np.isfinite(km) & ~np.eye(len(cost), dtype=bool)
        per_km = np.ptp(cost[known]) / spread if known.any() and (spread := np.ptp(km[known])) else 1.0
        return np.asarray(
            (per_km or 1) * (np.nan_to_num(self.km, posinf=0) - np.nan_to_num(km[self._as_depot], posinf=0))
        )

    @cached_property
    def _as_depot(self) -> tuple[IntArray, ...]:
        """Picks from a matrix of the nodes one of all the places."""
        nodes = np.arange(len(self.labels))
        nodes[len(self.problem.labels) :] = 0
        return np.ix_(nodes, nodes)

    def timetable(self, vehicle: Vehicle, tour: list[int]) -> Timetable | None:
        """Leave when the shift starts. Without a shift, leave at 08:00, or as much earlier as the windows need.

        To keep within its `max_duration`, a vehicle leaves later. None on a day without times, and for a tour that
        is empty or has a leg with no road.
        """
        if not (self.problem.is_timed and tour):
            return None
        legs = [self.minutes.item(arc) for arc in pairwise(self.path(vehicle, tour))]
        if np.inf in legs:
            return None
        usual = self._drive(vehicle, tour, legs, DEFAULT_DEPARTURE if vehicle.shift_start is None else vehicle.earliest)
        if vehicle.shift_start is None and not usual.is_on_time:
            usual = self._latest_on_time(vehicle, tour, legs)
        if usual.back - usual.departure <= vehicle.max_duration:
            return usual
        earliest = usual if vehicle.shift_start is not None else self._drive(vehicle, tour, legs, 0.0)
        return self._delayed(vehicle, tour, legs, usual) or self._delayed(vehicle, tour, legs, earliest) or usual

    def _drive(self, vehicle: Vehicle, tour: list[int], legs: list[float], departure: float) -> Timetable:
        clock, orders = Clock.of(vehicle), self.problem.orders
        now = departure = clock.ends if clock.begins <= departure < clock.ends else departure
        arrivals, is_on_time = [], True
        for node, minutes in zip(tour, legs, strict=False):
            now = clock.after(now, minutes)
            if node:
                order = orders[node - 1]
                arrivals.append(now := clock.service_start(now, order))
                is_on_time &= now <= order.closes + SLACK_MINUTES
                now += order.service_minutes
            else:
                arrivals.append(now)
                now = clock.after(now, vehicle.reload_minutes)
        back = clock.after(now, legs[-1])
        return Timetable(departure, arrivals, back, is_on_time and back <= vehicle.shift_end + SLACK_MINUTES)

    def _latest_on_time(self, vehicle: Vehicle, tour: list[int], legs: list[float]) -> Timetable:
        latest = min(vehicle.shift_end, 1e9)
        for node, minutes in zip(reversed(tour), reversed(legs), strict=False):
            order = self.problem.orders[node - 1]
            latest = min(latest - minutes - order.service_minutes, order.closes) if node else latest - minutes
            latest -= 0 if node else vehicle.reload_minutes
        late = max(0.0, min(DEFAULT_DEPARTURE, latest - legs[0]))
        times = self._drive(vehicle, tour, legs, late)
        # That took no account of a break, or of waiting for a second window.
        if times.is_on_time or not (best := self._drive(vehicle, tour, legs, 0.0)).is_on_time:
            return times
        for _ in range(_HALVINGS):
            times = self._drive(vehicle, tour, legs, middle := (best.departure + late) / 2)
            best, late = (times, late) if times.is_on_time else (best, middle)
        return best

    def _delayed(self, vehicle: Vehicle, tour: list[int], legs: list[float], times: Timetable) -> Timetable | None:
        """The first later departure that is short enough, if any. None can be back sooner than this one is."""
        for _ in range(_DELAYS):
            if not times.is_on_time:
                break
            if (excess := times.back - times.departure - vehicle.max_duration) <= SLACK_MINUTES:
                return times
            later = self._drive(vehicle, tour, legs, times.departure + excess)
            # If that saved no waiting, only the break is left to be saved.
            is_no_shorter = later.back - times.back > excess - SLACK_MINUTES
            if is_no_shorter and vehicle.pause and later.departure < vehicle.pause[1]:
                later = self._drive(vehicle, tour, legs, vehicle.pause[1])
            times = later
        return None

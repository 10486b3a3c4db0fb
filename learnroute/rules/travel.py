"""Where a vehicle can drive on a day, and when it gets there."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from learnroute.domain.arrays import BoolArray, FloatArray
from learnroute.domain.problem import Problem, Vehicle

DEFAULT_DEPARTURE = 8 * 60
SLACK_MINUTES = 1e-6


@dataclass(frozen=True)
class Timetable:
    """Minutes after midnight. A vehicle that is early waits, so an arrival is when service starts."""

    departure: float
    arrivals: list[float]
    back: float


@dataclass(frozen=True, eq=False)
class Travel:
    problem: Problem
    speed: float

    @cached_property
    def minutes(self) -> FloatArray:
        minutes = self.problem.geography.minutes(self.problem.stops, self.speed)
        return self.problem.required_km("Planning with times") if minutes is None else minutes

    @cached_property
    def blocked(self) -> BoolArray:
        """The arcs with no road."""
        size = len(self.problem.labels)
        return np.zeros((size, size), dtype=bool) if self.problem.km is None else np.isinf(self.problem.km)

    def timetable(self, vehicle: Vehicle, tour: list[int]) -> Timetable | None:
        """Leave when the shift starts. Without a shift, leave at 08:00, or as much earlier as the windows need.

        None on a day without times, and for a tour that is empty or has a leg with no road.
        """
        if not (self.problem.is_timed and tour):
            return None
        if self.problem.geography.roads is not None and self.blocked[[0, *tour], [*tour, 0]].any():
            return None
        departure = vehicle.shift_start
        if departure is None:
            departure = max(0.0, min(DEFAULT_DEPARTURE, self._latest_departure(vehicle, tour)))
        now, here, arrivals = departure, 0, []
        for node in tour:
            order = self.problem.orders[node - 1]
            arrivals.append(max(now + self.minutes.item(here, node), order.window_start))
            now, here = arrivals[-1] + order.service_minutes, node
        return Timetable(departure, arrivals, now + self.minutes.item(here, 0))

    def _latest_departure(self, vehicle: Vehicle, tour: list[int]) -> float:
        latest, following = min(vehicle.shift_end, 1e9), 0
        for node in reversed(tour):
            order = self.problem.orders[node - 1]
            latest = min(latest - self.minutes.item(node, following) - order.service_minutes, order.window_end)
            following = node
        return latest - self.minutes.item(0, following)

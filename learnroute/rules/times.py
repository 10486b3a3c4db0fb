"""Windows, shifts, breaks and the length of a day. All are judged on the timetable that `Travel` works out."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

from learnroute.domain.problem import Problem
from learnroute.domain.vehicles import Vehicle
from learnroute.domain.wording import clock
from learnroute.rules.clock import SLACK_MINUTES
from learnroute.rules.rule import Rule, Shares


class Windows(Rule):
    name = "time windows"

    @property
    def applies(self) -> bool:
        return any(order.has_window for order in self.problem.orders)

    def breaches(self, vehicle: Vehicle, tour: list[int], shares: Shares) -> Iterator[str]:
        if (times := self.travel.timetable(vehicle, tour)) and not times.is_on_time:
            for node, arrival in zip(tour, times.arrivals, strict=True):
                if node and arrival > (order := self.problem.orders[node - 1]).closes + SLACK_MINUTES:
                    yield (
                        f'Stop "{order.stop}" is reached at {clock(arrival)}, '
                        f"after its window ends at {clock(order.closes)}."
                    )

    def lifted(self) -> Problem:
        return self.problem.with_orders(window_start=0.0, window_end=math.inf, second_window=None)


class Shifts(Rule):
    name = "shifts"

    @property
    def applies(self) -> bool:
        return any(vehicle.has_shift for vehicle in self.problem.vehicles)

    def breaches(self, vehicle: Vehicle, tour: list[int], shares: Shares) -> Iterator[str]:
        times = self.travel.timetable(vehicle, tour)
        if times and times.back > vehicle.shift_end + SLACK_MINUTES:
            yield (
                f'Vehicle "{vehicle.name}" is back at {clock(times.back)}, '
                f"after its shift ends at {clock(vehicle.shift_end)}."
            )

    def lifted(self) -> Problem:
        return self.problem.with_vehicles(shift_start=None, shift_end=math.inf)

    def trait(self, vehicle: Vehicle) -> tuple[float, float]:
        return vehicle.earliest, vehicle.shift_end


class Breaks(Rule):
    """A timetable always has the break, so what a route can break is only a window, a shift or a duration."""

    name = "breaks"
    effort = 3

    @property
    def applies(self) -> bool:
        return any(vehicle.pause for vehicle in self.problem.vehicles)

    def breaches(self, vehicle: Vehicle, tour: list[int], shares: Shares) -> Iterable[str]:
        return ()

    def lifted(self) -> Problem:
        return self.problem.with_vehicles(pause=None)

    def trait(self, vehicle: Vehicle) -> tuple[float, float] | None:
        return vehicle.pause


class Durations(Rule):
    name = "limits on duration"
    effort = 3

    @property
    def applies(self) -> bool:
        return any(math.isfinite(vehicle.max_duration) for vehicle in self.problem.vehicles)

    def breaches(self, vehicle: Vehicle, tour: list[int], shares: Shares) -> Iterator[str]:
        times = self.travel.timetable(vehicle, tour)
        if times and (minutes := times.back - times.departure) > vehicle.max_duration + SLACK_MINUTES:
            yield (
                f'Vehicle "{vehicle.name}" is out for {math.ceil(minutes)} minutes, '
                f"but its max_duration is {vehicle.max_duration:g}."
            )

    def lifted(self) -> Problem:
        return self.problem.with_vehicles(max_duration=math.inf)

    def trait(self, vehicle: Vehicle) -> float:
        return vehicle.max_duration

    def cautious(self) -> Problem | None:
        """A solver has the break cut out of its day, and so cannot tell whether a route's duration includes it."""
        vehicles = [
            replace(v, max_duration=max(v.max_duration - (v.pause[1] - v.pause[0]), 1e-3)) if v.pause else v
            for v in self.problem.vehicles
        ]
        return replace(self.problem, vehicles=vehicles) if tuple(vehicles) != self.problem.vehicles else None

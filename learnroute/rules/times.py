"""Service starts within a stop's window, and a vehicle is back by the end of its shift."""

import math
from collections.abc import Iterator
from dataclasses import replace

from learnroute.domain.problem import Problem, Vehicle
from learnroute.domain.wording import clock
from learnroute.rules.rule import Rule
from learnroute.rules.travel import SLACK_MINUTES


class Windows(Rule):
    name = "time windows"

    @property
    def applies(self) -> bool:
        return any(order.has_window for order in self.problem.orders)

    def breaches(self, vehicle: Vehicle, tour: list[int], load: float) -> Iterator[str]:
        if times := self.travel.timetable(vehicle, tour):
            for node, arrival in zip(tour, times.arrivals, strict=True):
                order = self.problem.orders[node - 1]
                if arrival > order.window_end + SLACK_MINUTES:
                    yield (
                        f'Stop "{order.stop}" is reached at {clock(arrival)}, '
                        f"after its window ends at {clock(order.window_end)}."
                    )

    def lifted(self) -> Problem:
        anytime = [replace(order, window_start=0.0, window_end=math.inf) for order in self.problem.orders]
        return replace(self.problem, orders=anytime)


class Shifts(Rule):
    name = "shifts"

    @property
    def applies(self) -> bool:
        return any(vehicle.has_shift for vehicle in self.problem.vehicles)

    def breaches(self, vehicle: Vehicle, tour: list[int], load: float) -> Iterator[str]:
        times = self.travel.timetable(vehicle, tour)
        if times and times.back > vehicle.shift_end + SLACK_MINUTES:
            yield (
                f'Vehicle "{vehicle.name}" is back at {clock(times.back)}, '
                f"after its shift ends at {clock(vehicle.shift_end)}."
            )

    def lifted(self) -> Problem:
        tireless = [replace(vehicle, shift_start=None, shift_end=math.inf) for vehicle in self.problem.vehicles]
        return replace(self.problem, vehicles=tireless)

    def trait(self, vehicle: Vehicle) -> tuple[float, float]:
        return vehicle.earliest, vehicle.shift_end

"""One day's planning problem: everything about that day that a proposal may know."""

import datetime as dt
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from learnroute.domain.arrays import FloatArray
from learnroute.domain.errors import InputError
from learnroute.domain.geography import Geography
from learnroute.domain.given import as_date, as_id, as_number, as_optional_id, expect, list_of, settle
from learnroute.domain.wording import clock, count, quoted

MAX_STOPS_A_DAY = 5_000


@dataclass(frozen=True)
class Order:
    """A stop's demand on a date. Times are minutes after midnight, and service must start within the window."""

    stop: str
    demand: float = 0.0
    window_start: float = 0.0
    window_end: float = math.inf
    service_minutes: float = 0.0
    pinned_vehicle: str | None = None

    def __post_init__(self) -> None:
        settle(self, stop=as_id(self.stop, "A stop"), pinned_vehicle=as_optional_id(self.pinned_vehicle, "A vehicle"))
        _settle_numbers(self, f'Stop "{self.stop}"', "demand", "window_start", "window_end", "service_minutes")
        for name in ("demand", "window_start", "service_minutes"):
            if not 0 <= getattr(self, name) < math.inf:
                raise InputError(f'Stop "{self.stop}": {name} is {getattr(self, name)}. It must be 0 or more.')
        if not self.window_end >= self.window_start:
            raise InputError(f'Stop "{self.stop}": the window ends before it starts at {clock(self.window_start)}.')

    @property
    def has_window(self) -> bool:
        return self.window_start > 0 or self.window_end < math.inf


@dataclass(frozen=True)
class Vehicle:
    """A vehicle that leaves the depot once and is back by the end of its shift."""

    name: str
    capacity: float = math.inf
    shift_start: float | None = None
    shift_end: float = math.inf
    driver: str | None = None

    def __post_init__(self) -> None:
        settle(self, name=as_id(self.name, "A vehicle"), driver=as_optional_id(self.driver, "A driver"))
        stated = ["capacity", "shift_end", *([] if self.shift_start is None else ["shift_start"])]
        _settle_numbers(self, f'Vehicle "{self.name}"', *stated)
        if not self.capacity > 0:
            raise InputError(f'Vehicle "{self.name}": capacity is {self.capacity}. It must be above 0.')
        if not 0 <= self.earliest <= self.shift_end:
            raise InputError(f'Vehicle "{self.name}": the shift ends before it starts.')

    @property
    def earliest(self) -> float:
        return self.shift_start or 0.0

    @property
    def has_shift(self) -> bool:
        return self.shift_start is not None or self.shift_end < math.inf


@dataclass(frozen=True, eq=False)
class Problem:
    """The orders and the fleet of one date. Orders are kept sorted by stop, so their given order cannot matter."""

    date: dt.date
    orders: Sequence[Order]
    vehicles: Sequence[Vehicle]
    geography: Geography = field(default_factory=Geography)

    def __post_init__(self) -> None:
        settle(
            self,
            date=as_date(self.date, "date"),
            orders=tuple(sorted(list_of(self.orders, Order, "orders"), key=lambda order: order.stop)),
            vehicles=list_of(self.vehicles, Vehicle, "vehicles"),
        )
        expect(self.geography, Geography, "geography")
        if not self.orders:
            raise InputError(f"{self.date} has no orders.")
        if not self.vehicles:
            raise InputError(f"{self.date} has no vehicles. Give that date or its weekday a row in the fleet table.")
        if len(self.orders) > MAX_STOPS_A_DAY:
            raise InputError(f"{self.date} has {count(len(self.orders), 'stop')}; the limit is {MAX_STOPS_A_DAY:,}.")
        for noun, names in (("order for stop", self.stops), ("vehicle named", [v.name for v in self.vehicles])):
            if repeated := [name for name, times in Counter(names).items() if times > 1]:
                raise InputError(f"{self.date} has more than one {noun} {quoted(repeated)}.")

    @cached_property
    def stops(self) -> tuple[str, ...]:
        return tuple(order.stop for order in self.orders)

    @cached_property
    def nodes(self) -> dict[str, int]:
        return {stop: node for node, stop in enumerate(self.stops, start=1)}

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """The id of each node, the depot's first."""
        return (self.geography.depot or "depot", *self.stops)

    @cached_property
    def demands(self) -> FloatArray:
        """The demand of each node; the depot's is 0."""
        return np.array([0.0, *(order.demand for order in self.orders)])

    @cached_property
    def km(self) -> FloatArray | None:
        return self.geography.km(self.stops)

    @cached_property
    def is_timed(self) -> bool:
        return any(order.has_window or order.service_minutes for order in self.orders) or any(
            vehicle.has_shift for vehicle in self.vehicles
        )

    def required_km(self, needed_by: str) -> FloatArray:
        """The distance matrix, for a feature that cannot do without it."""
        if self.km is not None:
            return self.km
        if not self.geography.has_distances:
            raise no_distances(needed_by)
        unplaced = [stop for stop in self.stops if stop not in self.geography.coordinates]
        raise InputError(f"{self.date}: {needed_by} needs distances, but stop {quoted(unplaced)} has no coordinates.")


def _settle_numbers(instance: Order | Vehicle, owner: str, *names: str) -> None:
    for name in names:
        if type(value := getattr(instance, name)) not in (float, int):
            settle(instance, **{name: as_number(value, f"{owner}: {name}")})


def no_distances(needed_by: str) -> InputError:
    return InputError(
        f"{needed_by} needs distances. Ingest a stops table that marks the depot, "
        "with coordinates or together with a distances table."
    )

"""One day's planning problem: everything about that day that a proposal may know."""

import datetime as dt
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from learnroute.domain.arrays import FloatArray, in_blocks
from learnroute.domain.errors import InputError
from learnroute.domain.geography import Geography, Roads
from learnroute.domain.given import as_date, expect, list_of, settle
from learnroute.domain.orders import Load, Order
from learnroute.domain.vehicles import Vehicle
from learnroute.domain.wording import count, number, quoted

__all__ = ["MAX_STOPS_A_DAY", "LoadKind", "Order", "Problem", "Vehicle", "no_distances"]

MAX_STOPS_A_DAY = 5_000


@dataclass(frozen=True)
class LoadKind:
    """One kind of load, by node."""

    name: str
    """Empty for the main one."""
    demands: list[float]
    pickups: list[float]

    def of(self, amount: float) -> str:
        return f"{number(amount)} {self.name}".strip()


@dataclass(frozen=True, eq=False)
class Problem:
    """The orders and the fleet of one date. Orders are kept sorted by stop, so their given order cannot matter."""

    date: dt.date
    orders: Sequence[Order]
    vehicles: Sequence[Vehicle]
    geography: Geography = field(default_factory=Geography)
    roads: Roads | None = None
    """A road server's km and minutes among this day's places. Earlier days are not known by them."""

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
        return self.routing.km(self.stops)

    @cached_property
    def typical_leg(self) -> float:
        """The mean distance from a stop to its three nearest: a length that takes the unit out of the others."""
        if self.km is None:
            return 1.0
        last = min(len(self.km), 3) - 1
        legs = in_blocks(lambda km: np.partition(np.where(km > 0, km, np.inf), last)[:, : last + 1], self.km)
        return float(np.sort(legs[np.isfinite(legs)]).mean()) if np.isfinite(legs).any() else 1.0

    @cached_property
    def routing(self) -> Geography:
        """The geography that this day is driven in."""
        return self.geography if self.roads is None else replace(self.geography, roads=self.roads)

    @cached_property
    def load_kinds(self) -> list[LoadKind]:
        """The main one first."""
        loads = [{"": Load("", o.demand, o.pickup), **{load.kind: load for load in o.loads}} for o in self.orders]
        kinds = []
        for name in sorted({name for by_kind in loads for name in by_kind}):
            own = [Load(name), *(by_kind.get(name, Load(name)) for by_kind in loads)]
            kinds.append(LoadKind(name, [load.demand for load in own], [load.pickup for load in own]))
        return kinds

    def base_of(self, vehicle: Vehicle) -> tuple[str, str, str]:
        """Where it starts, reloads and ends. Its depot is its start or end if that is one, or else the nearest."""
        depots = self.geography.depots or [self.labels[0]]
        start = vehicle.start or depots[0]
        end = vehicle.end or start
        if not (own := [place for place in (start, end) if place in depots]):
            km = self.geography.km_between([start], depots)
            own = [depots[0 if km is None else int(km.argmin())]]
        return start, own[0], end

    def with_orders(self, **values: Any) -> Self:
        return replace(self, orders=[replace(order, **values) for order in self.orders])

    def with_vehicles(self, **values: Any) -> Self:
        return replace(self, vehicles=[replace(vehicle, **values) for vehicle in self.vehicles])

    @cached_property
    def is_timed(self) -> bool:
        return any(order.has_window or order.service_minutes for order in self.orders) or any(
            vehicle.has_shift or vehicle.pause or math.isfinite(vehicle.max_duration) for vehicle in self.vehicles
        )

    def required_km(self, needed_by: str) -> FloatArray:
        """The distance matrix, for a feature that cannot do without it."""
        if self.km is not None:
            return self.km
        if not self.geography.has_distances:
            raise no_distances(needed_by)
        unplaced = [stop for stop in self.stops if stop not in self.geography.coordinates]
        raise InputError(f"{self.date}: {needed_by} needs distances, but stop {quoted(unplaced)} has no coordinates.")


def no_distances(needed_by: str) -> InputError:
    return InputError(
        f"{needed_by} needs distances. Ingest a stops table that marks the depot, "
        "with coordinates or together with a distances table."
    )

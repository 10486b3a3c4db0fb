"""Loads are stored as they were written, each with its unit, and matched by what they measure when a day is loaded."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from learnroute.domain.measures import factor, measure_of
from learnroute.domain.orders import Load
from learnroute.storage.snapshot import Snapshot

_KINDS = ("fleet", "orders", "routes")

Row = dict[str, Any]


def stated_units(snapshot: Snapshot) -> Iterator[str]:
    """The units of the main load, table by table. The first, the fleet's if it has one, is what plans are made in."""
    for kind in _KINDS:
        if snapshot.has(kind, "unit"):
            yield from snapshot.table(kind, None, ["date", "unit"])["unit"].dropna().unique()


def in_unit(rows: pd.DataFrame, column: str, unit: str | None) -> pd.Series:
    """A column of loads. Those that are of another measure, as a volume is to a weight, become unknown."""
    if "unit" not in rows or rows["unit"].isna().all():
        return rows[column]
    factors = {stated: factor(stated, unit) for stated in rows["unit"].dropna().unique()}
    scale = rows["unit"].astype("str").map(factors).where(rows["unit"].notna(), 1).astype(float)
    return (rows[column] * scale).round(12)


@dataclass(frozen=True)
class Matching:
    """Which of a day's loads are limited by which capacities.

    An amount with no unit is of the main kind. If the orders state theirs, that is the one which the fleet's main
    capacity measures, or else their own main one.
    """

    units: dict[str, str]
    """By measure, the unit that it is planned in."""
    main: str
    """The measure of the main kind. Empty if no unit tells."""
    unlimited: list[str]
    """The units of loads that no capacity measures, in a fleet that has capacities."""
    is_guessed: bool
    """Whether a capacity with no unit could have meant any of several kinds."""

    @classmethod
    def of(cls, orders: list[Row], fleet: list[Row], preferred: Iterable[str]) -> "Matching":
        ordered = _units(orders, ("demand", "pickup"), ("demands", "pickups"))
        held = _units(fleet, ("capacity",), ("capacities",))
        units = {measure_of(unit): unit for unit in reversed([*preferred, *held, *ordered])}
        on_orders, on_fleet = ([measure_of(unit) for unit in found] for found in (ordered, held))
        if "" in on_orders:
            main = next((measure for measure in on_fleet if measure not in on_orders), "") if "" not in on_fleet else ""
        elif "" in on_fleet:
            main = next((measure for measure in on_orders if measure not in on_fleet), "")
        else:
            main = next((measure for measure in on_fleet if measure in on_orders), next(iter(on_orders), ""))
        limited = {measure or main for measure in on_fleet}
        unlimited = [unit for unit in ordered if held and (measure_of(unit) or main) not in limited]
        return cls(units, main, unlimited, is_guessed=bool(main and unlimited) and "" in on_fleet)

    def order(self, row: Row) -> Row:
        """The row with `demand`, `pickup` and `loads`, as an `Order` takes them."""
        demands, pickups = self._amounts(row, "demand", "demands"), self._amounts(row, "pickup", "pickups")
        further = sorted({*demands, *pickups} - {""})
        loads = tuple(Load(kind, demands.get(kind, 0.0), pickups.get(kind, 0.0)) for kind in further)
        return row | {"demand": demands.get("", 0.0), "pickup": pickups.get("", 0.0), "loads": loads}

    def vehicle(self, row: Row) -> Row:
        """The row with `capacity` and `capacities`, as a `Vehicle` takes them."""
        room = self._amounts(row, "capacity", "capacities")
        return row | {"capacity": room.pop("", float("inf")), "capacities": tuple(sorted(room.items()))}

    def _amounts(self, row: Row, column: str, further: str) -> dict[str, float]:
        """By the kind's name, which is its unit, or empty for the main one."""
        amounts = {}
        for unit, amount in _stated(row, column, further):
            measure = measure_of(unit) or self.main
            scale = factor(unit or None, self.units.get(measure) or None) or 1
            amounts["" if measure == self.main else self.units[measure]] = round(amount * scale, 12)
        return amounts

    @property
    def notes(self) -> list[str]:
        guess = f"The fleet's capacity states no unit, and was taken to be in {self.units.get(self.main)}."
        return [guess] * self.is_guessed + [
            f"No capacity measures the orders' {unit or 'demand'}, so nothing limits it." for unit in self.unlimited
        ]


def _stated(row: Row, column: str, further: str) -> Iterator[tuple[str, float]]:
    if column in row:
        yield row.get("unit", ""), row[column]
    yield from dict(row.get(further, ())).items()


def _units(rows: list[Row], columns: tuple[str, ...], further: tuple[str, ...]) -> list[str]:
    pairs = list(zip(columns, further, strict=True))
    return list(dict.fromkeys(unit for row in rows for pair in pairs for unit, _ in _stated(row, *pair)))

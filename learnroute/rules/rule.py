"""What every rule says of itself, so that the checker, the diagnosis and the solvers need to know none by name."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, Self, TypeAlias

from learnroute.domain.problem import Order, Problem, Vehicle
from learnroute.domain.settings import Settings
from learnroute.rules.travel import Travel

Shares: TypeAlias = Mapping[int, float]
"""By node, the share of its order that a visit brings. By default, all of it."""


@dataclass(frozen=True)
class Cargo:
    """Something that orders take up and vehicles have room for, in whole numbers."""

    amounts: Sequence[int]
    """For each order."""
    room: Sequence[int]
    """For each vehicle, on each trip."""
    pickups: Sequence[int] = ()
    """For each order, if any has one."""

    @classmethod
    def reserved(cls, orders: Sequence[bool], vehicles: Sequence[bool]) -> Self:
        """A cargo that the marked orders are, and only the marked vehicles have room for."""
        return cls(list(map(int, orders)), [len(orders) * is_marked for is_marked in vehicles])


@dataclass(frozen=True, eq=False)
class Rule(ABC):
    """One kind of constraint on a single route, for one day."""

    name: ClassVar[str]
    """As in "There is a valid plan without the …"."""
    effort: ClassVar[int] = 1
    """How many times the usual search a day needs with this rule, which may bar the short ways to a better plan."""
    problem: Problem
    settings: Settings
    travel: Travel

    @property
    @abstractmethod
    def applies(self) -> bool:
        """Whether the day uses this rule at all."""

    @abstractmethod
    def breaches(self, vehicle: Vehicle, tour: list[int], shares: Shares) -> Iterable[str]:
        """A sentence for each way in which the route breaks this rule."""

    def orders_on(self, tour: list[int]) -> list[Order]:
        return [self.problem.orders[node - 1] for node in tour if node]

    def obstacles(self) -> Iterable[str]:
        """Reasons why no plan can keep this rule that take no search to see."""
        return ()

    def lifted(self) -> Problem | None:
        """The day without this rule, if that is something a user could choose."""
        return None

    def trait(self, vehicle: Vehicle) -> Hashable:
        """Vehicles that have the same trait under every rule are interchangeable."""
        return None

    def cargo(self) -> Iterable[Cargo]:
        """The rule as loads, which is how a solver holds it. Roads and times it takes from `Travel`."""
        return ()

    def cautious(self) -> Problem | None:
        """If a solver holds this rule too loosely on this day, a tighter day whose plans all keep it."""
        return None

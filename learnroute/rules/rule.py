"""What every rule says of itself, so that the checker, the diagnosis and the solvers need to know none by name."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import ClassVar

from learnroute.domain.problem import Problem, Vehicle
from learnroute.domain.settings import Settings
from learnroute.rules.travel import Travel


@dataclass(frozen=True)
class Cargo:
    """Something that orders take up and vehicles have room for, in whole numbers."""

    amounts: Sequence[int]
    """For each order."""
    room: Sequence[int]
    """For each vehicle."""


@dataclass(frozen=True, eq=False)
class Rule(ABC):
    """One kind of constraint on a single route, for one day."""

    name: ClassVar[str]
    """As in "There is a valid plan without the …"."""
    problem: Problem
    settings: Settings
    travel: Travel

    @property
    @abstractmethod
    def applies(self) -> bool:
        """Whether the day uses this rule at all."""

    @abstractmethod
    def breaches(self, vehicle: Vehicle, tour: list[int], load: float) -> Iterable[str]:
        """A sentence for each way in which the route breaks this rule."""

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

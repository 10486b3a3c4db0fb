"""A vehicle, and what it may do in a day."""

import math
from dataclasses import dataclass

from learnroute.domain.errors import InputError
from learnroute.domain.given import as_id, as_optional_id, settle, settle_numbers

NOWHERE = "none"
"""The `end` of a vehicle whose day ends at its last customer."""


@dataclass(frozen=True)
class Vehicle:
    """Times are minutes after midnight."""

    name: str
    capacity: float = math.inf
    shift_start: float | None = None
    shift_end: float = math.inf
    driver: str | None = None
    capacities: tuple[tuple[str, float], ...] = ()
    """For each further kind of load that is limited."""
    skills: tuple[str, ...] = ()
    start: str | None = None
    """A stop. By default, the depot."""
    end: str | None = None
    """A stop or `NOWHERE`. By default, its start."""
    max_trips: int = 1
    reload_minutes: float = 0.0
    max_stops: float = math.inf
    max_duration: float = math.inf
    """From leaving to being back."""
    pause: tuple[float, float] | None = None
    """The start and the end of its break."""

    def __post_init__(self) -> None:
        settle(self, name=as_id(self.name, "A vehicle"), driver=as_optional_id(self.driver, "A driver"))
        limits = ("capacity", "max_trips", "max_stops", "max_duration")
        settle_numbers(self, f'Vehicle "{self.name}"', *limits, "shift_end", "reload_minutes")
        if self.shift_start is not None:
            settle_numbers(self, f'Vehicle "{self.name}"', "shift_start")
        for name in limits:
            if not getattr(self, name) > 0:
                raise InputError(f'Vehicle "{self.name}": {name} is {getattr(self, name)}. It must be above 0.')
        settle(self, max_trips=int(self.max_trips))
        if not 0 <= self.earliest <= self.shift_end:
            raise InputError(f'Vehicle "{self.name}": the shift ends before it starts.')
        if self.pause and not self.pause[0] < self.pause[1]:
            raise InputError(f'Vehicle "{self.name}": the break ends before it starts.')

    @property
    def earliest(self) -> float:
        return self.shift_start or 0.0

    @property
    def has_shift(self) -> bool:
        return self.shift_start is not None or self.shift_end < math.inf

    def holds(self, kind: str) -> float:
        """Its capacity for a further kind of load, or for the main one, whose kind is empty."""
        return dict(self.capacities).get(kind, math.inf) if kind else self.capacity

"""What a stop asks for on a date."""

import math
from dataclasses import dataclass

from learnroute.domain.errors import InputError
from learnroute.domain.given import as_id, as_optional_id, settle, settle_numbers
from learnroute.domain.wording import clock


@dataclass(frozen=True)
class Load:
    """A further kind of load, such as m3 beside kg."""

    kind: str
    demand: float = 0.0
    pickup: float = 0.0


@dataclass(frozen=True)
class Order:
    """A stop's demand on a date. Times are minutes after midnight, and service must start within a window."""

    stop: str
    demand: float = 0.0
    window_start: float = 0.0
    window_end: float = math.inf
    service_minutes: float = 0.0
    pinned_vehicle: str | None = None
    pickup: float = 0.0
    """What is taken back to the depot, in the unit of `demand`."""
    loads: tuple[Load, ...] = ()
    second_window: tuple[float, float] | None = None
    skills: tuple[str, ...] = ()
    priority: float = 0.0

    def __post_init__(self) -> None:
        settle(self, stop=as_id(self.stop, "A stop"), pinned_vehicle=as_optional_id(self.pinned_vehicle, "A vehicle"))
        amounts = ("demand", "pickup", "window_start", "service_minutes")
        settle_numbers(self, f'Stop "{self.stop}"', *amounts, "window_end", "priority")
        for name in amounts:
            if not 0 <= getattr(self, name) < math.inf:
                raise InputError(f'Stop "{self.stop}": {name} is {getattr(self, name)}. It must be 0 or more.')
        for start, end in self.windows:
            if not end >= start:
                raise InputError(f'Stop "{self.stop}": the window ends before it starts at {clock(start)}.')

    @property
    def windows(self) -> list[tuple[float, float]]:
        """One or two, the earlier first."""
        first = (self.window_start, self.window_end)
        return [first] if self.second_window is None else sorted([first, self.second_window])

    @property
    def has_window(self) -> bool:
        return self.window_start > 0 or self.window_end < math.inf

    @property
    def closes(self) -> float:
        return self.window_end if self.second_window is None else max(self.window_end, self.second_window[1])

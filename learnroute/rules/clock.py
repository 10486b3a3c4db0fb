"""A vehicle's working time, which stands still during its break."""

import math
from dataclasses import dataclass
from typing import Self

from learnroute.domain.orders import Order
from learnroute.domain.vehicles import Vehicle

SLACK_MINUTES = 1e-6
_SECOND = 1 / 60


@dataclass(frozen=True)
class Clock:
    """A drive is interrupted by the break. A service is not: if it would run into the break, it starts after it."""

    begins: float = math.inf
    ends: float = math.inf

    @classmethod
    def of(cls, vehicle: Vehicle) -> Self:
        return cls(*vehicle.pause or ())

    def after(self, now: float, minutes: float) -> float:
        """When a drive or a reload that is due now is over."""
        if now >= self.ends or now + minutes <= self.begins + SLACK_MINUTES:
            return now + minutes
        return self.ends + minutes - max(self.begins - now, 0)

    def service_start(self, now: float, order: Order) -> float:
        """In the first window that is still open, or else late for the last."""
        for opens, closes in order.windows:
            start = max(now, opens)
            if start < self.ends and start + max(order.service_minutes, _SECOND) > self.begins + SLACK_MINUTES:
                start = self.ends
            if start <= closes + SLACK_MINUTES:
                break
        return start

    def worked(self, time: float) -> float:
        """A time of day with the break cut out, which is how a solver that knows no breaks can hold one."""
        return time if time <= self.begins else max(time, self.ends) - (self.ends - self.begins)

    def openings(self, order: Order) -> list[tuple[float, float]]:
        """When service may start, in `worked` time."""
        spans: list[tuple[float, float]] = []
        for opens, closes in order.windows:
            spans.append((opens, min(closes, self.begins - max(order.service_minutes, _SECOND))))
            if math.isfinite(self.ends) and closes >= self.ends:
                spans.append((self.worked(max(opens, self.ends)), self.worked(closes)))
        joined: list[tuple[float, float]] = []
        for opens, closes in sorted(span for span in spans if span[0] <= span[1]):
            if joined and opens <= joined[-1][1] + _SECOND + SLACK_MINUTES:
                opens, closes = joined[-1][0], max(joined.pop()[1], closes)
            joined.append((opens, closes))
        return joined

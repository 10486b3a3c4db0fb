"""A proposal with its scores."""

import datetime as dt
from dataclasses import dataclass

from learnroute.domain.proposal import Proposal

FIGURES = ("arc_difference", "route_difference", "km", "actual_km", "solve_seconds")


@dataclass(frozen=True)
class Outcome:
    """A proposal and, once the actual plan is known, how far the two are apart."""

    proposal: Proposal
    arc_difference: float | None = None
    route_difference: float | None = None
    actual_km: float | None = None

    @property
    def date(self) -> dt.date:
        return self.proposal.date

    @property
    def figures(self) -> dict[str, float]:
        """Those of `FIGURES` that are known."""
        values = (
            self.arc_difference,
            self.route_difference,
            self.proposal.km,
            self.actual_km,
            self.proposal.solve_seconds,
        )
        return {name: value for name, value in zip(FIGURES, values, strict=True) if value is not None}

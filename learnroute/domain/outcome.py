"""A proposal with its scores."""

import datetime as dt
from dataclasses import KW_ONLY, dataclass
from statistics import fmean

from learnroute.domain.proposal import Proposal

FIGURES = ("arc_difference", "route_difference", "km", "actual_km", "solve_seconds", "wrong_driver", "challenge_score")


@dataclass(frozen=True)
class Outcome:
    """A proposal and, once the actual plan is known, how far the two are apart."""

    proposal: Proposal
    arc_difference: float | None = None
    route_difference: float | None = None
    actual_km: float | None = None
    _: KW_ONLY
    wrong_driver: float | None = None
    """The share of the stops, in percent, that somebody else served. None unless drivers or vehicles recur."""
    challenge_scores: tuple[float, ...] = ()
    """For each route that has the same stops as an actual one."""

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
            self.wrong_driver,
            fmean(self.challenge_scores) if self.challenge_scores else None,
        )
        return {name: value for name, value in zip(FIGURES, values, strict=True) if value is not None}

"""Scoring proposals against actual plans, and comparing settings over many days."""

import datetime as dt
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

import numpy as np
from scipy.special import stdtrit

from learnroute.errors import InputError
from learnroute.geography import Geography
from learnroute.metrics import arc_difference, route_difference
from learnroute.plans import Plan
from learnroute.proposal import Proposal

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


def evaluate(proposal: Proposal, actual: Plan | None, geography: Geography) -> Outcome:
    if actual is None:
        return Outcome(proposal)
    plan = proposal.plan
    return Outcome(proposal, arc_difference(plan, actual), route_difference(plan, actual), geography.plan_km(actual))


def summarise(outcomes: Sequence[Outcome]) -> dict[str, Any]:
    """The number of days and of infeasible days, and each figure's mean over the days that have it."""
    known = {name: [outcome.figures[name] for outcome in outcomes if name in outcome.figures] for name in FIGURES}
    return {
        "days": len(outcomes),
        "infeasible_days": sum(not outcome.proposal.feasible for outcome in outcomes),
        **{name: fmean(values) if values else None for name, values in known.items()},
    }


@dataclass(frozen=True)
class Interval:
    """A mean with its 95% confidence interval, which one value alone does not have."""

    mean: float
    low: float | None
    high: float | None

    @property
    def excludes_zero(self) -> bool:
        return self.low is not None and self.high is not None and not self.low <= 0 <= self.high


def interval(values: Iterable[float]) -> Interval:
    """Student's t interval, taking the days as independent."""
    sample = np.fromiter(values, float)
    mean = float(sample.mean())
    if len(sample) < 2:
        return Interval(mean, None, None)
    half = float(stdtrit(len(sample) - 1, 0.975) * sample.std(ddof=1) / math.sqrt(len(sample)))
    return Interval(mean, mean - half, mean + half)


def paired_difference(ours: Sequence[Outcome], theirs: Sequence[Outcome], figure: str) -> Interval:
    """Ours less theirs, day by day, which takes out how hard each day is."""
    other = {outcome.date: outcome.figures[figure] for outcome in theirs}
    return interval(outcome.figures[figure] - other[outcome.date] for outcome in ours if outcome.date in other)


@dataclass(frozen=True)
class Standing:
    name: str
    summary: dict[str, Any]
    arc_gap: Interval
    route_gap: Interval
    """Both against the setting that is ranked first."""


def rank(results: Mapping[str, Sequence[Outcome]]) -> list[Standing]:
    """Settings by mean arc difference, the best first."""
    summaries = {name: summarise(outcomes) for name, outcomes in results.items()}
    names = sorted(results, key=lambda name: (summaries[name]["arc_difference"], summaries[name]["route_difference"]))
    return [
        Standing(name, summaries[name], *(paired_difference(results[name], results[names[0]], f) for f in FIGURES[:2]))
        for name in names
    ]


@dataclass(frozen=True)
class Period:
    """Which stored days to replay. With nothing given, the last quarter, as in the paper."""

    last: int | None = None
    """This many of each weekday."""
    test_share: float | None = None
    first_day: dt.date | None = None
    last_day: dt.date | None = None

    def __post_init__(self) -> None:
        if (self.last is not None) + (self.test_share is not None) + bool(self.first_day or self.last_day) > 1:
            raise InputError("Give only one of --last, --test-share, and --from with --to.")
        if self.last is not None and self.last < 1:
            raise InputError(f"--last {self.last}: the value must be 1 or more.")
        if self.test_share is not None and not 0 < self.test_share <= 1:
            raise InputError(f"--test-share {self.test_share}: the value must be above 0 and at most 1.")
        if self.first_day and self.last_day and self.first_day > self.last_day:
            raise InputError(f"--from {self.first_day} is after --to {self.last_day}.")

    def select(self, stored: Sequence[dt.date]) -> list[dt.date]:
        if not stored:
            raise InputError("There is no history to replay. Ingest a routes table first.")
        if self.last is not None:
            by_weekday = ([day for day in stored if day.weekday() == weekday] for weekday in range(7))
            return sorted(day for days in by_weekday for day in days[-self.last :])
        if not (self.first_day or self.last_day):
            return list(stored[-max(math.ceil((self.test_share or 0.25) * len(stored) - 1e-9), 1) :])
        days = [day for day in stored if (self.first_day or day) <= day <= (self.last_day or day)]
        if not days:
            raise InputError(
                f"No routes are stored between --from and --to. History runs from {stored[0]} to {stored[-1]}."
            )
        return days

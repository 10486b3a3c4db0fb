"""Scoring proposals against actual plans, and comparing settings over many days."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

import numpy as np
from scipy.special import stdtrit

from learnroute.domain.geography import Geography
from learnroute.domain.outcome import FIGURES, Outcome
from learnroute.domain.plans import Plan
from learnroute.domain.proposal import Proposal
from learnroute.scoring.crews import Served
from learnroute.scoring.metrics import arc_difference, challenge_scores, route_difference


def evaluate(proposal: Proposal, actual: Plan | None, geography: Geography, served: Served | None = None) -> Outcome:
    if actual is None:
        return Outcome(proposal)
    plan = proposal.plan
    return Outcome(
        proposal,
        arc_difference=arc_difference(plan, actual),
        route_difference=route_difference(plan, actual),
        actual_km=geography.plan_km(actual),
        wrong_driver=served.wrong_share(proposal) if served else None,
        challenge_scores=challenge_scores(plan, actual, geography),
    )


def summarise(outcomes: Sequence[Outcome]) -> dict[str, Any]:
    """The number of days and of infeasible days, and each figure's mean over the days, or routes, that have it."""
    known = {name: [outcome.figures[name] for outcome in outcomes if name in outcome.figures] for name in FIGURES}
    known["challenge_score"] = [score for outcome in outcomes for score in outcome.challenge_scores]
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

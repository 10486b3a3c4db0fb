"""The learned model: the chances of the day's candidate arcs and who usually serves its stops, as costs."""

from dataclasses import replace

import numpy as np

from learnroute.domain.partition import Past
from learnroute.domain.preferences import Preferences
from learnroute.domain.problem import Problem
from learnroute.domain.settings import Settings
from learnroute.models import distance, markov, territories
from learnroute.models.learned.chances import Chances
from learnroute.models.learned.eve import MEMORY_DAYS, Eve, Record
from learnroute.models.learned.fit import Fit
from learnroute.models.learned.judging import Judgement
from learnroute.models.learned.precedents import precedents
from learnroute.models.learned.training import TRAINING_DAYS, fit_for
from learnroute.solvers import pinned
from learnroute.solvers.parts import Part

DAYS_NEEDED = MEMORY_DAYS + TRAINING_DAYS + 14
"""Older days than these have no effect."""


def estimate(problem: Problem, past: Past, settings: Settings) -> Preferences:
    rounds = pinned.rounds(problem)
    fit = fit_for(problem, past, settings, pinned=bool(rounds))
    if fit is None:
        note = "History is still too short for the learned model, so the Markov model was used."
        return replace(markov.estimate(problem, past, settings), notes=(note,))

    approach = fit.approach
    record = Record.of(approach, past.all_days.latest(MEMORY_DAYS), problem.stops, problem.geography)
    eve = Eve(record, problem.date)
    judgement = _round_by_round(fit, eve, problem, rounds) if rounds and approach.zones else fit.judge(eve, problem)
    confidence = judgement.chances.matrix(fit.confidence)
    recent_plans = precedents(problem, eve.past, confidence) if approach.stops and not rounds else []
    claims = {} if rounds else territories.costs(problem, record.history, record.zoning, weekdays=approach.weekdays)
    return Preferences(
        stops=problem.labels,
        probability=distance.as_shares(judgement.chances.matrix()),
        cost=judgement.cost(problem, settings.beta, is_grouped=bool(claims) and not approach.zones),
        confidence=confidence,
        start=judgement.start,
        precedents=[(plan, settings.beta * weight) for plan, weight in recent_plans],
        parameters=fit.parameters,
        territories={vehicle: settings.beta * row for vehicle, row in claims.items()},
        zoning=record.zoning,
        weekdays=approach.weekdays,
    )


def _round_by_round(fit: Fit, eve: Eve, problem: Problem, rounds: list[Part]) -> Judgement:
    """Where pins decide who gets which stops, a zone's only rivals are those of the same vehicle."""
    judged = [(part.nodes, fit.judge(eve, part.problem)) for part in rounds]
    arcs = np.hstack([nodes[np.array([its.chances.start, its.chances.end])] for nodes, its in judged])
    values = np.concatenate([its.chances.values for _, its in judged])
    start = [[int(nodes[node]) for tour in its.start for node in tour] for nodes, its in judged]
    return Judgement(Chances(len(problem.labels), arcs[0], arcs[1], values), start)

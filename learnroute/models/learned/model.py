"""The learned model: the classifier's chances for the day's candidate arcs, as costs."""

from dataclasses import replace

import numpy as np

from learnroute.domain.arrays import FloatArray
from learnroute.domain.partition import Past, partition
from learnroute.domain.preferences import Preferences
from learnroute.domain.problem import Problem
from learnroute.domain.settings import Settings
from learnroute.models import distance, markov
from learnroute.models.learned.features import DayFeatures
from learnroute.models.learned.precedents import precedents
from learnroute.models.learned.training import MEMORY_DAYS, TRAINING_DAYS, classifier_for

DAYS_NEEDED = MEMORY_DAYS + TRAINING_DAYS + 14
"""Older days than these have no effect."""


def estimate(problem: Problem, past: Past, settings: Settings) -> Preferences:
    classifier = classifier_for(problem, past, settings)
    if classifier is None:
        note = "History is still too short for the learned model, so the Markov model was used."
        return replace(markov.estimate(problem, past, settings), notes=(note,))

    day = DayFeatures(problem, partition(past.all_days.latest(MEMORY_DAYS), problem.date, settings))
    chance = classifier.chances(day.candidates())
    confidence = classifier.confidence(chance)
    return Preferences(
        stops=problem.labels,
        probability=np.exp(distance.normalise(np.log(chance))),
        cost=distance.trade_off(habit_cost(chance), problem, settings.beta),
        confidence=confidence,
        precedents=[(plan, settings.beta * weight) for plan, weight in precedents(problem, past, confidence)],
        start=day.patched,
        parameters=classifier.coefficients,
    )


def habit_cost(chance: FloatArray) -> FloatArray:
    """2(1 − √p), midway between −log p and 1 − p.

    Under −log p, a repair for capacity gives up several sure arcs to avoid one unlikely arc. 1 − p counts the expected
    edits exactly, but cannot tell an unlikely arc from an absurd one, and so groups stops worse.
    """
    return np.asarray(2 * (1 - np.sqrt(chance)))

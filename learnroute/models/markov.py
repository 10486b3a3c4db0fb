"""The paper's model: weighted transition counts with Laplace smoothing (Algorithm 1), of first or second order."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.sparse import coo_array

from learnroute.domain.arrays import FloatArray
from learnroute.domain.history import History, adjacent, arcs
from learnroute.domain.partition import Past
from learnroute.domain.preferences import Preferences
from learnroute.domain.problem import Problem
from learnroute.domain.second_order import NEVER, TripleCosts
from learnroute.domain.settings import Settings
from learnroute.models import distance
from learnroute.models.last_plan import carry_over
from learnroute.models.weights import day_weights

_LEAST_SMOOTHING = 1e-200  # stands in for λ = 0, so that a row without counts is uniform rather than 0/0


def estimate(problem: Problem, past: Past, settings: Settings) -> Preferences:
    history = past.like_days
    weights = day_weights(history, problem.stops, settings)
    smoothing = max(settings.smoothing, _LEAST_SMOOTHING)
    probability = transition_matrix(history, problem.stops, weights, smoothing)
    log_p, log_d = np.log(probability), None
    if settings.beta < 1:
        log_d = distance.log_probability(problem.required_km(f"--beta {settings.beta:g}"), settings.theta)
        log_p = distance.mix(distance.normalise(log_p).clip(min=np.log(NEVER)), log_d, settings.beta)
        probability = np.exp(log_p)
    cost = -log_p.clip(min=np.log(NEVER * settings.beta))
    first_order = Preferences(problem.labels, probability, cost, start=carry_over(problem, history))
    if settings.order == 1:
        return first_order
    triples = _triple_costs(history, problem.stops, weights, smoothing, settings.beta, cost[0], log_d)
    return replace(first_order, triples=triples)


def transition_matrix(history: History, stops: tuple[str, ...], weights: FloatArray, smoothing: float) -> FloatArray:
    """(f_ij + λ) / Σ_k (f_ik + λ) for the depot and `stops`. The sum runs over all μ stops, known or new."""
    driven = pd.DataFrame(dict(zip("ijt", arcs(history.code, history.first, history.day), strict=True)))
    i, j, day = driven.drop_duplicates().to_numpy().T  # an arc counts once a day
    node, size = history.nodes(stops), len(stops) + 1
    leaves, stays = node[i] >= 0, (node[i] >= 0) & (node[j] >= 0)
    totals = np.bincount(node[i[leaves]], weights[day[leaves]], minlength=size)
    counts = coo_array((weights[day[stays]], (node[i[stays]], node[j[stays]])), shape=(size, size))
    return np.asarray((counts.toarray() + smoothing) / (totals[:, None] + smoothing * _mu(history, stops)))


def _mu(history: History, stops: tuple[str, ...]) -> int:
    """How many stops there are in the history and today together, the depot included."""
    absent = history.nodes(stops)[np.unique(history.code)] < 0
    return 1 + len(stops) + int(absent.sum())


def _triple_costs(
    history: History,
    stops: tuple[str, ...],
    weights: FloatArray,
    smoothing: float,
    beta: float,
    departures: FloatArray,
    log_d: FloatArray | None,
) -> TripleCosts:
    node, size = history.nodes(stops), len(stops) + 1
    before, after = adjacent(history.code, history.first)
    driven = pd.DataFrame({"i": node[before], "j": node[history.code], "code": after, "day": history.day})
    driven = driven.query("i >= 0 and j > 0 and i != j").drop_duplicates()
    driven = driven.assign(k=node[driven["code"]], weight=weights[driven["day"]]).query("k != j")
    today = driven.query("k >= 0")

    # Mixing needs probabilities over the day's other stops; the paper's own estimate is over all μ.
    counted, choices = (driven, _mu(history, stops)) if log_d is None else (today, size - 1)
    totals = coo_array((counted["weight"], (counted["i"], counted["j"])), shape=(size, size)).toarray()
    return TripleCosts(
        departures=departures,
        counts=today.groupby(["i", "j", "k"])["weight"].sum().to_dict(),
        totals=totals + smoothing * choices,
        smoothing=smoothing,
        beta=beta,
        log_distance=np.full((size, size), -np.inf) if log_d is None else np.log1p(-beta) + log_d,
    )

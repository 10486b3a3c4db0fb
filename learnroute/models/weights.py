"""The paper's weighting schemes: how much each past day counts. Weights run from the oldest day to the newest."""

from collections.abc import Sequence

import numpy as np

from learnroute.domain.arrays import FloatArray
from learnroute.domain.history import History
from learnroute.domain.settings import Settings


def day_weights(history: History, stops: Sequence[str], settings: Settings) -> FloatArray:
    power = settings.power or (2 if settings.scheme.endswith("2") else 1)
    match settings.scheme:
        case "unif":
            return np.ones(len(history))
        case "time" | "time2":
            return time_based(len(history)) ** power
        case "simi" | "simi2":
            return similarity(history, stops) ** power
        case "exp":
            return exponential(len(history), settings.alpha)


def time_based(n_days: int) -> FloatArray:
    """t / T, where the day being planned has rank T."""
    return np.arange(1, n_days + 1) / (n_days + 1)


def exponential(n_days: int, alpha: float) -> FloatArray:
    """α(1 − α)^(T − t)."""
    return np.asarray(alpha * (1 - alpha) ** np.arange(n_days, 0, -1))


def similarity(history: History, stops: Sequence[str]) -> FloatArray:
    """The Jaccard coefficient of each day's stops and these."""
    shared = history.presence(stops)[1:].sum(axis=0)
    return np.asarray(shared / (history.stops_per_day + len(stops) - shared))

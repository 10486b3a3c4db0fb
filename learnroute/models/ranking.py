"""Ranks within the rows of a matrix. Equals are treated alike, so that the names of stops cannot matter."""

import numpy as np

from learnroute.domain.arrays import BoolArray, FloatArray, IntArray


def best(scores: FloatArray, n: int) -> BoolArray:
    """Each row's `n` highest positive scores, off the diagonal, with any that tie for the last place."""
    scores = np.where(np.eye(len(scores), dtype=bool), 0, scores)
    place = max(len(scores) - n, 0)
    return np.asarray((scores >= np.partition(scores, place, axis=1)[:, [place]]) & (scores > 0))


def ranks(values: FloatArray) -> IntArray:
    """How many values of its row are below each."""
    return np.array([np.searchsorted(ranked, row) for ranked, row in zip(np.sort(values, axis=1), values, strict=True)])

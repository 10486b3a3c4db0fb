"""Ranks within the rows of a matrix. Equals are treated alike, so that the names of stops cannot matter."""

import numpy as np

from learnroute.domain.arrays import BoolArray, FloatArray, IntArray, blocks, off_diagonal
from learnroute.domain.cores import on_all_cores


def least(values: FloatArray, n: int) -> BoolArray:
    """Each row's `n` lowest finite values, off the diagonal, with any that tie for the last place."""
    place = min(n, len(values)) - 1

    def of(others: FloatArray) -> BoolArray:
        return np.asarray((others <= np.partition(others, place)[:, [place]]) & (others < np.inf))

    return off_diagonal(of, values, np.inf)


def best(row: IntArray, scores: FloatArray, n: int) -> BoolArray:
    """Of some cells of a matrix, in order of their rows: the `n` highest of each row, with any that tie."""
    ranked = scores[np.lexsort((-scores, row))]
    last_place = np.minimum(np.searchsorted(row, row) + n, np.searchsorted(row, row, side="right")) - 1
    return np.asarray(scores >= ranked[last_place])


def ranks(values: FloatArray, row: IntArray, column: IntArray) -> IntArray:
    """For some cells, in order of their rows: how many values of its row are below each."""
    asked = np.split(values[row, column], np.searchsorted(row, np.arange(1, len(values))))

    def of(rows: slice) -> IntArray:
        return np.concatenate(list(map(np.searchsorted, np.sort(values[rows]), asked[rows])))

    return np.concatenate(on_all_cores(of, blocks(*values.shape)))

"""The numerical helpers, against hand calculation and plain loops."""

from math import log

import numpy as np
import pytest

from learnroute.domain.arrays import in_blocks
from learnroute.models import ranking
from learnroute.models.distance import as_shares
from learnroute.models.learned.regression import Sample, regress


def test_regression_on_one_mark_gives_the_log_odds():
    """Without the mark 1 case in 4 is a hit, and with it 4 in 5."""
    marks, hits = np.repeat([[0, 0, 0, 0, 1, 1, 1, 1, 1], [1, 0, 0, 0, 1, 1, 1, 1, 0]], 1000, axis=1)
    assert regress([Sample.of(marks[None], hits > 0)], penalty=0.01) == pytest.approx([log(12), log(1 / 3)], abs=2e-3)


@pytest.mark.parametrize("seed", range(5))
def test_regression_ends_where_the_penalised_loss_is_flat_however_it_is_started_or_split(seed):
    rng = np.random.default_rng(seed)
    features = rng.normal(size=(4, 300)).astype(np.float32)
    hits = rng.normal(size=4) @ features + rng.logistic(size=300) > 0
    halves = [Sample.of(features[:, half], hits[half]) for half in (slice(100), slice(100, None))]
    for *weights, intercept in (regress([Sample.of(features, hits)], 2), regress(halves, 2, guess=[3] * 5)):
        errors = 1 / (1 + np.exp(-(np.array(weights) @ features + intercept))) - hits
        assert [*(features @ errors + 2 * np.array(weights)), errors.sum()] == pytest.approx([0] * 5, abs=0.02)


def test_regression_without_a_miss_stays_finite():
    assert regress([Sample.of(np.ones((1, 2)), np.ones(2, dtype=bool))], 1) == pytest.approx([0, log(5)])


@pytest.mark.parametrize("size", [1, 2, 9, 500])
def test_ranks_with_ties_and_gaps(size):
    rng = np.random.default_rng(size)
    values = np.where(rng.random((size, size)) < 0.2, np.inf, rng.integers(0, size, (size, size)))
    rows, columns = np.nonzero(rng.random((size, size)) < max(0.05, 3 / size))
    cells = list(zip(rows, columns, strict=True))
    assert ranking.ranks(values, rows, columns).tolist() == [sum(values[i] < values[i, j]) for i, j in cells]
    assert ranking.least(values, 3)[rows, columns].tolist() == [
        i != j and values[i, j] < np.inf and sum(np.delete(values[i], i) < values[i, j]) < 3 for i, j in cells
    ]
    scores = values[rows, columns]
    assert ranking.best(rows, scores, 2).tolist() == [sum(scores[rows == i] > values[i, j]) < 2 for i, j in cells]


@pytest.mark.parametrize("shape", [(0, 3), (5, 3), (1_701, 333), (3, 250_000)])
def test_blocks_give_what_the_whole_would(shape):
    matrix, column = np.random.default_rng(0).random(shape), np.arange(shape[0])
    assert np.array_equal(in_blocks(lambda rows, n: rows.max(axis=1) + n, matrix, column), matrix.max(axis=1) + column)


def test_shares_of_a_matrix_of_several_blocks():
    weights = np.ones((701, 701))
    weights[-1] = 0
    expected = (1 - np.eye(701)) / 700
    expected[-1] = 0
    assert np.array_equal(as_shares(weights), expected)

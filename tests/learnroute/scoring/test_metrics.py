import datetime as dt

import numpy as np
import pytest

from learnroute import Geography, InputError, Plan, arc_difference, route_difference
from learnroute.domain.outcome import Outcome
from learnroute.domain.period import Period
from learnroute.domain.proposal import Proposal
from learnroute.scoring.evaluation import interval, rank, summarise
from learnroute.scoring.metrics import challenge_scores
from tests.cases import days_before, random_plan


def test_reversing_a_route_changes_every_arc_but_no_grouping():
    assert arc_difference(Plan.of(["cba"]), Plan.of(["abc"])) == 100
    assert route_difference(Plan.of(["cba"]), Plan.of(["abc"])) == 0


def test_moving_one_stop():
    proposed, actual = Plan.of(["ab", "cde"]), Plan.of(["abc", "de"])
    assert arc_difference(proposed, actual) == pytest.approx(100 * 3 / 7)  # b→c, c→depot, depot→d
    assert route_difference(proposed, actual) == pytest.approx(100 * 1 / 6)  # five stops and the depot


def test_an_unpaired_route_counts_all_its_stops():
    assert route_difference(Plan.of(["abcde"]), Plan.of(["abc", "de"])) == pytest.approx(100 * 2 / 6)


def test_an_arc_that_two_vehicles_drive_counts_once():
    assert arc_difference(Plan.of(["a", "bc"]), Plan.of(["ac", "bc"])) == pytest.approx(100 * 1 / 5)


@pytest.mark.parametrize("seed", range(20))
def test_differences_ignore_the_order_of_routes(seed):
    rng = np.random.default_rng(seed)
    ours, theirs = random_plan("abcdefgh", 3, rng), random_plan("abcdefgh", 4, rng)
    for measure in (arc_difference, route_difference):
        assert measure(Plan.of(ours), Plan.of(theirs)) == measure(Plan.of(ours[::-1]), Plan.of(theirs[::-1]))
        assert measure(Plan.of(ours), Plan.of(ours[::-1])) == 0


def test_interval_is_students():
    found = interval([1, 2, 3, 4, 5])  # 2.776 × √(2.5 / 5)
    assert (found.low, found.mean, found.high) == pytest.approx((1.037, 3, 4.963), abs=1e-3)


def test_ranking_tells_a_steady_lead_from_noise():
    def days(*scores):
        return [
            Outcome(Proposal(day, (), True, None, 1, 0), ad, 0) for day, ad in zip(days_before(4), scores, strict=True)
        ]

    ranked = rank({"noisy": days(0, 70, 10, 70), "steady": days(11, 51, 21, 62), "best": days(10, 50, 20, 60)})
    assert [(row.name, row.arc_gap.excludes_zero) for row in ranked] == [
        ("best", False),
        ("steady", True),
        ("noisy", False),
    ]


def test_periods():
    days = days_before(20)
    assert Period(last=2).select(days) == days[-14:]
    assert Period().select(days) == days[-5:]
    assert Period(test_share=0.1).select(days) == days[-2:]
    assert Period(first_day=days[3], last_day=days[5]).select(days) == days[3:6]
    with pytest.raises(InputError, match="History runs from"):
        Period(first_day=dt.date(2030, 1, 1)).select(days)


def test_the_challenge_score_of_routes_with_the_same_stops():
    line = Geography("hub", {"hub": (0, 0), **{stop: (n, 0) for n, stop in enumerate("abcdefg", start=1)}})
    # b, a, c: the deviation is 2 / (3 × 2) × (0 + 1). Two places differ, by 1 km each.
    # The 16 distances have the mean 20 / 16 and the mean square 40 / 16.
    expected = 1 / 3 * 1 / (40 / 16 - (20 / 16) ** 2) ** 0.5
    actual = Plan.of(["de", "abc", "fg"])
    assert challenge_scores(Plan.of(["bac", "de", "f", "g"]), actual, line) == pytest.approx((expected, 0))
    assert challenge_scores(actual, actual, Geography()) == ()


def test_the_mean_challenge_score_is_over_routes():
    proposal = Proposal(dt.date(2025, 1, 1), (), True, None, None, 0.0)
    days = [Outcome(proposal, challenge_scores=scores) for scores in [(0.1, 0.1, 0.1), (0.5,), ()]]
    assert summarise(days)["challenge_score"] == pytest.approx(0.2)

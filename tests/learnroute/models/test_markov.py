import datetime as dt
import subprocess
import sys

import numpy as np
import pytest

from learnroute import Geography, History, Plan, Settings, learn, propose
from learnroute.models.distance import theta_star
from learnroute.models.weights import day_weights
from tests.cases import DAY, mondays, problem, random_plan, scattered, stop_lists


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ({"scheme": "unif"}, [1, 1, 1]),
        ({"scheme": "time"}, [1 / 4, 2 / 4, 3 / 4]),
        ({"scheme": "time2"}, [1 / 16, 4 / 16, 9 / 16]),
        ({"scheme": "time", "power": 3}, [1 / 64, 8 / 64, 27 / 64]),
        ({"scheme": "simi"}, [1, 1 / 3, 2 / 3]),
        ({"scheme": "simi2"}, [1, 1 / 9, 4 / 9]),
        ({"scheme": "exp", "alpha": 0.5}, [1 / 16, 1 / 8, 1 / 4]),
    ],
)
def test_weights(values, expected):
    history = mondays(["ab"], ["ac"], ["ab", "ca"])
    assert day_weights(history, ("a", "b"), Settings(**values)) == pytest.approx(expected)


def test_algorithm_1_by_hand():
    # Stops in all: the depot, a, b, c (absent today) and n (new), so μ = 5.
    found = learn(problem("abn"), mondays(["ab"], ["ab"], ["ac", "b"]), Settings(scheme="unif", smoothing=1))
    assert found.stops == ("depot", "a", "b", "n")
    expected = [[1 / 9, 4 / 9, 2 / 9, 1 / 9], [1 / 8, 1 / 8, 3 / 8, 1 / 8], [4 / 8, 1 / 8, 1 / 8, 1 / 8], [1 / 5] * 4]
    assert found.probability == pytest.approx(np.array(expected))


def test_an_arc_counts_once_a_day():
    found = learn(problem("ab"), mondays(["ab", "ab", "b"]), Settings(scheme="unif", smoothing=0))
    assert found.probability[0] == pytest.approx([0, 0.5, 0.5])


@pytest.mark.parametrize("order", [1, 2])
def test_no_smoothing_still_plans_unseen_arcs(order):
    proposal = propose(problem("abc", vehicles=2), mondays(["abc"]), Settings(smoothing=0, order=order))
    assert proposal.feasible
    assert stop_lists(proposal) in ([("a",), ("b", "c")], [("a", "b"), ("c",)])


def test_weekdays_are_learned_apart_unless_told_otherwise():
    history = History.of({DAY - dt.timedelta(7): Plan.of(["abc"]), DAY - dt.timedelta(1): Plan.of(["cba"])})
    assert stop_lists(propose(problem("abc"), history, Settings(model="markov"))) == [tuple("abc")]
    assert stop_lists(propose(problem("abc"), history, Settings(model="markov", partition="none"))) == [tuple("cba")]


def test_fallbacks_say_so():
    day = problem("abc", geography=scattered("abc", np.random.default_rng(0)))
    sunday = History.of({DAY - dt.timedelta(1): Plan.of(["bca"])})
    assert "No earlier Monday" in propose(day, sunday, Settings(model="markov")).notes[0]
    assert "shortest plan" in propose(day, History.of({})).notes[0]
    assert "arbitrary" in propose(problem("abc"), History.of({})).notes[0]
    assert "too short" in propose(day, mondays(["abc"])).notes[0]


def test_theta_star():
    km = np.array([[0, 5, 5, 0], [5, 0, 1, 5], [5, 1, 0, 5], [0, 5, 5, 0.0]])  # the last customer is at the depot
    assert theta_star(km) == pytest.approx(np.log(2) / 5)
    assert theta_star(km[:2, :2]) == pytest.approx(1 / 5)


def test_mixing_by_hand():
    geography = Geography("hub", {"hub": (0, 0), "a": (1, 0), "b": (3, 0)})
    found = learn(problem("ab", geography=geography), mondays(["ba"]), Settings(smoothing=0, beta=0.25, theta=1))
    near = 1 / (1 + np.exp(-2))
    assert found.probability[0] == pytest.approx([0, 0.75 * near, 0.25 + 0.75 * (1 - near)])


@pytest.mark.parametrize("values", [{"model": "markov"}, {"order": 2}, {"model": "last-plan"}, {"model": "distance"}])
@pytest.mark.parametrize("scale", [0.001, 1000])
def test_the_unit_of_distance_does_not_matter(values, scale):
    history = mondays(*(random_plan("abcdefg", 2, np.random.default_rng(n)) for n in range(4)))
    first, second = (
        propose(
            problem("abcdefg", 2, geography=scattered("abcdefg", np.random.default_rng(1), s)),
            history,
            Settings(beta=0.3, **values),
        )
        for s in (1, scale)
    )
    assert stop_lists(first) == stop_lists(second)
    assert second.km == pytest.approx(scale * first.km)


def test_the_api_imports_neither_prefect_nor_mlflow():
    program = "import sys; from learnroute import *; print(sorted({'prefect', 'mlflow', 'pyvrp'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "['pyvrp']"

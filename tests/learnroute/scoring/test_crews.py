import pandas as pd
import pytest

from learnroute import History, Order, Problem, Settings, Vehicle, propose
from learnroute.scoring.crews import Served
from tests.cases import DAY, days_before


def history(days, *routes):
    rows = [(day, vehicle, driver, stop) for day in days for vehicle, driver, stops in routes for stop in stops]
    return History.from_frame(pd.DataFrame(rows, columns=["date", "vehicle", "driver", "stop"]))


def proposal(earlier, *fleet):
    """The first vehicle gets a and b, and the second c and d."""
    orders = [Order(stop, pinned_vehicle=fleet[n // 2].name) for n, stop in enumerate("abcd")]
    return propose(Problem(DAY, orders, fleet), earlier, Settings(model="markov", iterations=1))


@pytest.mark.parametrize(
    ("driven", "wrong"), [(("ab", "cd"), 0), (("a", "bcd"), 25), (("cd", "ab"), 100), (("ab", "bcd"), 0)]
)
def test_the_share_with_the_wrong_vehicle(driven, wrong):
    earlier = history(days_before(2), ("X", None, "ab"), ("Y", None, "cd"))
    served = Served.of(history([DAY], ("X", None, driven[0]), ("Y", None, driven[1])), earlier)
    assert served.wrong_share(proposal(earlier, Vehicle("X"), Vehicle("Y"))) == wrong


def test_drivers_count_before_their_vehicles():
    earlier = history(days_before(2), ("X", "Ann", "ab"), ("Y", "Bob", "cd"))
    served = Served.of(history([DAY], ("Y", "Ann", "abc"), ("X", "Bob", "d")), earlier)
    assert served.wrong_share(proposal(earlier, Vehicle("X", driver="Ann"), Vehicle("Y", driver="Bob"))) == 25


def test_there_is_no_share_unless_names_recur_and_mean_something():
    earlier = history(days_before(1), ("1", None, "ef"), ("2", None, "gh"))
    assert Served.of(history([DAY], ("X", None, "abcd")), earlier) is None
    numbered = Served.of(history([DAY], ("1", None, "ab"), ("2", None, "cd")), earlier)
    assert numbered.wrong_share(proposal(earlier, Vehicle("1"), Vehicle("2"))) is None

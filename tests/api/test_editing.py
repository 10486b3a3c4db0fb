import random

import pytest

from learnroute import Plan, Route
from learnroute.api.drafts import editing
from learnroute.storage.drafts import Call


def runs(**routes):
    trips = (Route(vehicle, tuple(trip)) for vehicle, stops in routes.items() for trip in stops.split("|"))
    return editing.runs_of(Plan(tuple(trips)), {})


def spelled(runs):
    return {name: "".join(call.stop or "|" for call in run.calls) for name, run in runs.items() if run.calls}


def checked(runs):
    return "".join(sorted(call.stop for run in runs.values() for call in run.calls if call.checked))


@pytest.mark.parametrize(
    ("stops", "vehicle", "before", "expected"),
    [
        ("a", "v", "c", {"v": "bac", "w": "de"}),
        ("a", "v", None, {"v": "bca", "w": "de"}),
        ("ac", "w", "e", {"v": "b", "w": "dace"}),
        ("ce", "v", "c", {"v": "abce", "w": "d"}),
        ("b", "idle", None, {"v": "ac", "w": "de", "idle": "b"}),
        ("z", "w", "d", {"v": "abc", "w": "zde"}),
    ],
)
def test_calls_go_in_front_of_the_one_named(stops, vehicle, before, expected):
    moved = editing.move(runs(v="abc", w="de"), [Call(stop) for stop in stops], vehicle, before and Call(before).key)
    assert spelled(moved) == expected


def test_a_reload_can_be_added_moved_and_removed():
    added = editing.add_reload(runs(v="a|bc"), "v", Call("c").key)
    assert spelled(added) == {"v": "a|b|c"}
    assert spelled(editing.move(added, [Call(None, 0)], editing.ASIDE)) == {"v": "ab|c"}
    assert spelled(editing.move(runs(v="a|bc"), [Call(None)], "v", Call("c").key)) == {"v": "ab|c"}


def test_a_reload_goes_with_the_last_stop_of_its_trip():
    assert spelled(editing.move(runs(v="a|b|c"), [Call("b")], "w")) == {"v": "a|c", "w": "b"}
    assert spelled(editing.move(runs(v="a|b"), [Call("a")], "w")) == {"v": "b", "w": "a"}


def test_reversing_and_swapping():
    assert spelled(editing.reverse(runs(v="ab|c"), "v")) == {"v": "c|ba"}
    assert spelled(editing.swap(runs(v="ab"), "v", "w")) == {"w": "ab"}


def test_visits_that_share_a_stop_share_its_order():
    shared = editing.runs_of(Plan.of(["ab", "a"]), {"a": 6, "b": 1})
    assert shared["1"].calls + shared["2"].calls == (Call("a", 0, 3), Call("b"), Call("a", 1, 3))


def test_only_the_legs_that_the_planner_made_count_as_checked():
    before = runs(v="abc", w="de")
    assert checked(editing.by_hand(before, editing.move(before, [Call("b")], "w", Call("e").key))) == "bce"
    assert checked(editing.by_hand(before, editing.swap(before, "v", "w"))) == ""


def test_planning_again_keeps_locks_and_the_ticks_of_legs_that_stay():
    before = editing.check(editing.lock(runs(u="x|y", v="abc"), {"0:c"}, True), {"0:a", "0:b"})
    after = editing.replanned(editing.lock_run(before, "u", True), runs(v="ac|b"))
    assert spelled(after) == {"u": "x|y", "v": "ac|b"}
    assert checked(after) == "a"
    assert [call.stop for call in after["v"].calls if call.locked] == ["c"]
    assert after["u"].calls[1].key != after["v"].calls[2].key


@pytest.mark.parametrize("seed", range(20))
def test_no_edit_loses_or_doubles_a_stop_and_each_can_be_reversed(seed):
    rng, now, vehicles = random.Random(seed), runs(u="abc|d", v="efg", w="h"), ["u", "v", "w", editing.ASIDE]
    for _ in range(40):
        calls = [call for run in now.values() for call in run.calls]
        vehicle, other = rng.sample(vehicles[:3], 2)
        after = rng.choice(
            [
                editing.move(now, rng.sample(calls, rng.randint(1, 3)), rng.choice(vehicles), rng.choice(calls).key),
                editing.reverse(now, vehicle),
                editing.swap(now, vehicle, other),
                editing.add_reload(now, vehicle, rng.choice(calls).key),
            ]
        )
        lists, keys = spelled(after).values(), [call.key for run in after.values() for call in run.calls]
        assert sorted("".join(lists).replace("|", "")) == list("abcdefgh")
        assert all(all(stops.split("|")) for stops in lists)
        assert len(set(keys)) == len(keys)
        assert spelled(after | editing.changed(now, after)) == spelled(now)
        now = after

import pandas as pd
import pytest

from learnroute import InputError
from learnroute.api.drafts import late_changes
from learnroute.api.drafts.sitting import drivers_pages
from learnroute.storage.drafts import OvertakenError
from tests.api.desk_cases import USUAL, Office, approve, history_csv, on, shown, uploads
from tests.cases import DAY, STOPS, orders_csv


@pytest.fixture
def office(home):
    return Office(home)


def driven(office, *columns):
    routes = office.workspace.table("routes")
    return routes.loc[routes["date"] == pd.Timestamp(DAY), list(columns)].to_numpy().tolist()


def test_a_move_changes_loads_km_and_broken_rules(office):
    sitting = office.sit()
    assert (shown(sitting), sitting.board.km(sitting.runs), sitting.state) == (USUAL, 24, "Proposed")
    on(sitting, "cd").move("East", "0:a")
    east, west = sitting.board.lanes(sitting.runs)
    assert shown(sitting) == {"East": "cdab"}
    assert (east.sheet.load, east.km, west.km) == (8, pytest.approx(3 + 4 + 52**0.5 + 4 + 5), 0)
    assert east.breaches == ('Vehicle "East" carries 8, above its capacity of 6.',)


def test_an_edit_writes_up_only_the_lanes_that_it_touches(office):
    sitting = office.sit()
    east, west = sitting.board.lanes(sitting.runs)
    on(sitting).reverse("West")
    after = sitting.board.lanes(sitting.runs)
    assert (after[0] is east, after[1] is west) == (True, False)


def test_the_draft_and_its_undo_survive_a_restart(office):
    on(office.sit(), "a").nudge(0, 1)
    on(office.sit()).swap("East", "West")
    assert shown(office.sit()) == {"East": "cd", "West": "ba"}
    assert [office.sit().undo().what for _ in range(2)] == ["Swapped East and West", 'Moved "a" to East']
    assert shown(office.sit()) == USUAL
    office.sit().redo()
    sitting = office.sit()
    assert shown(sitting) == {"East": "ba", "West": "cd"}
    on(sitting, "d").nudge(-1, 0)
    assert shown(sitting) == {"East": "bda", "West": "c"}
    with pytest.raises(InputError, match="nothing to redo"):
        sitting.redo()


def test_the_best_other_places_are_the_nearest_that_keep_the_rules(home):
    stops, orders = STOPS + "e,3,2,false\n", orders_csv([DAY])
    office = Office(home, stops=stops, orders=orders)
    late_changes.add_order(office.workspace, DAY, {"stop": "e", "demand": 2}, None)
    sitting = office.sit()
    (late,) = sitting.board.unplanned(sitting.runs)
    places = sitting.board.other_places(sitting.runs, late)
    # On the line from a to b; then 2 + √13 less the 5 km from b home, and √13 + 2 less the 3 km to a.
    assert {(p.vehicle, p.after and p.after.stop): p.more_km for p in places} == pytest.approx(
        {("East", "a"): 0, ("East", "b"): 13**0.5 - 3, ("East", None): 13**0.5 - 1}
    )
    on(sitting, "c").assign("East")
    assert {place.vehicle for place in sitting.board.other_places(sitting.runs, late, most=2)} == {"West"}
    on(sitting).toggle_route_lock("West")
    assert all("above its capacity" in p.breaches[0] for p in sitting.board.other_places(sitting.runs, late))


def test_a_stop_is_not_offered_the_place_that_it_has(office):
    sitting = office.sit()
    places = sitting.board.other_places(sitting.runs, on(sitting, "b").calls[0], most=9)
    assert sorted((p.vehicle, p.after.stop if p.after else "") for p in places) == [
        ("East", ""),
        ("West", ""),
        ("West", "c"),
        ("West", "d"),
    ]


def test_a_second_tab_cannot_write_over_the_first(office):
    first, second = office.sit(), office.sit()
    on(first).reverse("East")
    for attempt in (lambda: on(second).reverse("West"), lambda: approve(second)):
        with pytest.raises(OvertakenError):
            attempt()
    assert "another tab" in office.news(second)
    on(second).reverse("West")
    assert shown(office.sit()) == {"East": "ba", "West": "dc"}


@pytest.mark.parametrize(
    ("keep_draft", "expected"), [(True, {"East": "ba", "West": "cd"}), (False, {"West": "abc", "East": "d"})]
)
def test_a_plan_that_is_stored_meanwhile_is_put_to_the_planner(office, keep_draft, expected):
    sitting = office.sit()
    on(sitting).reverse("East")
    office.workspace.ingest(*uploads(routes=history_csv([DAY], {"West": "abc", "East": "d"})))
    with pytest.raises(OvertakenError):
        approve(sitting)
    office.news(sitting)
    with pytest.raises(InputError, match="choose between"):
        approve(sitting)
    sitting.settle_rivalry(keep_draft=keep_draft)
    assert (shown(sitting), office.sit().has_rival) == (expected, False)


def test_an_unedited_draft_follows_the_stored_plan_and_says_so(office):
    sitting = office.sit()
    office.workspace.ingest(*uploads(routes=history_csv([DAY], {"East": "ba", "West": "cd"})))
    assert office.news(sitting) == "The stored plan has changed. This is now the approved routes."
    assert shown(sitting) == {"East": "ba", "West": "cd"}


def test_undoing_a_cancellation_or_an_absence_puts_the_stops_back_where_they_were(office):
    sitting = office.sit()
    on(sitting).reverse("West")
    for kind, which in (("orders", {"stop": "a"}), ("fleet", {"vehicle": "West"})):
        office.workspace.remove(kind, date=DAY, **which)
        assert office.news(sitting) == "The day's orders or vehicles have changed."
        sitting.changed_the_store(kind)
    assert shown(sitting) == {"East": "b", "": "dc"}
    for _ in range(2):
        sitting.undo()
        office.news(sitting)
    assert shown(sitting) == {"East": "ab", "West": "dc"}


def test_undo_never_takes_back_the_change_of_somebody_else(office):
    sitting = office.sit()
    office.workspace.remove("orders", date=DAY, stop="a")
    sitting.changed_the_store("Cancelled")
    office.workspace.remove("orders", date=DAY, stop="b")
    with pytest.raises(OvertakenError, match='stop "b"'):
        sitting.undo()
    assert not any(entry["undone"] for entry in office.workspace.log())


def test_a_forgotten_customer_is_not_written_back_by_an_open_desk(office):
    sitting = office.sit()
    on(sitting).reverse("East")
    office.workspace.forget("a", yes=True)
    with pytest.raises(OvertakenError):
        on(sitting).reverse("West")
    assert list(office.folders.drafts.glob("*")) == []
    assert "deleted" in office.news(sitting)
    assert shown(sitting) == {"East": "b", "West": "cd"}


def test_a_draft_follows_a_rename(office):
    on(office.sit()).reverse("East")
    office.workspace.rename("stop", "a", "z")
    office.workspace.rename("vehicle", "East", "Orient")
    assert shown(office.sit()) == {"Orient": "bz", "West": "cd"}


def test_a_damaged_draft_is_named_and_left_alone(office):
    on(office.sit()).reverse("East")
    (file := office.folders.drafts / f"{DAY}.json").write_text("{")
    with pytest.raises(InputError, match=f"{DAY}.json is damaged"):
        office.sit()
    assert file.read_text() == "{"


def test_approving_stores_the_trips_until_the_next_edit(home):
    office = Office(home, fleet="vehicle,capacity,max_trips\nEast,4,2\nWest,4,1\n")
    sitting = office.sit()
    on(sitting, "abcd").move("East", None)
    assert on(sitting).lanes["East"].breaches
    on(sitting, "c").add_reload()
    assert (shown(sitting), on(sitting).lanes["East"].breaches) == ({"East": "ab|cd"}, ())
    assert approve(sitting).warnings == []
    assert driven(office, "trip", "stop") == [[1, "a"], [1, "b"], [2, "c"], [2, "d"]]
    office.news(sitting)
    assert (sitting.is_approved, sitting.has_rival, list(drivers_pages(office.folders, DAY))) == (
        True,
        False,
        ["east.html"],
    )
    on(sitting).reverse("East")
    assert (sitting.is_approved, sitting.state) == (False, "Changed since approval")


def test_the_parts_of_a_split_order_keep_their_amounts(home):
    office = Office(home, {"split_orders": True}, orders=f"date,stop,demand\n{DAY},a,8\n{DAY},c,1\n")
    sitting = office.sit()
    on(sitting).swap("East", "West")
    assert approve(sitting).warnings == []
    assert sorted(driven(office, "stop", "demand")) == [["a", 2], ["a", 6], ["c", 1]]


def test_a_new_customer_and_their_order_are_one_change(office):
    customer = {"name": "007", "address": "1 <b>Quay</b>", "x": 1.5, "y": -2.0}
    late_changes.add_order(office.workspace, DAY, {"stop": "007", "demand": 1.5, "window_end": "09:30"}, customer)
    board = office.sit().board
    assert (board.problem.geography.coordinates["007"], board.visits["007"].address) == ((1.5, -2), "1 <b>Quay</b>")
    assert (board.problem.orders[0].demand, board.problem.orders[0].window_end) == (1.5, 570)
    assert office.folders.store.read(late_changes.Customers.of).like("quay", 5) == {"007": "007 · 1 <b>Quay</b>"}
    office.workspace.undo()
    assert "007" not in office.workspace.table("stops")["stop"].tolist()


def test_a_stop_without_a_place_is_left_out_of_a_timed_day_until_it_is_placed(home):
    office = Office(home, fleet="vehicle,shift_start\nEast,08:00\nWest,08:00\n")
    office.workspace.ingest(*uploads(stops="stop,name\ne,Nowhere yet\n"))
    late_changes.add_order(office.workspace, DAY, {"stop": "e"}, None)
    assert list(office.sit().board.day.left_out) == ["e"]
    late_changes.locate(office.workspace, "e", {"x": 1.0, "y": 1.0})
    assert shown(office.sit()) == USUAL | {"": "e"}


def test_a_suggested_place_may_take_a_further_trip(home):
    office = Office(home, fleet="vehicle,capacity,max_trips\nEast,4,2\nWest,4,1\n", stops=STOPS + "e,3,2,false\n")
    late_changes.add_order(office.workspace, DAY, {"stop": "e", "demand": 4}, None)
    sitting = office.sit()
    best, second, third = sitting.board.other_places(sitting.runs, on(sitting, "e").calls[0])
    assert [place.more_km for place in (best, second)] == pytest.approx([2 * 13**0.5] * 2)
    assert [bool(place.breaches) for place in (best, second, third)] == [False, False, True]
    on(sitting, "e").take(best)
    assert shown(sitting)["East"] in ("ab|e", "e|ab")


def test_unsure_legs_are_marked_until_the_planner_has_made_or_checked_them(home):
    office = Office(home, stops=STOPS + "e,3,2,false\n", orders=orders_csv([DAY], "abcde"))
    sitting = office.sit()

    def doubts():
        return {call.stop: leg.reason for lane in sitting.board.lanes(sitting.runs) for call, leg in lane.doubts}

    assert doubts()["e"] == "new stop"
    on(sitting, "e").check()
    on(sitting).reverse("West")
    assert doubts().keys().isdisjoint("cde")
    sitting.start_again()
    assert "e" in doubts()

"""`status` on the morning after."""

import datetime as dt
import json

import pytest

from learnroute.storage.files import locked
from tests.cases import FLEET, STOPS, orders_csv, routes_csv, settled

TODAY = dt.date.today()
TOMORROW = TODAY + dt.timedelta(1)


def ago(**span):
    return (dt.datetime.now(dt.UTC) - dt.timedelta(**span)).isoformat()


@pytest.fixture
def problems(cli, write):
    def check():
        result = cli("status", "--check", "--json", code=None)
        assert (result.code, result.json["ok"]) == ((4, False) if result.json["problems"] else (0, True))
        return " ".join(result.json["problems"])

    assert "Nothing is stored" in check()
    cli("ingest", write("s.csv", STOPS), write("f.csv", FLEET))
    return check


@pytest.fixture
def last_night(write):
    def note(**fields):
        done = {"date": str(TOMORROW), "started": ago(hours=8), "ended": ago(hours=8), "state": "NoOrders"}
        write("home/last-night.json", json.dumps(done | fields))

    return note


@pytest.mark.usefixtures("services")
def test_a_good_night_and_what_can_go_wrong_after_it(cli, write, home, problems):
    cli("ingest", write("o.csv", orders_csv([TOMORROW], "abc")))
    assert f"{TOMORROW} has orders, but no plan" in problems()
    cli("nightly", "--date", TOMORROW)
    settled(write("home/inbox/early.csv", routes_csv([TODAY])))
    assert problems() == ""
    found = cli("status", "--json").json
    assert (found["last_night"]["state"], found["waiting"]) == ("Completed", ["early.csv"])
    assert found["tomorrow"]["plan"] == str(home / "outbox" / str(TOMORROW))

    cli("ingest", write("late.csv", orders_csv([TOMORROW])))
    assert f"The plan for {TOMORROW}: Out of date" in problems()
    settled(write("home/inbox/bad\x1b.csv", "?"))
    settled(write("home/inbox/slow.csv.part", "date,"))
    cli("nightly", "--date", TOMORROW)
    assert "rejected holds 1 file" in problems()
    assert "left slow.csv.part in the inbox" in problems()
    shown = cli("status").out
    assert "Rejected:   bad" in shown
    assert "\x1b" not in shown


@pytest.mark.usefixtures("services")
def test_a_night_that_fails_says_why(cli, write, problems):
    commit = write("home/store/_commits/0000000099.json", '{"format": 99}')
    cli("nightly", code=2)
    commit.unlink()
    assert "failed. The store at" in problems()


def test_a_night_without_an_end_is_running_hung_or_killed(home, problems, last_night):
    last_night(state="Running", ended=None, started=ago(minutes=5))
    assert f"was cut short. Run it again: learnroute nightly --date {TOMORROW}" in problems()
    with locked(home / "locks" / "nightly.lock"):
        assert problems() == ""
        last_night(state="Running", ended=None)
        assert "running for over an hour" in problems()


def test_a_night_is_overdue_after_a_day_or_by_its_schedule(write, home, problems, last_night):
    last_night(started=ago(hours=25))
    assert problems() == ""
    last_night(started=ago(hours=27))
    assert "No night has run since" in problems()
    for hours, is_overdue in ((-3, False), (3, True)):
        due = dt.datetime.fromisoformat(ago(hours=hours))
        weekly = {"cron": f"{due:%M %H * * %w}", "timezone": "UTC", "since": ago(days=30)}
        write("home/schedule.json", json.dumps(weekly))
        with locked(home / "locks" / "serve.lock"):
            assert problems() == f"The night that was due at {due:%Y-%m-%d %H:%M} has not run." * is_overdue
    last_night(started=(due.replace(second=0) - dt.timedelta(seconds=2)).isoformat())
    with locked(home / "locks" / "serve.lock"):
        assert problems() == ""


def test_no_orders_is_a_problem_only_on_a_working_day(cli, write, problems, last_night):
    last_night()
    assert problems() == ""
    cli("ingest", write("r.csv", routes_csv([TOMORROW - dt.timedelta(7), TOMORROW - dt.timedelta(14)])))
    assert f"had no orders, although the last two {TOMORROW:%A}s had routes" in problems()

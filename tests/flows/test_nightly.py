import datetime as dt
import sys

import httpx
import pytest

from learnroute.flows.server import free_port
from tests.cases import (
    DAY,
    FLEET,
    STOPS,
    contents,
    days_before,
    mlflow_runs,
    orders_csv,
    routes_csv,
    settled,
    wait_until,
)

pytestmark = [pytest.mark.services, pytest.mark.usefixtures("services")]


@pytest.fixture
def drop(write):
    return lambda name, content: settled(write(f"home/inbox/{name}", content))


@pytest.fixture
def first_files(drop):
    for name, content in {"z.csv": STOPS, "fleet.csv": FLEET, "history.csv": routes_csv(days_before(14))}.items():
        drop(name, content)


def events(prefect, name):
    found = httpx.post(f"{prefect}/events/filter", json={"filter": {"event": {"name": [f"learnroute.{name}"]}}}).json()
    return [event["payload"] for event in found["events"]]


def test_two_weeks_of_nights(cli, first_files, drop, home, prefect):
    days, nights = [DAY + dt.timedelta(n) for n in range(14)], []
    for n, day in enumerate(days):
        if n != 6:  # the first Sunday has no orders
            drop("orders.csv", orders_csv([day]))
        if n not in (0, 5, 7):  # the planners accept each plan, but send Friday's late
            drop(f"actual-{n}.csv", (home / "outbox" / str(days[n - 1]) / "plan.csv").read_text())
        if n == 3:
            drop("bad.csv", orders_csv([day], demand="many"))
        if n == 8:
            drop("late.xlsx", (home / "outbox" / str(days[4]) / "plan.xlsx").read_bytes())
        if n == 10:
            drop("corrected.csv", routes_csv([days[1]], ["ba", "cd"]))
        nights.append(cli("nightly", "--date", day, "--json").json)

    assert [night["state"] for night in nights] == [
        {3: "RejectedFiles", 6: "NoOrders"}.get(n, "Completed") for n in range(14)
    ]
    assert [day["date"] for day in nights[8]["scored"]] == [str(days[4]), str(days[7])]
    assert [day["arc_difference"] for day in nights[10]["scored"]] == [50, 0]
    assert 'row 2 (stop "a"): demand "many"' in (home / "inbox" / "rejected" / "bad.csv.reason.txt").read_text()
    assert "A file was rejected" in (home / "outbox" / str(days[3]) / "plan.html").read_text()
    assert sorted(path.name for path in (home / "inbox").iterdir()) == ["archive", "rejected"]
    assert len(contents(home / "inbox" / "archive")) == 3 + 13 + 11 + 2
    planned = [str(day) for day in days if day != days[6]]
    assert sorted(str(file.relative_to(home / "outbox")) for file in home.glob("outbox/*/plan.*")) == [
        f"{day}/plan.{suffix}" for day in planned for suffix in ("csv", "html", "xlsx")
    ]
    assert cli("status", "--json").json["rows"] == {
        "stops": 5,
        "routes": 4 * 26,
        "orders": 4 * 13,
        "fleet": 1,
        "distances": 0,
        "proposals": 13,
    }

    client, (parent,) = mlflow_runs(home, run_type="nightly")
    _, runs = mlflow_runs(home, **{"mlflow.parentRunId": parent.info.run_id})
    scores = sorted((run.data.tags["date"], run.data.metrics.get("arc_difference")) for run in runs)
    assert scores == list(zip(planned, [0, 50, *[0] * 10, None], strict=True))
    curve = client.get_metric_history(parent.info.run_id, "daily_arc_difference")
    assert sorted((point.step, point.value) for point in curve) == [(n, 50 * (n == 1)) for n in range(13) if n != 6]
    assert all("plan.html" in [file.path for file in client.list_artifacts(run.info.run_id)] for run in runs)
    wait_until(lambda: {"bad.csv"} <= {event["file"] for event in events(prefect, "file.rejected")}, seconds=30)


def test_a_night_twice_changes_nothing_but_late_orders_reissue(cli, first_files, drop, home):
    drop("orders.csv", orders_csv([DAY], "abc"))
    cli("nightly", "--date", DAY)
    (home / "outbox" / str(DAY) / "plan.csv").write_text("being edited")
    before = [contents(home / name) for name in ("store", "outbox", "inbox", "mlflow-artifacts")]
    assert "already issued" in cli("nightly", "--date", DAY).out
    assert [contents(home / name) for name in ("store", "outbox", "inbox", "mlflow-artifacts")] == before

    drop("orders.csv", orders_csv([DAY]))
    cli("nightly", "--date", DAY)
    assert len((home / "outbox" / str(DAY) / "plan.csv").read_text().splitlines()) == 5
    assert (home / "outbox" / str(DAY) / "earlier" / "1" / "plan.csv").read_text() == "being edited"
    assert "Edits to plan.csv could not be read" in (home / "outbox" / str(DAY) / "plan.html").read_text()
    assert len(mlflow_runs(home, date=str(DAY))[1]) == 1


def test_the_proposal_is_scored_as_it_was_issued(cli, first_files, drop):
    drop("orders.csv", orders_csv([DAY]))
    cli("nightly", "--date", DAY)
    drop("rewritten.csv", routes_csv([*days_before(14), DAY], ["ba", "dc"]))
    night = cli("nightly", "--date", DAY, "--json").json
    assert night["scored"][0]["arc_difference"] == night["plan"]["arc_difference"] == 100
    assert cli("plan", DAY, "--json").json["arc_difference"] == 0


def test_orders_that_cannot_be_planned_are_left_out_and_named(cli, first_files, drop, home, prefect):
    orders = {"a": "2,,", "b": "18,,", "c": "2,0:01,", "d": "2,,Ghost", "stranger": "2,,"}
    rows = "".join(f"{DAY},{stop},{rest}\n" for stop, rest in orders.items())
    drop("orders.csv", "date,stop,demand,window_end,pinned_vehicle\n" + rows)
    night = cli("nightly", "--date", DAY, "--json").json
    assert (night["state"], sorted(night["left_out"])) == ("OrdersLeftOut", ["b", "c", "d", "stranger"])
    assert (night["plan"]["feasible"], [route["stops"] for route in night["plan"]["routes"]]) == (True, [["a"]])
    top = (home / "outbox" / str(DAY) / "plan.html").read_text().partition('class="figures"')[0]
    assert all(cause in top for cause in ("needs 18", "before its window ends", "Ghost", "is unknown"))
    wait_until(lambda: any("Ghost" in event["message"] for event in events(prefect, "orders.left_out")), seconds=30)

    drop("orders.csv", orders_csv([DAY + dt.timedelta(1)], ["nobody"]))
    assert cli("nightly", "--date", DAY + dt.timedelta(1), "--json").json["state"] == "OrdersLeftOut"
    assert "nobody" in (home / "outbox" / str(DAY + dt.timedelta(1)) / "plan.html").read_text()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells whether a file is open for writing")
def test_a_file_still_being_written_waits(cli, first_files, drop, home):
    drop("upload.csv.part", "date,st")
    with drop("orders.csv", orders_csv([DAY], "ab")).open("a") as writer:
        night = cli("nightly", "--date", DAY, "--json").json
        writer.write(f"{DAY},c,2\n")
    assert (night["waiting"], night["state"]) == (["orders.csv", "upload.csv.part"], "NoOrders")
    settled(home / "inbox" / "orders.csv")
    assert sum(len(route["stops"]) for route in cli("nightly", "--date", DAY, "--json").json["plan"]["routes"]) == 3


def test_the_plan_goes_out_while_mlflow_is_down(cli, first_files, drop, home, monkeypatch):
    drop("orders.csv", orders_csv([DAY]))
    with monkeypatch.context() as down:
        down.setenv("MLFLOW_TRACKING_URI", f"http://127.0.0.1:{free_port()}")
        assert cli("nightly", "--date", DAY, "--json").json["tracked"] is False
    assert (home / "outbox" / str(DAY) / "plan.html").exists()
    assert cli("nightly", "--date", DAY + dt.timedelta(1), "--json").json["tracked"] is True
    assert len(mlflow_runs(home, date=str(DAY))[1]) == 1


def test_drift_reaches_the_page_and_prefect(cli, drop, home, prefect):
    days = days_before(35)
    drop("before.csv", routes_csv(days[:-3], ["abc", "def"]))
    drop("after.csv", routes_csv(days[-3:], ["ab", "xyz"]))
    drop("orders.csv", orders_csv([DAY], "abxyz"))
    (alert,) = cli("nightly", "--date", DAY, "--json").json["alerts"]
    assert (alert["kind"], alert["since"]) == ("customers", str(days[-3]))
    assert "Drift alert" in (home / "outbox" / str(DAY) / "plan.html").read_text()
    assert wait_until(lambda: events(prefect, "drift.detected"), seconds=30)[0]["message"] == alert["message"]


@pytest.mark.parametrize(
    ("due", "zone", "expected"),
    [
        ("2025-03-29T22:30Z", "Europe/Brussels", "2025-03-30"),  # 23:30, before a night of 23 hours
        ("2025-03-30T22:30Z", "Europe/Brussels", "2025-04-01"),  # half past midnight, in summer time
        ("2025-11-02T04:30Z", "America/New_York", "2025-11-03"),  # 00:30, on a day of 25 hours
        ("2025-06-03T05:00Z", "America/Los_Angeles", "2025-06-03"),
    ],
)
def test_the_day_comes_from_the_local_date_on_which_the_run_was_due(due, zone, expected):
    from learnroute.flows.nightly import day_to_plan

    assert str(day_to_plan(dt.datetime.fromisoformat(due), zone, days_ahead=1)) == expected


def test_transient_failures_are_retried_and_bad_input_is_not():
    from learnroute.domain.errors import InputError, ServiceError
    from learnroute.tasks.stage import stage

    @stage
    def fails_once(attempts, error):
        attempts.append(error)
        if len(attempts) == 1:
            raise error("trouble")

    transient, bad = [], []
    fails_once(transient, ServiceError)
    with pytest.raises(InputError):
        fails_once(bad, InputError)
    assert (len(transient), len(bad)) == (2, 1)

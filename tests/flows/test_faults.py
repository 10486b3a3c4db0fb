import datetime as dt
import subprocess

import pandas as pd
import pytest

from learnroute.flows.server import free_port
from tests.cases import (
    DAY,
    FLEET,
    LEARNROUTE,
    STOPS,
    contents,
    days_before,
    killed_at_each_write,
    mlflow_runs,
    orders_csv,
    routes_csv,
    running,
    settled,
    wait_until,
)

pytestmark = [pytest.mark.services, pytest.mark.usefixtures("services")]
YESTERDAY = DAY - dt.timedelta(1)


@pytest.fixture
def second_night(cli, write, monkeypatch):
    """Last night's plan is out. Tonight's inbox has its actual plan, today's orders and a bad file."""
    tables = {
        "stops": STOPS,
        "fleet": FLEET,
        "routes": routes_csv(days_before(8)[:-1]),
        "orders": orders_csv([YESTERDAY]),
    }
    cli("ingest", *(write(f"{kind}.csv", content) for kind, content in tables.items()))
    with monkeypatch.context() as down:
        down.setenv("MLFLOW_TRACKING_URI", f"http://127.0.0.1:{free_port()}")
        cli("nightly", "--date", YESTERDAY)
    for name, content in {
        "actual": routes_csv([YESTERDAY], ["ba", "cd"]),
        "orders": orders_csv([DAY]),
        "bad": "?",
    }.items():
        settled(write(f"home/inbox/{name}.csv", content))


def assert_finished(cli, home):
    rows = cli("status", "--json", "--home", home).json["rows"]
    assert (rows["routes"], rows["orders"], rows["proposals"]) == (32, 8, 2)
    assert [len(pd.read_parquet(home / "store" / kind)) for kind in ("routes", "orders", "proposals")] == [32, 8, 2]
    assert sorted(contents(home / "inbox")) == [
        f"archive/{DAY}/actual.csv",
        f"archive/{DAY}/orders.csv",
        "rejected/bad.csv",
        "rejected/bad.csv.reason.txt",
    ]
    assert sorted(contents(home / "outbox" / str(DAY))) == [".issued", "plan.csv", "plan.html", "plan.xlsx"]
    _, runs = mlflow_runs(home, run_type="day")
    assert sorted((run.data.tags["date"], run.data.metrics.get("arc_difference")) for run in runs) == [
        (str(YESTERDAY), 50),
        (str(DAY), None),
    ]


def test_after_a_kill_at_each_write_the_next_night_finishes_the_job(second_night, cli, home, monkeypatch):
    with monkeypatch.context() as down:
        down.setenv("MLFLOW_TRACKING_URI", f"http://127.0.0.1:{free_port()}")
        copies = killed_at_each_write(home, "nightly", "--date", DAY)
    assert len(copies) > 20
    for copy in copies:
        assert cli("status", "--json", "--home", copy).json["rows"]["routes"] in (28, 32)
        cli("nightly", "--date", DAY, "--home", copy)
        assert_finished(cli, copy)


def test_two_nights_at_once_do_the_work_once(second_night, cli, home):
    (home / "mlflow.db").unlink()  # so that both want to create it
    command = [LEARNROUTE, "nightly", "--date", str(DAY)]
    nights = [subprocess.Popen(command, stdout=subprocess.PIPE, text=True) for _ in range(2)]
    outputs = [night.communicate()[0] for night in nights]
    assert [night.returncode for night in nights] == [0, 0]
    assert sorted("already issued" in output for output in outputs) == [False, True]
    assert_finished(cli, home)


def test_a_killed_backfill_resumes(cli, write, home, tmp_path):
    cli("ingest", write("stops.csv", STOPS), write("routes.csv", routes_csv(days_before(20))))
    command = ["backfill", "--last", 1, "--model", "markov", "--workers", 1, "--json"]
    with running([LEARNROUTE, *command], tmp_path / "log"):
        wait_until(lambda: len(list(home.glob("cache/files-*"))) >= 2)
    result = cli(*command).json
    assert 2 <= result["reused_days"] < 7 == result["summary"]["days"]
    _, runs = mlflow_runs(home)
    assert [run.info.status for run in runs] == ["FINISHED"] * 8

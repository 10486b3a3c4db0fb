import io
import sqlite3
from contextlib import closing
from pathlib import Path

import httpx
import pandas as pd
import pytest

from learnroute.flows.server import free_port
from tests.cases import FLEET, STOPS, days_before, mlflow_runs, orders_csv, routes_csv, wait_until

pytestmark = [pytest.mark.services, pytest.mark.usefixtures("services")]
DAYS = days_before(10)
LAST_THREE = ("--from", DAYS[-3], "--model", "markov", "--json")


@pytest.fixture
def files(write):
    routes = routes_csv(DAYS[:-1]) + routes_csv(DAYS[-1:], ["ba", "cd"]).partition("\n")[2]
    for kind, content in {"stops": STOPS, "fleet": FLEET, "routes": routes, "orders": orders_csv(DAYS)}.items():
        write(f"files/{kind}.csv", content)
    return "files"


def test_a_backfill_shows_in_prefect_and_mlflow(cli, files, home, prefect, tmp_path):
    result = cli("backfill", files, *LAST_THREE).json
    assert [day["arc_difference"] for day in result["days"]] == [0, 0, 50]
    assert {"days": 3, "infeasible_days": 0, "km": 24, "route_difference": 0}.items() <= result["summary"].items()
    assert list(result["baselines"]) == ["last-plan", "distance"]

    client, (parent,) = mlflow_runs(home, run_type="backfill")
    _, days = mlflow_runs(home, **{"mlflow.parentRunId": parent.info.run_id})
    assert {run.data.tags["date"]: run.data.metrics["arc_difference"] for run in days} == dict(
        zip(map(str, DAYS[-3:]), [0, 0, 50], strict=True)
    )
    assert (parent.info.status, parent.data.params["scheme"]) == ("FINISHED", "exp")
    assert (
        parent.data.metrics["arc_difference"]
        == parent.data.metrics["last-plan_arc_difference"]
        == pytest.approx(50 / 3)
    )
    assert [point.value for point in client.get_metric_history(parent.info.run_id, "daily_arc_difference")] == [
        0,
        0,
        50,
    ]
    artifacts = Path(client.download_artifacts(days[0].info.run_id, ""))
    assert artifacts.is_relative_to(home)
    assert {file.name for file in artifacts.iterdir()} == {"plan.csv", "plan.html", "transition_matrix.csv"}
    # One Sunday of weight 0.21 and λ = 0.01 over five stops.
    assert pd.read_csv(artifacts / "transition_matrix.csv", index_col=0).loc["a", "b"] == pytest.approx(
        0.22 / 0.26, abs=1e-5
    )
    assert {path.name for path in tmp_path.iterdir()} == {"files", "home"}

    flow_runs = httpx.post(f"{prefect}/flow_runs/filter", json={"sort": "START_TIME_DESC"}).json()
    run = next(run for run in flow_runs if run["name"] == str(DAYS[-1]))

    def stages():
        found = httpx.post(f"{prefect}/task_runs/filter", json={"flow_runs": {"id": {"any_": [run["id"]]}}}).json()
        return {task["name"].split("-")[0] for task in found}

    wait_until(lambda: stages() == {"partition", "estimate", "solve", "evaluate"}, seconds=30)


def test_a_rerun_recomputes_only_what_changed_and_doubles_no_run(cli, files, write, home):
    first = cli("backfill", files, *LAST_THREE).json
    again = cli("backfill", *LAST_THREE).json
    assert (first["reused_days"], again["reused_days"], again["days"]) == (0, 3, first["days"])
    assert len(mlflow_runs(home)[1]) == 4
    corrected = cli(
        "backfill", write("fix.csv", routes_csv(DAYS[-1:])), write("new.csv", "stop,x,y\nnew,1,1\n"), *LAST_THREE
    ).json
    assert (corrected["reused_days"], corrected["summary"]["arc_difference"]) == (2, 0)
    assert cli("backfill", *LAST_THREE, "--alpha", 0.5).json["reused_days"] == 0


def test_failed_and_infeasible_days_do_not_lose_the_others(cli, files, write):
    cli("ingest", files)
    cli("ingest", write("full.csv", orders_csv(DAYS[-1:], demand=6)))
    result = cli("backfill", *LAST_THREE).json
    assert [day["feasible"] for day in result["days"]] == [True, True, False]
    assert "total 24, but the fleet of 2 vehicles holds 20" in result["days"][2]["reason"]
    cli("ingest", write("pin.csv", f"date,stop,pinned_vehicle\n{DAYS[-2]},a,Ghost\n"))
    result = cli("backfill", *LAST_THREE, code=2).json
    assert [day["date"] for day in result["days"]] == [str(DAYS[-3]), str(DAYS[-1])]
    assert "Ghost" in result["failed"][0]["reason"]


def test_tracking_catches_up_and_survives_a_deleted_experiment(cli, files, home, monkeypatch):
    with monkeypatch.context() as down:
        down.setenv("MLFLOW_TRACKING_URI", f"http://127.0.0.1:{free_port()}")
        assert "MLflow could not be reached" in cli("backfill", files, *LAST_THREE).err
    assert "Waiting to be sent to MLflow" in cli("status").out
    cli("backfill", *LAST_THREE, "--seed", 1)
    client, runs = mlflow_runs(home)
    assert len(runs) == 8
    client.delete_experiment(runs[0].info.experiment_id)
    cli("backfill", *LAST_THREE)
    assert len(mlflow_runs(home)[1]) == 4


def test_a_database_whose_creation_was_cut_short_is_made_again(cli, files, write, home):
    (home / "mlflow.db").unlink()
    write("home/mlflow.db.unfinished", "")
    with closing(sqlite3.connect(home / "mlflow.db")) as database:
        database.execute("create table experiments (half text)")
    cli("backfill", files, *LAST_THREE)
    assert len(mlflow_runs(home)[1]) == 4


def test_compare_ranks_a_grid_and_logs_a_run_for_each(cli, files, home):
    grid = ("--model", "markov", "--model", "distance", "--scheme", "exp", "--scheme", "unif", "--from", DAYS[-3])
    ranking = cli("compare", files, *grid, "--json").json["ranking"]
    assert [row["name"] for row in ranking] == ["model=markov scheme=exp", "model=markov scheme=unif", "model=distance"]
    # The shortest plan drives both routes the other way round: 100, 100 and 50 against 0, 0 and 50.
    assert ranking[2]["arc_difference_to_best"] == pytest.approx(
        {"mean": 66.67, "low": -76.76, "high": 210.09}, abs=0.01
    )
    client, (parent,) = mlflow_runs(home, run_type="compare")
    _, settings = mlflow_runs(home, run_type="setting")
    assert {run.info.run_name: run.data.tags["rank"] for run in settings} == {
        row["name"]: str(n) for n, row in enumerate(ranking, 1)
    }
    artifacts = Path(client.download_artifacts(parent.info.run_id, ""))
    assert {file.name for file in artifacts.iterdir()} == {
        "box_plots.svg",
        "over_time.svg",
        "km_against_arc_difference.svg",
        "ranking.csv",
    }
    assert len(pd.read_csv(io.StringIO((artifacts / "ranking.csv").read_text()))) == 3
    assert "+66.7 [-76.8, +210.1]" in cli("compare", *grid).out

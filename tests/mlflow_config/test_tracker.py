import json
import sqlite3
from contextlib import closing

import pytest

from tests.cases import mlflow_runs


def queue(write, number, **fields):
    return write(f"home/tracking-queue/{number:020}-0.json", json.dumps({"key": f"k{number}", "name": "n", **fields}))


def test_refused_records_are_set_aside_and_reported_and_the_rest_go_on(replay, cli, write, home):
    queue(write, 1, metrics={"no*stars": 1})
    write(f"home/tracking-queue/{2:020}-0.json", '{"key": "cut sh')
    queue(write, 3, tags={"behind": "them"})
    assert replay().err.count("MLflow refused a record") == 2
    assert len(mlflow_runs(home, behind="them")[1]) == len(mlflow_runs(home, run_type="backfill")[1]) == 1
    refused = home / "tracking-queue" / "refused"
    assert "no*stars" in (refused / f"{1:020}-0.reason.txt").read_text()
    status = cli("status", "--check", "--json", code=4).json
    assert status["tracking"] == {"waiting": 0, "refused": 2}

    for file in refused.iterdir():
        file.unlink()
    cli("status", "--check")


def test_a_record_that_only_ever_fails_gets_three_runs(replay, write, home):
    queue(write, 1, artifacts={"x" * 300: "a name that no disk takes"})
    assert ["set aside" in replay().err for _ in range(3)] == [False, False, True]
    assert len(mlflow_runs(home, run_type="backfill")[1]) == 1


def test_nothing_is_set_aside_while_the_database_refuses_every_write(replay, cli, home):
    replay()
    with closing(sqlite3.connect(home / "mlflow.db")) as database:
        for table in ("runs", "experiment_tags"):
            database.execute(f"create trigger no_{table} before insert on {table} begin select raise(abort, 'no'); end")
    replay("--seed", 1)
    status = cli("status", "--check", "--json", code=4).json
    assert status["tracking"] == {"waiting": 3, "refused": 0}
    assert "MLflow could not be reached" in status["problems"][0]


@pytest.mark.parametrize("uri", ["file:mlruns", "./mlruns"])
def test_a_folder_for_a_tracking_uri_is_explained_and_queues_nothing(replay, home, monkeypatch, tmp_path, uri):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", uri)
    assert replay().err.count("Unset it, or name a server or a database") == 1
    assert not list(home.glob("tracking-queue/*.json"))
    assert len(mlflow_runs(home)[1]) == 2
    assert not (tmp_path / "mlruns").exists()


def test_runs_record_their_input_and_share_its_digest_until_it_changes(replay, cli, write, home):
    def datasets():
        return [run.inputs.dataset_inputs[0].dataset for run in mlflow_runs(home)[1]]

    replay()
    cli("compare", "--last", 1, "--model", "markov", "--model", "distance")
    assert (len(datasets()), len({dataset.digest for dataset in datasets()})) == (5, 1)
    assert json.loads(datasets()[0].source) == {"uri": str(home / "store")}
    assert {"routes": 8, "stops": 5, "fleet": 1}.items() <= json.loads(datasets()[0].profile).items()
    cli("ingest", write("orders.csv", "date,stop\n2025-06-02,a\n"))
    cli("nightly", "--date", "2025-06-02")
    (day,) = mlflow_runs(home, date="2025-06-02")[1]
    assert json.loads(day.inputs.dataset_inputs[0].dataset.profile)["orders"] == 1


def test_a_replacement_that_was_cut_short_leaves_one_run(replay, write, home):
    queue(write, 1, tags={"which": "one"})
    replay()
    client, (old,) = mlflow_runs(home, which="one")
    client.create_run(old.info.experiment_id, tags=old.data.tags | {"mlflow.learnroute.sent": ""})
    queue(write, 1, tags={"which": "one"})
    replay()
    assert len(mlflow_runs(home, which="one")[1]) == 1

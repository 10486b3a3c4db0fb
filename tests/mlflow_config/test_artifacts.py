import shutil
from pathlib import Path
from urllib.parse import unquote

from tests.cases import mlflow_runs


def folders(location, **tags):
    return [Path(unquote(run.info.artifact_uri.removeprefix("file://"))) for run in mlflow_runs(location, **tags)[1]]


def test_a_moved_workspace_keeps_old_and_new_artifacts(replay, home, tmp_path):
    replay()
    moved = home.rename(tmp_path / "50% new_home")
    replay("--home", moved, "--seed", 1)
    days = folders(f"sqlite:///{str(moved).replace('%', '%25')}/mlflow.db", run_type="day")
    assert [folder.is_relative_to(moved) and (folder / "plan.html").exists() for folder in days] == [True, True]
    assert not home.exists()


def test_what_1_0_0_wrote_to_the_old_path_after_a_move_is_fetched(replay, home, tmp_path):
    from mlflow import MlflowClient

    client, old = MlflowClient(f"sqlite:///{home}/mlflow.db"), tmp_path / "old" / "mlflow-artifacts"
    run = client.create_run(client.create_experiment("learnroute", old.as_uri()), tags={"run_type": "day"})
    client.log_text(run.info.run_id, "<p>a plan", "plan.html")
    replay()
    shutil.rmtree(old)
    assert [(folder / "plan.html").exists() for folder in folders(home, run_type="day")] == [True, True]


def test_workspaces_that_share_a_database_keep_their_own_artifacts(replay, home, tmp_path, monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", uri := f"sqlite:///{(home / 'mlflow.db').rename(tmp_path / 'shared.db')}")
    replay()
    replay("--home", "second", "--seed", 1)
    replay("--home", (tmp_path / "second").rename(tmp_path / "third"), "--seed", 1)
    replay()
    days = folders(uri, run_type="day")
    assert [folder.parents[2].name for folder in days] == ["third", "home"]
    assert all((folder / "plan.html").exists() for folder in days)

import os
import re
import sqlite3
import subprocess
from contextlib import closing

import pytest

from tests.cases import mlflow_runs
from tests.mlflow_config.older import make_older, revision_of

pytestmark = pytest.mark.services


def test_the_workspaces_database_is_backed_up_and_upgraded(replay, home, tmp_path):
    replay()
    current, older = revision_of(home / "mlflow.db"), make_older(home / "mlflow.db")
    moved = home.rename(tmp_path / "the same, in another process")
    assert "Upgraded" in replay("--home", moved, "--seed", 1).err
    assert {file.name: revision_of(file) for file in moved.glob("mlflow*.db*")} == {
        "mlflow.db": current,
        f"mlflow.{older}.backup.db": older,
    }
    assert len(mlflow_runs(moved)[1]) == 4


def test_a_users_database_gets_the_command_to_run(replay, home, tmp_path, monkeypatch):
    older = make_older(database := (home / "mlflow.db").rename(tmp_path / "theirs.db"))
    monkeypatch.setenv("MLFLOW_TRACKING_URI", uri := f"sqlite:///{database}")
    (command,) = re.findall(r'run: (\S+ db upgrade "\$MLFLOW_TRACKING_URI")', replay().err)
    assert revision_of(database) == older
    subprocess.run(command, shell=True, check=True, env=os.environ)
    replay()
    assert len(mlflow_runs(uri)[1]) == 2


def test_a_database_of_a_newer_mlflow_is_left_alone(replay, cli, home):
    with closing(sqlite3.connect(home / "mlflow.db")) as database, database:
        database.execute("update alembic_version set version_num = 'future'")
    assert "made by a newer MLflow" in replay().err
    assert "made by a newer MLflow" in cli("status", "--check", code=4).out
    assert revision_of(home / "mlflow.db") == "future"

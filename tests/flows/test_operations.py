"""The manual's commands for backing up, restoring, moving and upgrading, run by a shell as they are written."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.cases import DAY, FLEET, LEARNROUTE, STOPS, contents, mlflow_runs, orders_csv, settled
from tests.mlflow_config.older import make_older

pytestmark = [pytest.mark.services, pytest.mark.skipif(not shutil.which("flock"), reason="flock is not installed")]
MANUAL = (Path(__file__).parents[2] / "docs" / "operations.md").read_text()


@pytest.fixture
def home(tmp_path):
    return tmp_path / "workspace"


@pytest.fixture(autouse=True)
def a_night(cli, write, services):
    for name, content in {"stops": STOPS, "fleet": FLEET, "orders": orders_csv([DAY])}.items():
        settled(write(f"workspace/inbox/{name}.csv", content))
    cli("nightly", "--date", DAY)


def commands(heading):
    return re.search(rf"^## {heading}\n.*?^```shell\n(.*?)^```", MANUAL, re.MULTILINE | re.DOTALL)[1]


def run(script):
    path = f"{Path(LEARNROUTE).parent}{os.pathsep}{os.environ['PATH']}"
    subprocess.run(["sh", "-ec", script], check=True, env=os.environ | {"PATH": path})


def assert_whole(cli, home):
    assert "already issued" in cli("nightly", "--date", DAY, "--home", home).out
    (day,) = mlflow_runs(home, run_type="day")[1]
    assert day.info.artifact_uri.startswith(home.as_uri())
    assert Path(day.info.artifact_uri.removeprefix("file://"), "plan.html").exists()


def test_back_up_and_restore(cli, home, tmp_path):
    before = {name: digest for name, digest in contents(home).items() if not name.startswith(("cache/", "prefect/"))}
    run(commands("Back up"))
    shutil.rmtree(home)
    run(commands("Restore"))
    assert contents(tmp_path / "restored") == before
    assert_whole(cli, tmp_path / "restored")


def test_move(cli, home, tmp_path):
    run(commands("Move"))
    assert_whole(cli, tmp_path / "moved")
    assert not home.exists()


def test_upgrade(cli, home):
    """The installation is left out. Its effect is that the database is older than MLflow."""
    install, *rest = commands("Upgrade").splitlines()
    assert install.startswith("pip install")
    older = make_older(home / "mlflow.db")
    run("\n".join(rest))
    assert (home / f"mlflow.{older}.backup.db").exists()
    assert_whole(cli, home)

"""The product as a new user meets it: installed from a wheel, run in a folder of their own, and viewed in a browser."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect

from learnroute.flows.server import free_port
from tests.cases import answers, mlflow_runs, own_environment, running, wait_until

pytestmark = pytest.mark.services
ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The folder that the wheel was installed in, and a user's folder in which its demo has run."""
    folder = tmp_path_factory.mktemp("installed")
    source, site, project = folder / "source", folder / "site", folder / "my project"
    shutil.copytree(
        ROOT,
        source,
        symlinks=True,
        ignore=shutil.ignore_patterns(".*", "build", "*.egg-info", "learnroute-demo", "workspace"),
    )
    uv = Path(sys.executable).with_name("uv")
    subprocess.run(
        [uv, "pip", "install", "-q", "--python", sys.executable, "--no-deps", "--target", site, source], check=True
    )
    for name in ("flows", "tasks"):
        (project / name).mkdir(parents=True)
        (project / name / "__init__.py").write_text("raise SystemExit('the wrong package was imported')")
    (folder / "user").mkdir()
    environment = own_environment(PYTHONPATH=f"{project}{os.pathsep}{site}", HOME=str(folder / "user"))
    environment.pop("MPLCONFIGDIR", None)
    where = [sys.executable, "-c", "import learnroute.flows as package; print(package.__file__)"]
    assert subprocess.check_output(where, cwd=project, env=environment, text=True).startswith(str(site))
    command = [sys.executable, site / "bin" / "learnroute", "demo", "--days", "28", "--json"]
    demo = subprocess.run(command, cwd=project, env=environment, capture_output=True, text=True)
    assert demo.returncode == 0, demo.stderr
    return site, project, json.loads(demo.stdout) | {"messages": demo.stderr}


def test_the_wheel_installs_one_name_and_its_demo_writes_only_to_its_workspace(installed):
    site, project, demo = installed
    assert {path.name for path in site.iterdir() if "." not in path.name} == {"bin", "learnroute"}
    assert (demo["summary"]["days"], demo["plan"]["feasible"]) == (14, True)
    assert demo["summary"]["arc_difference"] < demo["baselines"]["distance"]["arc_difference"]
    assert {path.name for path in project.iterdir()} == {"flows", "tasks", "learnroute-demo"}
    assert list((project.parent / "user").rglob("*")) == []


def test_the_mlflow_ui_shows_the_days_their_curves_and_a_matrix(installed, browser, tmp_path):
    site, project, demo = installed
    home, port = project / "learnroute-demo", free_port()
    (parent,), (day, *_) = (mlflow_runs(home, run_type=kind)[1] for kind in ("backfill", "day"))
    server = f"http://127.0.0.1:{port}"
    command = [sys.executable, site / "bin" / "learnroute", "ui", "--home", home, "--port", port]
    with running(command, tmp_path / "log"), browser() as chromium:
        wait_until(lambda: answers(f"{server}/health"))
        page = chromium.new_page(viewport={"width": 1600, "height": 1000})
        page.set_default_timeout(90_000)
        page.route(lambda url: not url.startswith(server), lambda route: route.abort())
        (link,) = re.findall(r"These runs in MLflow: http://127.0.0.1:5000(\S+)", demo["messages"])
        page.goto(server + link)
        for name in ("arc_difference", "route_difference", "km"):
            expect(page.get_by_text(name, exact=True).last).to_be_in_viewport(ratio=1, timeout=90_000)
        page.get_by_text(f"{demo['days'][-1]['date']}", exact=True).first.wait_for()
        assert "15 matching runs" in page.inner_text("body")
        runs = f"{server}/#/experiments/{parent.info.experiment_id}/runs"
        page.goto(f"{runs}/{parent.info.run_id}/model-metrics")
        page.get_by_text("daily_arc_difference", exact=True).first.wait_for()
        page.goto(f"{runs}/{day.info.run_id}/artifacts/transition_matrix.csv")
        page.get_by_text("Previewing the first").wait_for()
        assert "depot" in page.inner_text("body")
        assert day.data.tags["date"] in page.inner_text("body")

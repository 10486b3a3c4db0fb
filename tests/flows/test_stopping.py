"""`serve` under load, stopped, and started again. A run is held up by a lock that the test takes."""

import os
import signal
import socket
from contextlib import contextmanager

import pytest

from learnroute.flows.server import free_port
from learnroute.storage.files import locked
from tests.cases import (
    DAY,
    FLEET,
    LEARNROUTE,
    STOPS,
    days_before,
    needs_proc,
    orders_csv,
    own_environment,
    prefect_api,
    processes_in,
    routes_csv,
    running,
    wait_until,
)

pytestmark = [pytest.mark.services, pytest.mark.usefixtures("services")]


class Serve:
    def __init__(self, process, api):
        self.process, self.api = process, api

    def deployments(self, home, flow=""):
        found = self.api.post("/deployments/filter").json()
        return [d for d in found if flow in d["entrypoint"] and d["parameters"]["workspace"]["home"] == str(home)]

    def start(self, home, flow, **parameters):
        (deployment,) = wait_until(lambda: self.deployments(home, flow))
        return self.api.post(
            f"/deployments/{deployment['id']}/create_flow_run", json={"parameters": parameters}
        ).json()["id"]

    def state(self, run):
        return self.api.get(f"/flow_runs/{run}").json()["state_type"]


@pytest.fixture
def serve(cli, write, prefect, tmp_path):
    """On the tests' Prefect server, which can still be asked once `serve` has gone."""
    tables = {"s": STOPS, "f": FLEET, "r": routes_csv(days_before(3)), "o": orders_csv([DAY])}
    cli("ingest", *(write(f"{name}.csv", content) for name, content in tables.items()))

    @contextmanager
    def serving(home):
        environment = own_environment(PREFECT_API_URL=prefect, PREFECT_RUNNER_POLL_FREQUENCY="1")
        command = [LEARNROUTE, "serve", "--cron", "0 0 29 2 *", "--home", home]
        with (
            running(command, tmp_path / "log", env=environment) as process,
            prefect_api(prefect) as api,
        ):
            yield Serve(process, api)

    return serving


def test_two_backfills_do_not_hold_up_the_night(serve, home):
    with serve(home) as server, locked(home / "locks" / "tracking.lock"):
        first, _ = (server.start(home, "backfill") for _ in range(2))
        wait_until(lambda: server.state(first) == "RUNNING")
        server.start(home, "nightly", date=str(DAY))
        wait_until((home / "outbox" / str(DAY) / "plan.html").exists, seconds=90)
        assert server.state(first) == "RUNNING"


@needs_proc
def test_after_sigterm_the_night_finishes_and_its_warnings_are_shown(serve, cli, home, tmp_path):
    with serve(home) as server:
        with locked(home / "locks" / "nightly.lock"):
            night = server.start(home, "nightly", date=str(DAY))
            wait_until(lambda: server.state(night) == "RUNNING")
            server.process.terminate()
            wait_until(lambda: "Stopping once" in (tmp_path / "log").read_text() or server.process.poll() is not None)
        assert server.process.wait(90) == 0
        assert server.state(night) == "COMPLETED"
        wait_until(lambda: not processes_in(home), seconds=10)
        logs = server.api.post("/logs/filter", json={"logs": {"flow_run_id": {"any_": [night]}}}).text
    assert (home / "outbox" / str(DAY) / "plan.html").exists()
    for shown in (logs, (tmp_path / "log").read_text()):
        assert "History is still too short" in shown
        assert "UserWarning" not in shown
    assert "serve is not running" in cli("status", "--check", code=4).out


@needs_proc
def test_a_night_that_is_cut_short_runs_at_the_next_start_wherever_the_workspace_is(serve, home, tmp_path):
    def impatiently(process):
        process.terminate()
        wait_until(lambda: "Stopping once" in (tmp_path / "log").read_text() or process.poll() is not None)
        process.terminate()
        assert process.wait(60) == 0

    with locked(home / "locks" / "nightly.lock"):
        with serve(home) as server:
            night = server.start(home, "nightly", date=str(DAY))
            wait_until(lambda: server.state(night) == "RUNNING")
            impatiently(server.process)
            wait_until(lambda: not processes_in(home), seconds=10)
            assert server.state(night) == "SCHEDULED"
        with serve(home) as server:
            wait_until(lambda: server.state(night) == "RUNNING")
            os.killpg(server.process.pid, signal.SIGKILL)  # a power cut
    moved = home.rename(tmp_path / "moved")
    with serve(moved) as server:
        wait_until(lambda: server.state(night) == "COMPLETED")
        assert (len(server.deployments(moved)), server.deployments(home)) == (2, [])
    assert (moved / "outbox" / str(DAY) / "plan.html").exists()
    assert not home.exists()


def test_serve_warns_of_a_folder_for_mlflow_and_of_a_port_in_use(cli, tmp_path):
    port, log = free_port(), tmp_path / "log"
    environment = own_environment(MLFLOW_TRACKING_URI=f"file:{tmp_path}/mlruns")
    with (
        socket.create_server(("127.0.0.1", port)),
        running([LEARNROUTE, "serve", "--port", port], log, env=environment),
    ):
        wait_until(lambda: "Warning: Port" in log.read_text() or "next at" in log.read_text())
    assert f"Warning: Port {port} is in use" in log.read_text()
    assert "MLflow no longer keeps runs in folders" in log.read_text()

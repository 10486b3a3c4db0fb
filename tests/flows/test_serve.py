import datetime as dt
import signal
import subprocess
from zoneinfo import ZoneInfo

import pytest

from learnroute.flows.server import free_port
from tests.cases import (
    FLEET,
    LEARNROUTE,
    STOPS,
    answers,
    days_before,
    mlflow_runs,
    needs_proc,
    orders_csv,
    own_environment,
    prefect_api,
    processes_in,
    routes_csv,
    running,
    settled,
    wait_until,
)

pytestmark = pytest.mark.services
ZONE = "Pacific/Kiritimati"  # 14 hours ahead, so that its date is mostly not UTC's


@needs_proc
def test_the_schedule_fires_a_backfill_can_be_started_and_stopping_leaves_nothing(cli, write, home, tmp_path):
    today = dt.datetime.now(ZoneInfo(ZONE)).date()
    days = [today + dt.timedelta(n) for n in range(-1, 3)]
    cli("ingest", write("s.csv", STOPS), write("f.csv", FLEET), write("r.csv", routes_csv(days_before(8))))
    settled(write("home/inbox/orders.csv", orders_csv(days)))
    port = free_port()
    api = prefect_api(f"http://127.0.0.1:{port}/api")
    command = [LEARNROUTE, "serve", "--cron", "* * * * *", "--timezone", ZONE, "--port", port]
    with running(command, tmp_path / "log", env=own_environment(PREFECT_RUNNER_POLL_FREQUENCY="2")) as serve, api:
        wait_until(lambda: answers(f"{api.base_url}health"))
        assert answers(f"http://127.0.0.1:{port}/")
        deployments = wait_until(lambda: len(found := api.post("/deployments/filter").json()) == 2 and found)
        (backfill,) = (deployment for deployment in deployments if "backfill" in deployment["entrypoint"])
        api.post(
            f"/deployments/{backfill['id']}/create_flow_run", json={"parameters": {"period": {"test_share": 0.25}}}
        )

        def completed(scheduled):
            runs = api.post(
                "/flow_runs/filter", json={"flow_runs": {"state": {"type": {"any_": ["COMPLETED"]}}}}
            ).json()
            return [run for run in runs if run["deployment_id"] and run["auto_scheduled"] == scheduled]

        night = wait_until(lambda: completed(scheduled=True), seconds=200)[0]
        wait_until(lambda: completed(scheduled=False))
        due = dt.datetime.fromisoformat(night["expected_start_time"]).astimezone(ZoneInfo(ZONE))
        assert (home / "outbox" / str(due.date() + dt.timedelta(1)) / "plan.html").exists()
        assert mlflow_runs(home, run_type="backfill")[1][0].data.metrics["days"] == 2
        assert len(processes_in(home)) >= 2
        serve.send_signal(signal.SIGTERM)
        assert serve.wait(60) == 0
        wait_until(lambda: not processes_in(home), seconds=10)


@needs_proc
def test_the_embedded_server_dies_with_a_killed_command(cli, home, tmp_path):
    with running([LEARNROUTE, "nightly"], tmp_path / "log", env=own_environment()) as night:
        wait_until(lambda: list(home.glob("prefect/prefect.db")))  # in the middle of its first migration
        night.kill()
        wait_until(lambda: not processes_in(home), seconds=20)
    assert "No orders" in subprocess.check_output([LEARNROUTE, "nightly"], text=True, env=own_environment())

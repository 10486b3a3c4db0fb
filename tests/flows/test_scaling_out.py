import json
import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx
import pandas as pd
import pytest

from benchmarks.company import synthetic_files
from learnroute import synthetic
from learnroute.flows.server import free_port
from learnroute.storage.store import Store
from tests.cases import DAY, LEARNROUTE, answers, needs_proc, orders_csv, processes_in, running, wait_until
from tests.relay import relay

pytestmark = [pytest.mark.services, pytest.mark.usefixtures("services")]


def plans(result):
    return [(day["date"], day["routes"]) for day in result.json["days"]]


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return synthetic_files(synthetic.Company(days=28), tmp_path_factory.mktemp("company") / "files")


@pytest.fixture
def on_one_machine(cli, files):
    """The tests share this workspace, so only the first of them computes the days."""
    return plans(cli("backfill", files, "--last", 1, "--json", "--home", files.with_name("plain")))


def test_dask_gives_the_same_plans_though_a_worker_is_killed(cli, files, on_one_machine):
    from distributed import Client, LocalCluster

    options = {
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster, set_as_default=False) as client:
        process_ids = client.run(os.getpid)

        def kill_a_worker_at_work():
            def solving():
                stacks = client.call_stack()
                return next((worker for worker, stack in stacks.items() if "replay_day" in str(stack)), None)

            os.kill(process_ids[victim := wait_until(solving)], signal.SIGKILL)
            return victim

        with ThreadPoolExecutor() as pool:
            killed = pool.submit(kill_a_worker_at_work)
            result = cli("backfill", files, "--last", 1, "--json", "--dask", cluster.scheduler_address)
        assert killed.result() not in client.scheduler_info()["workers"]
        assert plans(result) == on_one_machine
        ranking = cli(
            "compare", "--last", 1, "--beta", 1, "--beta", 0.5, "--json", "--dask", cluster.scheduler_address
        ).json["ranking"]
        assert result.json["summary"]["km"] in [row["km"] for row in ranking]


@needs_proc
def test_large_days_run_in_processes_that_give_the_same_plans_and_end_with_their_parent(cli, home, tmp_path):
    files = synthetic_files(synthetic.Company(400, 200, 14), tmp_path / "large")
    command = ["backfill", files, "--test-share", 0.2, "--model", "markov", "--iterations", 100, "--json"]
    with running([LEARNROUTE, *command, "--workers", 2], tmp_path / "log") as backfill:
        wait_until(lambda: len(list(home.glob("cache/files-*"))) >= 2)
        assert len(processes_in(home)) >= 3
        backfill.kill()
        wait_until(lambda: not processes_in(home), seconds=20)
    resumed = cli(*command, "--workers", 1)
    assert resumed.json["reused_days"] >= 2
    shutil.rmtree(home / "cache")
    assert plans(resumed) == plans(cli(*command, "--workers", 1))


KILLER = """
import os, pathlib, sys
if "--multiprocessing-fork" in sys.orig_argv:
    from learnroute.planning import Day

    def estimate_or_die(day, settings, estimate=Day.estimate):
        marker = pathlib.Path(os.environ["LEARNROUTE_HOME"], f"kill-{day.problem.date}")
        if marker.exists():
            if marker.read_text() == "once":
                marker.unlink()
            os.kill(os.getpid(), 9)
        return estimate(day, settings)

    Day.estimate = estimate_or_die
"""


def test_the_days_of_a_killed_worker_run_again_and_only_one_that_keeps_failing_is_reported(cli, write, home, tmp_path):
    files = synthetic_files(synthetic.Company(200, 150, 5), tmp_path / "large")
    write("home/kill-2025-01-07", "once")
    write("home/kill-2025-01-08", "always")
    options = ["--from", "2025-01-07", "--model", "markov", "--iterations", "10", "--workers", "2", "--json"]
    environment = os.environ | {"PYTHONPATH": str(write("site/sitecustomize.py", KILLER).parent)}
    done = subprocess.run([LEARNROUTE, "backfill", files, *options], capture_output=True, text=True, env=environment)
    assert done.stdout, done.stderr
    result = json.loads(done.stdout)
    assert [day["date"] for day in result["days"]] == ["2025-01-07", "2025-01-09", "2025-01-10"]
    assert (done.returncode, [day["date"] for day in result["failed"]]) == (1, ["2025-01-08"])
    assert not (home / "kill-2025-01-07").exists()


def test_a_lock_that_a_killed_worker_kept_does_not_hold_up_the_exit():
    program = """if True:
        from learnroute.flows.runners import processes
        with processes(1) as runner:
            runner._subprocess_message_queue._wlock.acquire()
    """
    assert subprocess.run([sys.executable, "-c", program], timeout=180).returncode == 0


@pytest.fixture(scope="module")
def bucket(tmp_path_factory):
    port = free_port()
    endpoint = f"http://127.0.0.1:{port}"
    command = [Path(sys.executable).with_name("moto_server"), "-H", "127.0.0.1", "-p", port]
    with running(command, tmp_path_factory.mktemp("s3") / "log"), pytest.MonkeyPatch.context() as patch:
        credentials = {
            "ENDPOINT_URL": endpoint,
            "ACCESS_KEY_ID": "test",
            "SECRET_ACCESS_KEY": "test",
            "DEFAULT_REGION": "us-east-1",
        }
        for name, value in (credentials | {"EC2_METADATA_DISABLED": "true"}).items():
            patch.setenv(f"AWS_{name}", value)
        wait_until(lambda: answers(endpoint))
        httpx.put(f"{endpoint}/plans").raise_for_status()
        yield "s3://plans"


def test_a_store_on_s3_gives_the_same_plans(cli, files, on_one_machine, bucket, home):
    assert plans(cli("backfill", files, "--last", 1, "--json", "--store", f"{bucket}/company")) == on_one_machine
    exported = cli("export", "routes", "--store", f"{bucket}/company").out
    assert exported == cli("export", "routes", "--home", files.with_name("plain")).out
    assert not (home / "store").exists()
    assert "bucket does not exist" in cli("ingest", files, "--store", "s3://no-such-bucket/x", code=1).err


def test_of_two_writers_on_s3_the_second_starts_over(bucket):
    store, seen = Store(f"{bucket}/race"), []

    def orders(day):
        return {"orders": pd.DataFrame({"date": [pd.Timestamp(2025, 6, day)], "stop": ["a"]})}

    def overtaken(snapshot):
        seen.append(snapshot.rows("orders"))
        if len(seen) == 1:
            store.update(lambda _: orders(9))
        return orders(16)

    store.update(lambda _: orders(2))
    store.update(overtaken)
    assert seen == [1, 2]
    assert [day.day for day in store.read(lambda snapshot: snapshot.table("orders"))["date"]] == [2, 9, 16]


@pytest.mark.parametrize(
    ("status", "code"), [(409, "ConditionalRequestConflict"), (412, "PreconditionFailed"), (412, None)]
)
def test_a_refused_conditional_write_is_a_lost_race(cli, write, bucket, status, code):
    answers = [(status, f"<Error><Code>{code}</Code><Message>No</Message></Error>".encode() if code else b"")] * 2
    store = f"{bucket}/{status}-{code}"

    def refuse(request):
        return answers.pop() if answers and request.headers.get("If-None-Match") == "*" else None

    with relay(int(os.environ["AWS_ENDPOINT_URL"].rpartition(":")[2]), refuse) as front:
        command = [LEARNROUTE, "ingest", write("orders.csv", orders_csv([DAY])), "--store", store]
        subprocess.run(command, check=True, env=os.environ | {"AWS_ENDPOINT_URL": front.url})
    assert answers == []
    assert cli("status", "--json", "--store", store).json["rows"]["orders"] == 4


def test_on_s3_a_tables_folder_has_just_its_current_rows_also_after_undo(cli, write, bucket):
    store = f"{bucket}/undo"

    def stops():
        return "".join(pd.read_parquet(f"{store}/orders", storage_options={"use_listings_cache": False})["stop"])

    for name in ("abc", "ab"):
        cli("ingest", write(f"{name}.csv", orders_csv([DAY], name)), "--store", store)
        assert stops() == name
    assert "ab.csv" in cli("log", "--store", store).out
    cli("undo", "--store", store)
    assert stops() == "abc"

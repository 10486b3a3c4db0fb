import json
import re
import sqlite3
from contextlib import closing

import httpx
import pytest

from learnroute.flows.server import free_port
from learnroute.storage.folders import Folders
from learnroute.storage.traces import erase_traces
from tests.cases import DAY, FLEET, LEARNROUTE, mlflow_runs, own_environment, running, settled, wait_until

WORDS = ("Okapi7", "Zoë", "Zo\\u00eb")


def scrub(text):
    return re.sub(r"Okapi7|Zoë|Zo\\u00eb|\b12\b", "[erased]", text)


def holders(home, skip=("store", "inbox", "outbox", "cache")):
    files = (file for file in home.rglob("*") if file.is_file() and file.relative_to(home).parts[0] not in skip)
    return {str(file.relative_to(home)) for file in files if any(word.encode() in file.read_bytes() for word in WORDS)}


@pytest.fixture(autouse=True)
def no_servers(monkeypatch, tmp_path):
    monkeypatch.delenv("PREFECT_API_URL", raising=False)
    monkeypatch.setenv("PREFECT_PROFILES_PATH", str(tmp_path / "none"))


def test_words_go_from_every_file_and_numbers_stay(home, write):
    tags = {"date": "2025-12-01", "rank": "12", "reason": "Stop 12, Zoë, is late."}
    record = {"key": "k-12", "name": "12", "tags": tags, "artifacts": {"plan.csv": "Okapi7", "other.csv": "Yak"}}
    for folder in ("tracking-queue", "tracking-queue/refused"):
        write(f"home/{folder}/1.json", json.dumps(record))
    for name in ("refused/1.reason.txt", "refused/2.json", ".half.tmp", "trouble.txt", ".sending/plan.csv"):
        write(f"home/tracking-queue/{name}", '{"cut short: Okapi7')
    for name in ("prefect/server.log", "mlflow-artifacts/a/artifacts/plan.html", ".ab_12xyz/plan.csv"):
        write(f"home/{name}", "Zoë")
    kept = write("home/mlflow-artifacts/b/artifacts/plan.html", "Yak")
    write("home/last-night.json", json.dumps({"date": "2025-12-01", "message": "Zoë", "waiting": ["Okapi7.csv"]}))
    backup = Folders(home).mlflow_backup("abc")
    with closing(sqlite3.connect(backup)) as database, database:
        database.execute("pragma secure_delete = off")
        database.execute("create table tags (key, value)")
        database.executemany("insert into tags values (?, ?)", [*tags.items(), ("gone", "Okapi7 " * 5000)])
        database.execute("delete from tags where key = 'gone'")

    assert erase_traces(Folders(home), scrub) == []
    assert holders(home) == set()
    tags["reason"] = "Stop [erased], [erased], is late."
    assert json.loads((home / "tracking-queue/1.json").read_text()) == record | {"artifacts": {"other.csv": "Yak"}}
    assert json.loads((home / "last-night.json").read_text())["date"] == "2025-12-01"
    with closing(sqlite3.connect(backup)) as database:
        assert dict(database.execute("select * from tags")) == tags
    assert kept.exists()


def test_what_is_out_of_reach_is_named_without_its_password(home, write, monkeypatch):
    write("none", 'active = "work"\n[profiles.work]\nPREFECT_API_URL = "http://127.0.0.1:1/api"\n')
    monkeypatch.setenv("MLFLOW_TRACKING_URI", "postgresql://me:secret@127.0.0.1:2/runs")
    write("home/mlflow.db", "not a database, but long enough to be taken for a broken one " * 9)
    damaged, prefect, mlflow = erase_traces(Folders(home), scrub)
    assert "mlflow.db could not be cleaned" in damaged
    assert "http://127.0.0.1:1/api" in prefect
    assert "postgresql://127.0.0.1:2/runs" in mlflow


@pytest.mark.services
def test_a_running_serve_is_cleaned_and_goes_on(cli, write, home, tmp_path):
    stops = "stop,name,x,y,depot\nhub,,0,0,true\nOkapi7,Zoë,3,0,false\nb,,3,4,false\n"
    cli("ingest", write("stops.csv", stops), write("fleet.csv", FLEET))
    settled(write("home/inbox/orders.csv", f"date,stop,demand\n{DAY},Okapi7,1\n{DAY},b,1\n"))
    settled(write("home/inbox/Zoë.csv", f"date,stop,demand\n{DAY},Okapi7,plenty\n"))
    port = free_port()
    command = [LEARNROUTE, "serve", "--cron", "0 0 29 2 *", "--port", port, "--model", "distance"]
    environment = own_environment(PREFECT_RUNNER_POLL_FREQUENCY="1")
    with running(command, tmp_path / "log", env=environment), httpx.Client(timeout=60) as client:

        def post(path, **body):
            return client.post(f"http://127.0.0.1:{port}/api{path}", json=body).raise_for_status().json()

        def night(date):
            run = post(f"/deployments/{nightly['id']}/create_flow_run", parameters={"date": date})
            done = {"id": {"any_": [run["id"]]}, "state": {"type": {"any_": ["COMPLETED"]}}}
            wait_until(lambda: post("/flow_runs/filter", flow_runs=done))

        wait_until(lambda: "next at" in (tmp_path / "log").read_text())
        (nightly,) = wait_until(lambda: [d for d in post("/deployments/filter") if "nightly" in d["entrypoint"]])
        night(str(DAY))
        ended = {"event": {"prefix": ["prefect.flow-run."]}}
        wait_until(lambda: "Zoë" in str(post("/events/filter", filter=ended)) and "Zoë" in str(post("/logs/filter")))
        assert {name.split("/")[0] for name in holders(home)} >= {"prefect", "mlflow-artifacts"}
        runs = {run.info.run_id: run.data.metrics for run in mlflow_runs(home)[1]}

        assert not any(".db" in sentence for sentence in erase_traces(Folders(home), scrub))
        assert holders(home) == set()
        assert {run.info.run_id: run.data.metrics for run in mlflow_runs(home)[1]} == runs
        assert "[erased]" in str(post("/events/filter", filter={"event": {"prefix": ["learnroute."]}}))
        night("2025-06-03")

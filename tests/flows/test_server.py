"""Finding, reaching and tidying the Prefect server."""

import json
import os
import sqlite3
import subprocess
from contextlib import closing
from urllib.parse import urlsplit

import pytest

from learnroute.flows.server import free_port
from tests.cases import DAY, FLEET, LEARNROUTE, STOPS, orders_csv, own_environment
from tests.relay import relay

pytestmark = pytest.mark.services


def night(environment):
    done = subprocess.run(
        [LEARNROUTE, "nightly", "--date", str(DAY), "--json"], capture_output=True, text=True, env=environment
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_our_server_is_reached_directly_and_the_users_through_their_proxy(cli, write):
    cli("ingest", write("s.csv", STOPS), write("f.csv", FLEET), write("o.csv", orders_csv([DAY])))
    mlflow = f"http://127.0.0.1:{free_port()}"
    with relay(intercept=lambda request: (502, b"")) as proxy:
        unproxied = {name: value for name, value in own_environment().items() if "proxy" not in name.lower()}
        proxies = {"HTTP_PROXY": proxy.url, "HTTPS_PROXY": proxy.url, "NO_PROXY": "intranet"}
        result = night(unproxied | proxies | {"MLFLOW_TRACKING_URI": mlflow})
    assert (result["state"], result["tracked"]) == ("Completed", False)
    assert {path.partition("/api")[0] for _, path, _ in proxy.seen} == {mlflow}


def test_the_address_and_key_of_the_active_profile_are_used(cli, write, home, prefect, tmp_path):
    with relay(urlsplit(prefect).port) as server:
        profiles = (
            f'active = "work"\n[profiles.old]\nPREFECT_API_URL = "http://127.0.0.1:{free_port()}/api"\n'
            f'[profiles.work]\nPREFECT_API_URL = "{server.url}/api"\nPREFECT_API_KEY = "sesame"\n'
        )
        write("user/.prefect/profiles.toml", profiles)
        environment = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
        environment["HOME"] = str(tmp_path / "user")
        night(environment)
    created = [headers for *request, headers in server.seen if request == ["POST", "/api/flow_runs/"]]
    assert [headers["Authorization"] for headers in created] == ["Bearer sesame"]
    assert not (home / "prefect" / "prefect.db").exists()
    other = subprocess.run([LEARNROUTE, "nightly"], capture_output=True, env=environment | {"PREFECT_PROFILE": "old"})
    assert b'profile "old" does not answer' in other.stderr


def test_old_flow_runs_and_log_lines_are_deleted(cli, home):
    night(own_environment())
    with closing(sqlite3.connect(home / "prefect" / "prefect.db")) as database:
        with database:
            database.execute("update flow_run set end_time = datetime('now', '-91 days')")
        old = {*database.execute("select id from flow_run union select id from task_run")}
        (home / "prefect" / "server.log").write_text("trouble\n" * 200_000)
        night(own_environment())
        new = {*database.execute("select id from flow_run union select id from task_run")}
    assert len(old) == len(new) > 1
    assert not old & new
    assert (home / "prefect" / "server.log").stat().st_size < 1_000_000

"""The compose file, validated, and its services' own commands run without containers."""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from contextlib import ExitStack
from pathlib import Path
from urllib.parse import urlsplit

import httpx
import pytest
import yaml

from learnroute.flows.server import free_port
from tests.cases import (
    DAY,
    FLEET,
    STOPS,
    days_before,
    mlflow_runs,
    orders_csv,
    own_environment,
    prefect_api,
    routes_csv,
    running,
    wait_until,
)
from tests.relay import relay

pytestmark = pytest.mark.services
DOCKER = Path(__file__).parents[2] / "docker"
PASSWORD = "p@ss/word: 1"


def compose(**variables):
    if not shutil.which("docker-compose"):
        pytest.skip("docker-compose is not installed")
    # Any empty file will do, to keep a developer's own .env out of it.
    empty = DOCKER.parent / "learnroute" / "py.typed"
    command = ["docker-compose", "--env-file", empty, "--file", DOCKER / "compose.yaml", "config"]
    return subprocess.run(command, capture_output=True, text=True, env={"PATH": os.environ["PATH"], **variables})


@pytest.fixture
def services():
    result = compose(POSTGRES_PASSWORD=PASSWORD, TIMEZONE="Europe/Brussels")
    assert result.returncode == 0, result.stderr
    return yaml.safe_load(result.stdout)["services"]


def test_there_is_no_default_password_no_open_port_and_no_root(services):
    assert "set POSTGRES_PASSWORD" in compose(TIMEZONE="UTC").stderr
    ports = [str(port) for service in services.values() for port in service.get("ports", ())]
    assert len(ports) == 2
    assert all("127.0.0.1" in port for port in ports)
    assert all(service["healthcheck"]["test"] for service in services.values())
    assert re.findall(r"^USER (\w+)", (DOCKER / "Dockerfile").read_text(), re.MULTILINE) == ["learnroute"]


def test_a_night_has_time_to_finish_and_no_log_grows_without_end(services):
    assert services["scheduler"]["stop_grace_period"] in ("90s", "1m30s")
    assert all(service["logging"]["options"]["max-size"] for service in services.values())


def test_the_image_is_given_every_package():
    packages = tomllib.loads((DOCKER.parent / "pyproject.toml").read_text())["tool"]["setuptools"]["package-dir"]
    assert {f"!{folder}" for folder in packages.values()} <= set((DOCKER.parent / ".dockerignore").read_text().split())


@pytest.fixture
def postgres(tmp_path):
    """The port of a PostgreSQL server, set up as the compose file's would be."""
    initdb = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    if initdb is None:
        pytest.skip("PostgreSQL is not installed")
    user, port = "postgres" if os.geteuid() == 0 else None, free_port()
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "password").write_text(PASSWORD)
        if user:
            shutil.chown(folder, user)
        setup = [
            initdb,
            "-D",
            "data",
            "-U",
            "learnroute",
            "--pwfile=password",
            "--auth=scram-sha-256",
            "--no-sync",
            "-E",
            "UTF8",
        ]
        subprocess.run(setup, check=True, user=user, cwd=folder, capture_output=True)
        server = [Path(initdb).with_name("postgres"), "-D", "data", "-h", "127.0.0.1", "-p", port, "-k", folder, "-F"]
        with running(server, tmp_path / "postgres.log", user=user, cwd=folder):
            create = ["psql", f"postgresql://learnroute@127.0.0.1:{port}/postgres", "-f", DOCKER / "databases.sql"]
            wait_until(
                lambda: (
                    not subprocess.run(
                        create, env=os.environ | {"PGPASSWORD": PASSWORD}, capture_output=True
                    ).returncode
                )
            )
            yield port


@pytest.fixture
def proxies():
    """A reverse proxy for each server, on a port of its own."""
    with relay(free_port()) as prefect, relay(free_port()) as mlflow:
        yield {"prefect": prefect, "mlflow": mlflow}


def test_the_services_work_together_on_postgresql_and_behind_a_proxy(
    postgres, proxies, browser, cli, write, home, tmp_path
):
    ports = {"5432": postgres, "4200": proxies["prefect"].target, "5000": proxies["mlflow"].target, "8080": free_port()}
    # Chromium finds any name under .localhost on loopback, but to the servers these are foreign names.
    public = {name: f"{name}.localhost:{proxy.port}" for name, proxy in proxies.items()}
    hosts = {f"{name.upper()}_PUBLIC_HOST": host for name, host in public.items()}
    services = yaml.safe_load(compose(POSTGRES_PASSWORD=PASSWORD, TIMEZONE="Europe/Brussels", **hosts).stdout)[
        "services"
    ]

    def native(name):
        """A service with loopback for its hosts, free ports, and a folder for its volume."""
        text = re.sub(r"0\.0\.0\.0|(?<=[/@=])(postgres|prefect|mlflow)(?=:\d)", "127.0.0.1", json.dumps(services[name]))
        text = re.sub(rf"\b({'|'.join(ports)})\b", lambda port: str(ports[port[0]]), text)
        return json.loads(text.replace("/data", str(tmp_path / name)))

    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    image = own_environment(PATH=path, PREFECT_SERVER_ANALYTICS_ENABLED="false")

    def wait_until_healthy(name):
        wait_until(
            lambda: (
                not subprocess.run(native(name)["healthcheck"]["test"][1:], env=image, capture_output=True).returncode
            )
        )

    cli("ingest", write("s.csv", STOPS), write("f.csv", FLEET), write("r.csv", routes_csv(days_before(8))))
    write("home/inbox/orders.csv", orders_csv([DAY]))
    with ExitStack() as stack:
        for stage in (["postgres"], ["prefect", "mlflow"], ["scheduler"]):
            for name in stage if stage != ["postgres"] else ():
                service = native(name)
                stack.enter_context(
                    running(service["command"], tmp_path / f"{name}.log", env=image | service["environment"])
                )
            for name in stage:
                wait_until_healthy(name)
        environment = native("scheduler")["environment"]
        with prefect_api(environment["PREFECT_API_URL"]) as api:
            (nightly,) = (found for found in api.post("/deployments/filter").json() if "nightly" in found["entrypoint"])
            assert (
                nightly["schedules"][0]["schedule"].items()
                >= {"cron": "0 22 * * *", "timezone": "Europe/Brussels"}.items()
            )
            run = api.post(
                f"/deployments/{nightly['id']}/create_flow_run", json={"parameters": {"date": str(DAY)}}
            ).json()
            wait_until(lambda: api.get(f"/flow_runs/{run['id']}").json()["state_type"] == "COMPLETED")
        assert (home / "outbox" / str(DAY) / "plan.xlsx").exists()
        assert len(mlflow_runs(environment["MLFLOW_TRACKING_URI"], date=str(DAY))[1]) == 1
        assert list((tmp_path / "mlflow" / "artifacts").rglob("plan.html"))
        assert not (home / "mlflow.db").exists()

        with browser() as chromium:
            page = chromium.new_page()
            page.set_default_timeout(60_000)
            page.route(lambda url: urlsplit(url).netloc not in public.values(), lambda route: route.abort())
            page.goto(f"http://{public['mlflow']}/#/experiments/1/runs?workflowType=machine_learning")
            page.get_by_role("link", name="nightly").first.wait_for()
            page.goto(f"http://{public['prefect']}/runs/flow-run/{run['id']}")
            page.get_by_text(run["name"]).first.wait_for()
        for name, proxy in proxies.items():
            assert ("POST", f"http://{public[name]}") in {(method, head["Origin"]) for method, _, head in proxy.seen}
        assert httpx.get(proxies["mlflow"].url, headers={"Host": "other.localhost"}).status_code == 403

"""Small inputs that many tests share."""

import datetime as dt
import hashlib
import os
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import numpy as np
import pytest

from learnroute import Geography, History, Order, Plan, Problem, Vehicle

DAY = dt.date(2025, 6, 2)  # a Monday
LEARNROUTE = str(Path(sys.executable).with_name("learnroute"))

STOPS = "stop,x,y,depot\nhub,0,0,true\na,3,0,false\nb,3,4,false\nc,-3,0,false\nd,-3,-4,false\n"
FLEET = "vehicles,capacity\n2,10\n"


def routes_csv(days, routes=("ab", "cd")):
    rows = [f"{day},{n},{stop}\n" for day in days for n, stops in enumerate(routes, start=1) for stop in stops]
    return "date,vehicle,stop\n" + "".join(rows)


def orders_csv(days, stops="abcd", demand=2):
    return "date,stop,demand\n" + "".join(f"{day},{stop},{demand}\n" for day in days for stop in stops)


def days_before(n, step=1):
    return [DAY - dt.timedelta(step * age) for age in range(n, 0, -1)]


def mondays(*plans, demands=None):
    """One plan for each of the Mondays before DAY, oldest first. A route is a string of one-letter stops."""
    days = days_before(len(plans), step=7)
    return History.of(
        dict(zip(days, map(Plan.of, plans), strict=True)), demands and dict(zip(days, demands, strict=True))
    )


def problem(stops, vehicles=1, capacity=np.inf, demand=1.0, geography=None):
    fleet = [Vehicle(str(n + 1), capacity) for n in range(vehicles)]
    return Problem(DAY, [Order(stop, demand) for stop in stops], fleet, geography or Geography())


def scattered(stops, rng, scale=1.0):
    return Geography("hub", {stop: tuple(scale * rng.uniform(-20, 20, 2)) for stop in ("hub", *stops)})


def random_plan(stops, n_routes, rng):
    return ["".join(part) for part in np.array_split(rng.permutation(list(stops)), n_routes)]


def stop_lists(proposal):
    return sorted(route.stops for route in proposal.plan.routes)


def contents(folder):
    """A digest of each file below a folder, lock files aside."""
    files = (file for file in Path(folder).rglob("*") if file.is_file() and not file.name.endswith(".lock"))
    return {str(file.relative_to(folder)): hashlib.sha256(file.read_bytes()).hexdigest() for file in files}


def settled(path):
    """Backdate a file, so that the inbox need not wait to see whether it is still growing."""
    os.utime(path, (time.time() - 60,) * 2)
    return path


def mlflow_runs(location, **tags):
    from mlflow import MlflowClient

    client = MlflowClient(location if isinstance(location, str) else f"sqlite:///{location}/mlflow.db")
    found = client.search_runs([client.get_experiment_by_name("learnroute").experiment_id])
    return client, [run for run in found if tags.items() <= run.data.tags.items()]


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.1)
    return value


class _Patient(httpx.HTTPTransport):
    def handle_request(self, request):
        deadline = time.monotonic() + 120
        while (response := super().handle_request(request)).status_code == 503 and time.monotonic() < deadline:
            response.close()
            time.sleep(0.2)
        assert response.status_code < 400, (response.status_code, response.read())
        return response


def prefect_api(url):
    """Asks again after a 503, as Prefect's own client does. That is the server's answer while SQLite is busy."""
    return httpx.Client(base_url=url, timeout=60, transport=_Patient())


def answers(url):
    with suppress(OSError), urllib.request.urlopen(url, timeout=2):
        return True
    return False


@contextmanager
def running(command, log, **popen):
    """A process of our own, in its own session, which is ended with all its children."""
    with Path(log).open("ab") as output:
        process = subprocess.Popen(
            list(map(str, command)), stdout=output, stderr=output, start_new_session=True, **popen
        )
    try:
        yield process
    except BaseException:
        print(Path(log).read_text()[-4000:])
        raise
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, 9)
        process.wait()


def killed_at_each_write(home, *command):
    """Copies of the workspace in which the command was killed, each at a later write. It finished in the last."""
    subprocess.run([sys.executable, "-P", Path(__file__).with_name("killed.py"), home, *map(str, command)], check=True)
    return sorted(home.parent.glob(f"{home.name}-*"), key=lambda copy: int(copy.name.rpartition("-")[2]))


def own_environment(**more):
    """For a command that is to start its own Prefect server, rather than use the tests'."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    return inherited | {"PREFECT_PROFILES_PATH": os.devnull} | more


needs_proc = pytest.mark.skipif(
    not Path("/proc/self/environ").exists(), reason="finding leftover processes needs /proc"
)


def processes_in(home):
    """The live processes that have this workspace in their environment."""
    found = []
    for environment in Path("/proc").glob("[0-9]*/environ"):
        try:
            found += [environment.parent.name] * (f"LEARNROUTE_HOME={home}\0".encode() in environment.read_bytes())
        except OSError:
            continue
    return found

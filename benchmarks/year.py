"""A year of nights at a small synthetic company, against one Prefect server, with seeded faults.

The nights run through the command line in a process that lives until it is killed. That leaves out the seconds of
start-up, which are the same each night and would hide any growth.
"""

import argparse
import datetime as dt
import gc
import itertools
import multiprocessing
import os
import random
import signal
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

import httpx
import pandas as pd
import psutil
import sqlalchemy

from benchmarks.measuring import report
from learnroute import synthetic
from learnroute.api import Workspace
from learnroute.cli.main import main as learnroute
from learnroute.flows.server import free_port, prefect_server
from learnroute.mlflow_config import location
from learnroute.reports.canonical import canonical_csv

HISTORY = 28
CHANCES = {"killed": 0.06, "bad file": 0.05, "MLflow down": 0.02, "missed": 0.02}
LONGEST = {"killed": 1, "bad file": 1, "MLflow down": 6, "missed": 3}
MOST_WRITES = 70
BAD_FILES = (b"\x00\x01 not a table", b"date,stop,demand\n2025-01-06,C01,plenty\n", b"PK\x03\x04 half a workbook")


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    """Of the night and the server together."""
    yardstick: float
    """CPU seconds of a fixed sum right afterwards, which tells how fast the machine was."""


class Worker:
    """The process that runs the nights."""

    writes_left = None

    def __init__(self, home: Path):
        (server,) = (child for child in psutil.Process().children() if "learnroute.flows.server" in child.cmdline())
        self.home, self.server, self.pool = home, server, None
        self.context = multiprocessing.get_context("forkserver")
        self.context.set_forkserver_preload(["learnroute.flows.nightly", "learnroute.mlflow_config.sender"])

    def run(self, date: dt.date, mlflow_is_down: bool, die_at: int | None = None) -> Cost | None:
        """None if it was killed."""
        self.pool = self.pool or ProcessPoolExecutor(1, self.context, initializer=Worker.arm)
        before = sum(self.server.cpu_times()[:2])
        try:
            cost = self.pool.submit(Worker.night, self.home, date, mlflow_is_down, die_at).result()
        except BrokenExecutor:
            self.pool = None
            return None
        return Cost(cost.seconds, cost.cpu_seconds + sum(self.server.cpu_times()[:2]) - before, cost.yardstick)

    @staticmethod
    def arm():
        def write(*_):
            if Worker.writes_left is not None:
                Worker.writes_left -= 1
                if not Worker.writes_left:
                    os.kill(os.getpid(), signal.SIGKILL)

        gc.set_threshold(100_000)  # as the command line does
        sys.addaudithook(lambda event, _: event in ("os.rename", "os.remove", "os.link") and write())
        sqlalchemy.event.listen(sqlalchemy.Engine, "commit", write)

    @staticmethod
    def night(home: Path, date: dt.date, mlflow_is_down: bool, die_at: int | None) -> Cost:
        os.environ["MLFLOW_TRACKING_URI"] = f"http://127.0.0.1:{free_port()}" if mlflow_is_down else ""
        started, cpu, Worker.writes_left = time.perf_counter(), time.process_time(), die_at
        with home.with_name("nights.log").open("a") as log, redirect_stdout(log), redirect_stderr(log):
            code = learnroute(["nightly", "--home", str(home), "--date", str(date), "--capacity", "learned"])
        seconds, cpu, Worker.writes_left = time.perf_counter() - started, time.process_time() - cpu, None
        assert code in (0, 3), f"the night of {date} exited with {code}"
        before = time.thread_time()
        sum(len(str(n)) for n in range(200_000))
        return Cost(seconds, cpu, time.thread_time() - before)


def draw_faults(nights: int, rng: random.Random) -> list[set[str]]:
    """The last night has none, so that whatever waits is dealt with."""
    faults = [set() for _ in range(nights)]
    for night, (fault, chance) in itertools.product(range(nights - 1), CHANCES.items()):
        if rng.random() < chance:
            for later in range(night, min(night + rng.randint(1, LONGEST[fault]), nights - 1)):
                faults[later].add(fault)
    return faults


def deliver(file: Path, content: bytes) -> None:
    file.parent.mkdir(exist_ok=True)
    file.write_bytes(content)
    os.utime(file, (time.time() - 60,) * 2)  # or the inbox would wait to see whether it is still growing


def live(home: Path, tables: dict, dates: list[dt.date], rng: random.Random) -> tuple[dict[int, Cost], Counter]:
    """The cost of each night that had no fault and none to clear up, and how often each fault struck."""
    worker, faults, owed, costs, struck = Worker(home), draw_faults(len(dates), rng), [], {}, Counter()
    for n, date in enumerate(dates):
        for kind, day in (("orders", date), ("fleet", date), ("routes", date - dt.timedelta(1))):
            rows = tables[kind][tables[kind]["date"] == pd.Timestamp(day)]
            deliver(home / "inbox" / f"{kind}-{day}.csv", canonical_csv(kind, rows).encode())
        if "bad file" in faults[n]:
            deliver(home / "inbox" / f"bad-{date}.csv", rng.choice(BAD_FILES))
        struck.update(faults[n] - {"killed"})
        owed.append(date)
        is_down = "MLflow down" in faults[n]
        while owed and "missed" not in faults[n]:  # as under serve, missed and killed nights run late, in order
            day = owed.pop(0)
            cost = worker.run(day, is_down, rng.randint(1, MOST_WRITES) if "killed" in faults[n] else None)
            if cost is None:
                struck["killed"] += 1
                worker.run(day, is_down)
            elif not faults[n] and not faults[n - 1] & {"MLflow down", "missed"}:
                costs[n + 1] = cost
        if (n + 1) % 30 == 0:
            print(f"night {n + 1}: {costs[max(costs)]}", file=sys.stderr, flush=True)
    worker.pool.shutdown()
    return costs, struck


def audit(home: Path, prefect: str, tables: dict, dates: list[dt.date], bad_files: int) -> dict[str, int]:
    """How many of each thing are lost or doubled."""
    from mlflow import MlflowClient

    def astray(found, expected):
        found, expected = Counter(found), Counter(expected)
        return ((found - expected) + (expected - found)).total()

    def rows(table, *columns):
        return zip(pd.to_datetime(table["date"]).dt.date, *(table[name] for name in columns), strict=True)

    workspace, mlflow, days = Workspace(home), MlflowClient(f"sqlite:///{home}/mlflow.db"), list(map(str, dates))
    compared = {"routes": ("vehicle", "sequence", "stop"), "orders": ("stop", "demand"), "fleet": ("vehicle",)}
    ordered = list(rows(tables["orders"][tables["orders"]["date"] >= pd.Timestamp(dates[0])], "stop"))
    plans = pd.concat(map(pd.read_csv, home.glob("outbox/*/plan.csv")))
    runs = mlflow.search_runs([mlflow.get_experiment_by_name("learnroute").experiment_id], max_results=5000)
    (parent,) = (run.info.run_id for run in runs if run.data.tags.get("run_type") == "nightly")
    children = [run for run in runs if run.info.run_id != parent]
    whole = [
        run.data.tags["date"]
        for run in children
        if run.data.tags.get("mlflow.parentRunId") == parent
        and ("arc_difference" in run.data.metrics or run.data.tags["date"] == days[-1])
        and "plan.html" in [file.path for file in mlflow.list_artifacts(run.info.run_id)]
    ]
    completed = {"flow_runs": {"state": {"type": {"any_": ["COMPLETED"]}}}, "limit": 200, "sort": "ID_DESC"}
    pages = (httpx.post(f"{prefect}/flow_runs/filter", json=completed | {"offset": n}) for n in range(0, 2000, 200))
    points = mlflow.get_metric_history(parent, "daily_arc_difference")
    archived = [file.name.partition("-")[0] for file in home.glob("inbox/archive/*/*")]
    return {
        "rows": sum(astray(rows(workspace.table(k), *c), rows(tables[k], *c)) for k, c in compared.items()),
        "files": astray(archived, [*compared] * len(dates))
        + abs(len(list(home.glob("inbox/rejected/*.csv"))) - bad_files),
        "planned stops": astray(rows(plans, "stop"), ordered)
        + astray(rows(workspace.table("proposals"), "stop"), ordered),
        "MLflow runs": astray(whole, days) + len(children) - len(whole),
        "points of the accuracy curve": astray((point.step for point in points), range(len(dates) - 1)),
        "Prefect runs": astray((run["parameters"]["date"] for page in pages for run in page.json()), days),
    }


def megabytes(path: Path) -> float:
    """On disk, where a file with two names counts once."""
    files = {(details := file.stat()).st_ino: details for file in (path, *path.rglob("*"))}
    return sum(details.st_blocks for details in files.values()) * 512 / 1e6


def report_growth(costs: dict[int, Cost], nights: int) -> None:
    early, late = ([costs[n] for n in span if n in costs] for span in (range(60, 91), range(nights - 29, nights + 1)))
    measures = {
        "wall time": lambda cost: cost.seconds,
        "CPU time": lambda cost: cost.cpu_seconds,
        "CPU time in yardsticks": lambda cost: cost.cpu_seconds / cost.yardstick,
    }
    for name, measure in measures.items() if early else ():
        before, after = fmean(map(measure, early)), fmean(map(measure, late))
        detail = f"{after:.2f} against {before:.2f}, over {len(late)} and {len(early)} nights without a fault"
        report(f"{name} of the last 30 nights / nights 60 to 90", after / before, at_most=1.25, detail=detail)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nights", type=int, default=365)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--keep", type=Path, metavar="DIR", help="leave the workspace and its log in this new folder")
    options = parser.parse_args()
    for name in [name for name in os.environ if name.startswith(("PREFECT_", "MLFLOW_", "LEARNROUTE_"))]:
        del os.environ[name]
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", PREFECT_PROFILES_PATH=os.devnull)
    location.configure()

    company = synthetic.Company(30, 12, HISTORY + options.nights - 1, stops_a_route=5, seed=options.seed)
    tables = synthetic.generate(company)
    dates = [company.start + dt.timedelta(HISTORY + n) for n in range(options.nights)]
    with tempfile.TemporaryDirectory() as folder:
        home = Path(options.keep or folder).resolve() / "workspace"
        past = (rows[rows["date"] < pd.Timestamp(dates[0])] if "date" in rows else rows for rows in tables.values())
        Workspace(home).ingest(*past, capacity="learned")
        with prefect_server(home / "prefect", ui_port=0) as wait:
            prefect = wait()
            costs, struck = live(home, tables, dates, random.Random(options.seed))
            print("Faults:", dict(struck))
            for name, number in audit(home, prefect, tables, dates, struck["bad file"]).items():
                report(f"{name} lost or doubled", number, at_most=0)
        report_growth(costs, options.nights)
        sizes = {path.name: round(megabytes(path), 1) for path in sorted(home.iterdir()) if megabytes(path) > 0.1}
        print(f"Disk: {megabytes(home):.0f} MB", sizes, f"of which Prefect's UI {megabytes(home / 'prefect/ui'):.0f}")


if __name__ == "__main__":
    main()

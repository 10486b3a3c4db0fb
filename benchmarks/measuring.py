"""Timing commands, and reporting ratios against their targets."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

LEARNROUTE = str(Path(sys.executable).with_name("learnroute"))


@dataclass(frozen=True)
class Run:
    seconds: float
    gigabytes: float
    output: str


def run(*command, expect=0, **popen) -> Run:
    """Wall time and peak memory of a command, start-up included."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("PREFECT", "MLFLOW"))}
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        started = time.perf_counter()
        process = subprocess.Popen(list(map(str, command)), stdout=output, stderr=errors, env=environment, **popen)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if expect not in (None, process.returncode):
            raise SystemExit(f"{command} exited with {process.returncode}:\n{errors.read()}")
        return Run(seconds, usage.ru_maxrss / 1e6, output.read())


def timed(function, *args, **kwargs):
    """The result, and the seconds it took."""
    started = time.perf_counter()
    return function(*args, **kwargs), time.perf_counter() - started


def report(what: str, value: float, *, at_most: float | None = None, at_least: float | None = None, detail: str = ""):
    met = value <= at_most if at_most is not None else value >= at_least
    target = f"at most {at_most}" if at_most is not None else f"at least {at_least}"
    print(f"{'met   ' if met else 'MISSED'} {what}: {value:.3g} ({target}) {detail}", flush=True)


def company_parser(description: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("company", type=Path, help="the folder that benchmarks.convert writes")
    return parser


def release_parser(description: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("release", type=Path, help="the learnroute command of release 1.0.0, installed apart")
    return parser

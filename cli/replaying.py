"""Commands that replay history through Prefect."""

import logging
import os
import shlex
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from learnroute.api.configuration import Configuration
from learnroute.api.replays.replay import refuse_early
from learnroute.api.replays.replayed import Backfilled, Replayed
from learnroute.api.status import capacity_hint
from learnroute.cli.display import print_json, warn
from learnroute.cli.main import BAD_INPUT, FAILED, OK
from learnroute.cli.options import configuration_of
from learnroute.cli.rankings import print_days, print_means, print_ranking
from learnroute.domain.settings import Settings
from learnroute.domain.wording import count
from learnroute.flows.server import prefect_server
from learnroute.mlflow_config.location import ui_address
from learnroute.mlflow_config.tracker import Tracker
from learnroute.scoring.evaluation import rank

log = logging.getLogger(__name__)


def backfill(options: Namespace) -> int:
    configuration = configuration_of(options)
    replayed = run_backfill(configuration, options.paths)
    days = replayed.outcomes["chosen"]
    for outcome in days:
        proposal = outcome.proposal
        warn(f"{outcome.date}: {note}" for note in proposal.notes)
        warn([] if proposal.feasible else [f"{outcome.date} is infeasible. {proposal.reason}"])
    if options.json:
        print_json(replayed.to_dict())
    else:
        print_days(days)
        print()
        print_backfill(replayed)
    if configuration.settings.capacity == "stated":
        dates = [outcome.date for outcome in days]
        for hint in configuration.folders.store.read(lambda snapshot: capacity_hint(snapshot, dates)):
            log.info("%s", hint)
    return finish(configuration, replayed)


def run_backfill(configuration: Configuration, paths: Sequence[Path]) -> Backfilled:
    with _flow_parameters(configuration, [configuration.settings], paths) as parameters:
        from learnroute.flows.backfill import backfill as backfill_flow

        replayed: Backfilled = backfill_flow(settings=configuration.settings, **parameters)
        return replayed


def print_backfill(replayed: Backfilled) -> None:
    names = {"chosen": replayed.settings["chosen"].model}
    print_means({names.get(name, f"{name} (baseline)"): outcomes for name, outcomes in replayed.outcomes.items()})


def compare(options: Namespace) -> int:
    configuration = configuration_of(options)
    grid = configuration.grid
    with _flow_parameters(configuration, list(grid.values()), options.paths) as parameters:
        from learnroute.flows.compare import compare as compare_flow

        replayed = compare_flow(grid=grid, **parameters)
    if options.json:
        print_json(replayed.to_dict())
    else:
        print_ranking(rank(replayed.outcomes))
    return finish(configuration, replayed)


@contextmanager
def _flow_parameters(
    configuration: Configuration, variants: Sequence[Settings], paths: Sequence[Path]
) -> Iterator[dict[str, Any]]:
    """What both flows take, while a Prefect server is up. Mistakes are found before the wait for one."""
    folders = configuration.folders
    parameters = {name: getattr(configuration, name) for name in ("period", "reading", "workers", "dask")}
    refuse_early(folders.store, configuration.period, variants, paths, configuration.reading)
    log.info("Starting Prefect…")
    with prefect_server(folders.prefect_home) as wait:
        # Only to use the wait. The flow reports an MLflow that is down.
        import learnroute.flows.backfill  # noqa: F401

        with suppress(Exception):
            Tracker(folders).connect()
        wait()
        yield parameters | {"workspace": folders, "paths": [path.resolve() for path in paths]}


def finish(configuration: Configuration, replayed: Replayed) -> int:
    if replayed.reused:
        log.info("Reused %s whose inputs and settings have not changed.", count(replayed.reused, "day"))
    for date, failure in sorted(replayed.failures.items()):
        log.error("%s failed, and is not in the means. %s", date, failure.reason)
    if not ui_address():
        log.info("To start MLflow's UI: learnroute ui --home %s", shlex.quote(os.path.relpath(configuration.home)))
    if not replayed.failures:
        return OK
    return BAD_INPUT if all(failure.is_bad_input for failure in replayed.failures.values()) else FAILED

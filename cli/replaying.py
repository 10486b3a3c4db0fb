"""Commands that replay history through Prefect."""

import logging
import os
import shlex
from argparse import Namespace
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from learnroute.cli.configuration import Configuration
from learnroute.cli.display import print_days, print_json, print_means, print_ranking, warn
from learnroute.cli.main import BAD_INPUT, FAILED, OK
from learnroute.evaluation import Period, rank, summarise
from learnroute.flows.server import prefect_server
from learnroute.mlflow_config.tracker import Tracker
from learnroute.reports.documents import day_json, standing_json
from learnroute.settings import Settings
from learnroute.storage.days import days_to_replay, require_distances
from learnroute.storage.ingest import prepare
from learnroute.storage.reading.files import read_paths
from learnroute.storage.status import capacity_hint
from learnroute.wording import count

if TYPE_CHECKING:
    from learnroute.flows.backfill import Replayed

log = logging.getLogger(__name__)


def backfill(options: Namespace) -> int:
    configuration = Configuration(options)
    settings = configuration.settings
    replayed = replay(configuration, _period(options), settings, options.paths)
    days = replayed.outcomes["chosen"]
    for outcome in days:
        proposal = outcome.proposal
        warn(f"{outcome.date}: {note}" for note in proposal.notes)
        warn([] if proposal.feasible else [f"{outcome.date} is infeasible. {proposal.reason}"])
    if options.json:
        print_json(backfill_json(replayed))
    else:
        print_days(days)
        print()
        print_backfill(replayed, settings)
    if settings.capacity == "stated":
        dates = [outcome.date for outcome in days]
        for hint in configuration.workspace.store.read(lambda snapshot: capacity_hint(snapshot, dates)):
            log.info("%s", hint)
    return finish(configuration, replayed)


def backfill_json(replayed: "Replayed") -> dict[str, Any]:
    summaries = {name: summarise(outcomes) for name, outcomes in replayed.outcomes.items()}
    days = [day_json(outcome) for outcome in replayed.outcomes["chosen"]]
    return {"summary": summaries.pop("chosen"), "baselines": summaries, "days": days, **_run_json(replayed)}


def print_backfill(replayed: "Replayed", settings: Settings) -> None:
    names = {"chosen": settings.model}
    print_means({names.get(name, f"{name} (baseline)"): outcomes for name, outcomes in replayed.outcomes.items()})


def compare(options: Namespace) -> int:
    configuration = Configuration(options)
    grid = configuration.grid
    replayed = replay(configuration, _period(options), grid, options.paths)
    standings = rank(replayed.outcomes)
    if options.json:
        rows = [standing_json(standing) | {"settings": grid[standing.name].model_dump()} for standing in standings]
        print_json({"ranking": rows, **_run_json(replayed)})
    else:
        print_ranking(standings)
    return finish(configuration, replayed)


def replay(
    configuration: Configuration, period: Period, what: Settings | dict[str, Settings], paths: Sequence[Path]
) -> "Replayed":
    """Backfill with one setting, or compare several."""
    workspace, reading, workers = configuration.workspace, configuration.reading, configuration.workers
    variants = [what] if isinstance(what, Settings) else list(what.values())
    # Mistakes are found before the wait for a server.
    if paths:
        tables = read_paths(paths, reading)
        changes, _ = workspace.store.read(lambda snapshot: prepare(snapshot, tables, variants[0]))
        if not changes.keys() & {"stops", "distances"}:
            workspace.store.read(lambda snapshot: require_distances(snapshot, variants))
    else:
        workspace.store.read(lambda snapshot: days_to_replay(snapshot, period, variants))

    log.info("Starting Prefect…")
    with prefect_server(workspace.prefect_home) as wait:
        from learnroute.flows.backfill import backfill as backfill_flow

        with suppress(Exception):  # only to use the wait; the flow reports an MLflow that is down
            Tracker(workspace).connect()
        arguments = [path.resolve() for path in paths], reading, workers, configuration.dask
        if isinstance(what, Settings):
            wait()
            return backfill_flow(workspace, period, what, *arguments)
        from learnroute.flows.compare import compare as compare_flow

        wait()
        return compare_flow(workspace, period, what, *arguments)


def _period(options: Namespace) -> Period:
    return Period(options.last, options.test_share, options.first_day, options.last_day)


def _run_json(replayed: "Replayed") -> dict[str, Any]:
    failed = [{"date": date, "reason": failure.reason} for date, failure in sorted(replayed.failures.items())]
    return {"failed": failed, "reused_days": replayed.reused}


def finish(configuration: Configuration, replayed: "Replayed") -> int:
    if replayed.reused:
        log.info("Reused %s whose inputs and settings have not changed.", count(replayed.reused, "day"))
    for date, failure in sorted(replayed.failures.items()):
        log.error("%s failed, and is not in the means. %s", date, failure.reason)
    log.info("To see the runs in MLflow: learnroute ui --home %s", shlex.quote(os.path.relpath(configuration.home)))
    if not replayed.failures:
        return OK
    return BAD_INPUT if all(failure.is_bad_input for failure in replayed.failures.values()) else FAILED

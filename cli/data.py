"""Commands that put data in the store and get it out."""

import logging
from argparse import Namespace
from dataclasses import asdict

import pandas as pd

from learnroute.cli.configuration import Configuration
from learnroute.cli.display import print_json, print_table, warn
from learnroute.errors import InputError
from learnroute.mlflow_config.tracker import Tracker
from learnroute.storage.canonical import canonical_csv
from learnroute.storage.ingest import ingest as store_tables
from learnroute.storage.places import oddities
from learnroute.storage.proposals import proposed_routes
from learnroute.storage.reading.batch import assemble
from learnroute.storage.reading.files import read_paths
from learnroute.storage.status import status as describe
from learnroute.wording import count, some

log = logging.getLogger(__name__)


def ingest(options: Namespace) -> None:
    configuration = Configuration(options)
    settings, store = configuration.settings, configuration.workspace.store
    stored = store_tables(store, read_paths(options.paths, configuration.reading), settings)
    for line in stored.read:
        log.info("%s", line)
    warn(stored.warnings)
    if options.json:
        print_json(asdict(stored))
    else:
        print("\n".join(stored.lines()) or "Nothing was stored.")


def check(options: Namespace) -> None:
    tables = read_paths([options.file], Configuration(options).reading)
    for table in tables:
        log.info("%s", table.description)
    batch = assemble(tables, known={}, depot=None)
    warn(batch.warnings)
    if not batch.tables:
        raise InputError(f"{options.file} has a header but no rows.")
    if "stops" in batch.tables:
        stops = batch.tables["stops"].set_index("stop").reindex(columns=["x", "y", "lat", "lon"])
        warn(oddities(stops.assign(depot=stops.index == batch.depot)))
    print("\n".join(canonical_csv(kind, rows) for kind, rows in batch.tables.items()), end="")


def export(options: Namespace) -> None:
    store = Configuration(options).workspace.store
    rows: pd.DataFrame
    if options.table == "proposals":
        kind, rows = "routes", store.read(proposed_routes)
    else:
        kind, rows = options.table, store.read(lambda snapshot: snapshot.table(options.table))
    if rows.empty:
        log.warning("%s holds no %s.", store.location, options.table)
    print(canonical_csv(kind, rows), end="")


def status(options: Namespace) -> None:
    workspace = Configuration(options).workspace
    found = workspace.store.read(describe)
    if waiting := len(Tracker(workspace).waiting()):
        found["notes"].append(f"Waiting to be sent to MLflow: {count(waiting, 'record')}. The next run sends them.")
    if options.json:
        print_json(found)
    elif not any(found["rows"].values()):
        print(f"Nothing is stored in {workspace.store.location}. Start with: learnroute ingest PATH")
    else:
        print(f"Store: {workspace.store.location}\n")
        print_table(["Table", "Rows"], ([kind, f"{rows:,}"] for kind, rows in found["rows"].items()))
        if found["days"]:
            weekdays = ", ".join(f"{name[:3]} {days}" for name, days in found["weekdays"].items())
            print(f"\nHistory: {count(found['days'], 'day')}, {found['first_day']} to {found['last_day']} ({weekdays})")
        if found["days_to_plan"]:
            print(f"Orders without routes: {some(found['days_to_plan'])}")
        print("".join(f"\n- {note}" for note in found["notes"]))

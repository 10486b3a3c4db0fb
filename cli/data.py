"""Commands that put data in the store and get it out."""

from argparse import Namespace
from dataclasses import asdict

from learnroute.cli.display import print_json
from learnroute.cli.options import workspace_of
from learnroute.reports.canonical import canonical_csv


def ingest(options: Namespace) -> None:
    stored = workspace_of(options).ingest(*options.paths, add=options.add)
    if options.json:
        print_json(asdict(stored))
    else:
        print("\n".join(stored.lines()) or "Nothing was stored.")


def check(options: Namespace) -> None:
    tables = workspace_of(options).check(options.file)
    print("\n".join(canonical_csv(kind, rows) for kind, rows in tables.items()), end="")


def export(options: Namespace) -> None:
    print(workspace_of(options).export(options.table), end="")

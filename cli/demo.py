"""The command that shows the product on a synthetic company."""

import logging
import os
from argparse import Namespace

from learnroute.cli.display import print_json, print_plan
from learnroute.cli.options import configuration_of, workspace_of
from learnroute.cli.replaying import finish, print_backfill, run_backfill
from learnroute.domain.errors import InputError
from learnroute.domain.problem import MAX_STOPS_A_DAY
from learnroute.reports.canonical import canonical_csv
from learnroute.storage import outbox
from learnroute.storage.files import write_atomically
from learnroute.synthetic import Company, generate, generate_parcels

_HOME = "learnroute-demo"

log = logging.getLogger(__name__)


def demo(options: Namespace) -> int:
    if not 1 <= options.stops <= min(options.customers, MAX_STOPS_A_DAY // 2) or options.days < 1:
        raise InputError(
            f"--days must be 1 or more, and --stops from 1 to --customers (at most {MAX_STOPS_A_DAY // 2})."
        )
    company = Company(options.customers, options.stops, options.days, seed=options.seed)
    configuration = configuration_of(options, _HOME).overridden({"last": 2})
    folders = configuration.folders
    folder = folders.home / "synthetic-data"
    receipt = folder / ".company"
    description = f"{company!r} of parcels" if options.parcels else repr(company)
    is_rerun = receipt.is_file() and receipt.read_text() == description
    if not is_rerun and folders.store.read(lambda snapshot: any(snapshot.parts.values())):
        raise InputError(
            f"{folders.store.location} holds other data, which the demo would mix with. Give it another --home."
        )

    log.info("Generating a synthetic company in %s", os.path.relpath(folder))
    write_atomically(receipt, description.encode())
    for kind, rows in (generate_parcels if options.parcels else generate)(company).items():
        write_atomically(folder / f"{kind}.csv", canonical_csv(kind, rows).encode())
    replayed = run_backfill(configuration, [folder])
    out = folders.outbox(company.next_day)
    day = workspace_of(options, _HOME).plan(company.next_day, out=out / "plan.html")
    for name in outbox.FILES:
        day.save(out / name)

    if options.json:
        print_json(replayed.to_dict() | {"plan": day.to_dict()})
    else:
        print("\nThe last two weeks, each day planned from the days before it:\n")
        print_backfill(replayed)
        print("\nThe next day:\n")
        print_plan(day.proposal, {})
        print(f"\nThe planner's page: {os.path.relpath(out / 'plan.html')}")
    return finish(configuration, replayed)

"""The command that shows the product on a synthetic company."""

import logging
import os
from argparse import Namespace

from learnroute.cli.configuration import Configuration
from learnroute.cli.display import print_json, print_plan
from learnroute.cli.planning import report_on
from learnroute.cli.replaying import backfill_json, finish, print_backfill, replay
from learnroute.errors import InputError
from learnroute.evaluation import Period
from learnroute.problem import MAX_STOPS_A_DAY
from learnroute.reports.documents import day_json
from learnroute.reports.formats import WRITERS
from learnroute.storage import outbox
from learnroute.storage.canonical import canonical_csv
from learnroute.storage.files import write_atomically
from learnroute.synthetic import Company, generate

log = logging.getLogger(__name__)


def demo(options: Namespace) -> int:
    if not 1 <= options.stops <= min(options.customers, MAX_STOPS_A_DAY // 2) or options.days < 1:
        raise InputError(
            f"--days must be 1 or more, and --stops from 1 to --customers (at most {MAX_STOPS_A_DAY // 2})."
        )
    company = Company(options.customers, options.stops, options.days, seed=options.seed)
    configuration = Configuration(options, default_home="learnroute-demo")
    workspace, settings = configuration.workspace, configuration.settings
    folder = workspace.home / "synthetic-data"
    receipt = folder / ".company"
    is_rerun = receipt.is_file() and receipt.read_text() == repr(company)
    if not is_rerun and workspace.store.read(lambda snapshot: any(snapshot.parts.values())):
        raise InputError(
            f"{workspace.store.location} holds other data, which the demo would mix with. Give it another --home."
        )

    log.info("Generating a synthetic company in %s", os.path.relpath(folder))
    write_atomically(receipt, repr(company).encode())
    for kind, rows in generate(company).items():
        write_atomically(folder / f"{kind}.csv", canonical_csv(kind, rows).encode())
    replayed = replay(configuration, Period(last=2), settings, [folder])
    report = report_on(workspace, company.next_day, settings, for_page=True)
    out = workspace.outbox(company.next_day)
    outbox.publish(out, {name: WRITERS[name.removeprefix("plan")](report) for name in outbox.FILES})

    if options.json:
        print_json(backfill_json(replayed) | {"plan": day_json(report.outcome)})
    else:
        print("\nThe last two weeks, each day planned from the days before it:\n")
        print_backfill(replayed, settings)
        print("\nThe next day:\n")
        print_plan(report.outcome)
        print(f"\nThe planner's page: {os.path.relpath(out / 'plan.html')}")
    return finish(configuration, replayed)

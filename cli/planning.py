"""The command that plans one day, with no server involved."""

import datetime as dt
import logging
from argparse import Namespace

from learnroute.cli.configuration import Configuration
from learnroute.cli.display import print_json, print_plan, warn
from learnroute.cli.main import INFEASIBLE, OK
from learnroute.diagnosis import refuse_oversized
from learnroute.errors import InputError
from learnroute.evaluation import evaluate
from learnroute.reports.documents import day_json
from learnroute.reports.formats import WRITERS
from learnroute.reports.report import DayReport, day_report, with_shortest
from learnroute.settings import Settings
from learnroute.storage.days import load_actual, load_day
from learnroute.storage.files import write_atomically
from learnroute.storage.workspace import Workspace

log = logging.getLogger(__name__)


def plan(options: Namespace) -> int:
    configuration = Configuration(options)
    suffix = options.out.suffix.lower() if options.out else None
    if suffix is not None and (suffix not in WRITERS or options.out.is_dir()):
        raise InputError(f"--out {options.out}: give a file that ends in {', '.join(WRITERS)}.")
    report = report_on(configuration.workspace, options.day, configuration.settings, for_page=suffix == ".html")
    proposal = report.outcome.proposal
    warn(proposal.notes)
    if suffix is not None:
        write_atomically(options.out, WRITERS[suffix](report))
        log.info("Wrote %s", options.out)
    if options.json:
        print_json(day_json(report.outcome))
    else:
        print_plan(report.outcome)
    if not proposal.feasible:
        log.error("%s has no feasible plan. %s", proposal.date, proposal.reason)
    return OK if proposal.feasible else INFEASIBLE


def report_on(workspace: Workspace, date: dt.date, settings: Settings, for_page: bool) -> DayReport:
    """Plan a day. A page also needs the shortest plan, to compare with."""
    day = workspace.store.read(lambda snapshot: load_day(snapshot, date, [settings], workspace.cache))
    if date not in workspace.store.read(lambda snapshot: snapshot.dates("routes")):
        refuse_oversized(day.problem, settings)
    variants = with_shortest(settings, day.problem) if for_page else [settings]
    preferences = [day.estimate(variant) for variant in variants]
    proposals = [day.solve(*pair) for pair in zip(preferences, variants, strict=True)]
    actual = workspace.store.read(lambda snapshot: load_actual(snapshot, date))
    outcomes = [evaluate(proposal, actual, day.problem.geography) for proposal in proposals]
    return day_report(day, variants, preferences[0], outcomes, actual)

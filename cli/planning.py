"""Commands on one day's plan, with no server involved."""

import logging
import os
from argparse import Namespace
from dataclasses import asdict

from learnroute.cli.display import differences, print_json, print_plan, print_table
from learnroute.cli.main import INFEASIBLE, OK
from learnroute.cli.options import workspace_of
from learnroute.domain.wording import count, figure

log = logging.getLogger(__name__)


def plan(options: Namespace) -> int:
    day = workspace_of(options).plan(options.day, keep=options.keep, out=options.out)
    if options.out:
        log.info("Wrote %s", options.out)
    if options.json:
        print_json(day.to_dict())
    else:
        print_plan(day.proposal, day.to_dict())
    if not day.proposal.feasible:
        log.error("%s has no feasible plan. %s", options.day, day.proposal.reason)
    return OK if day.proposal.feasible else INFEASIBLE


def approve(options: Namespace) -> None:
    approved = workspace_of(options).approve(options.day, options.file)
    if options.json:
        print_json(asdict(approved))
    else:
        print(f"Approved {count(len(approved.pages), 'route')} for {approved.date}.\n")
        print_table(
            ["Vehicle", "Page"], ([name, os.path.relpath(page)] for name, page in approved.pages.items()), (0, 1)
        )


def score(options: Namespace) -> None:
    scores = workspace_of(options).score(options.proposed, options.actual)
    if options.json:
        print_json(scores)
        return
    days, measures = scores["days"], ("arc_difference", "route_difference")
    if len(days) > 1:
        print_table(["Day", "AD %", "RD %"], ([str(day["date"]), *(figure(day[m]) for m in measures)] for day in days))
    print(f"{f'Mean of {len(days)} days: ' if len(days) > 1 else ''}{differences(*(scores[m] for m in measures))}")
    for violation in scores["violations"]:
        print(f"{getattr(options, violation['plan'])}, {violation['date']}: {violation['message']}")
    if (checked := sum(day["checked"] for day in days)) and not scores["violations"]:
        print(f"Neither plan breaks a rule of the stored orders and fleet ({count(checked, 'day')} checked).")

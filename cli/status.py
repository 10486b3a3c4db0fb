"""The command that says how a workspace stands."""

import datetime as dt
import os
from argparse import Namespace
from collections.abc import Iterator
from typing import Any

from learnroute.cli.display import print_json, print_table
from learnroute.cli.main import ATTENTION, OK, printable
from learnroute.cli.options import configuration_of, workspace_of
from learnroute.domain.wording import count, some


def status(options: Namespace) -> int:
    found, store = workspace_of(options).status(), configuration_of(options).folders.store.location
    if options.json:
        print_json(found)
    elif not any(found["rows"].values()) and not (found["last_night"] or found["waiting"] or found["schedule"]):
        print(f"Nothing is stored in {store}. Start with: learnroute ingest PATH")
    else:
        print("\n".join(map(printable, _morning(found))))
        _print_store(found, store)
    return ATTENTION if options.check and not found["ok"] else OK


def _morning(found: dict[str, Any]) -> Iterator[str]:
    if night := found["last_night"]:
        yield f"Last night: {night['state']}, started {_moment(night['started'])}. {night['message']}".rstrip()
    else:
        yield "Last night: none has run."
    if (schedule := found["schedule"]) and schedule["serving"]:
        yield f"Next night: {_moment(schedule['next_run'])}"
    for name in ("today", "tomorrow"):
        yield f"{name.capitalize() + ':':11} {found[name]['date']} {_plan(found[name])}"
    yield f"Inbox:      {some(found['waiting']) if found['waiting'] else 'nothing'} waiting"
    for entry in found["rejected"]:
        yield f"Rejected:   {entry['reason'] or entry['file']}"
    if found["problems"]:
        yield from ("", "Someone should look:", *(f"- {problem}" for problem in found["problems"]))


def _moment(text: str) -> str:
    return f"{dt.datetime.fromisoformat(text).astimezone():%Y-%m-%d %H:%M %Z}"


def _plan(day: dict[str, Any]) -> str:
    if day["plan"]:
        return f"has {'an OUT-OF-DATE' if day['out_of_date'] else 'a'} plan, in {os.path.relpath(day['plan'])}"
    return "has orders, and no plan yet" if day["has_orders"] else "has no orders"


def _print_store(found: dict[str, Any], store: str) -> None:
    print(f"\nStore: {store}\n")
    print_table(["Table", "Rows"], ([kind, f"{rows:,}"] for kind, rows in found["rows"].items()))
    if found["days"]:
        weekdays = ", ".join(f"{name[:3]} {days}" for name, days in found["weekdays"].items())
        print(f"\nHistory: {count(found['days'], 'day')}, {found['first_day']} to {found['last_day']} ({weekdays})")
    if found["days_to_plan"]:
        print(f"Orders without routes: {some(found['days_to_plan'])}")
    print("".join(f"\n- {note}" for note in found["notes"]))

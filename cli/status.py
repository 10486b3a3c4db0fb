"""The command that says how a workspace stands."""

from argparse import Namespace

from learnroute.cli.display import print_json, print_table
from learnroute.cli.options import configuration_of, workspace_of
from learnroute.domain.wording import count, some


def status(options: Namespace) -> None:
    found, store = workspace_of(options).status(), configuration_of(options).folders.store.location
    if options.json:
        print_json(found)
    elif not any(found["rows"].values()):
        print(f"Nothing is stored in {store}. Start with: learnroute ingest PATH")
    else:
        print(f"Store: {store}\n")
        print_table(["Table", "Rows"], ([kind, f"{rows:,}"] for kind, rows in found["rows"].items()))
        if found["days"]:
            weekdays = ", ".join(f"{name[:3]} {days}" for name, days in found["weekdays"].items())
            print(f"\nHistory: {count(found['days'], 'day')}, {found['first_day']} to {found['last_day']} ({weekdays})")
        if found["days_to_plan"]:
            print(f"Orders without routes: {some(found['days_to_plan'])}")
        print("".join(f"\n- {note}" for note in found["notes"]))

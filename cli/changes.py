"""Commands that change what is stored, or take a change back."""

from argparse import Namespace
from dataclasses import asdict

from learnroute.cli.display import print_json, print_table, warn
from learnroute.cli.options import workspace_of
from learnroute.domain.wording import count, some

_UNDO = "To take this back, run: learnroute undo"


def remove(options: Namespace) -> None:
    workspace = workspace_of(options)
    n_rows = workspace.remove(options.table, date=options.day, stop=options.stop, vehicle=options.vehicle)
    _say(options, {"removed": n_rows}, f"Removed {count(n_rows, 'row')} of {options.table}. {_UNDO}")


def rename(options: Namespace) -> None:
    done = workspace_of(options).rename(options.what, options.old, options.new)
    _say(options, {"what": done}, f"{done} {_UNDO}")


def undo(options: Namespace) -> None:
    entry = workspace_of(options).undo()
    source = f" It came from {entry['source']}." if entry["source"] else ""
    _say(options, {"undone": entry}, f"Undid: {entry['what']}{source}")


def log(options: Namespace) -> None:
    changes = workspace_of(options).log()
    if options.json or not changes:
        _say(options, {"changes": changes}, "No change has been logged yet.")
        return
    rows = (
        [
            entry["at"][:16].replace("T", " "),
            entry["action"],
            entry["what"] + " (undone)" * entry["undone"],
            entry["source"] or "",
        ]
        for entry in changes
    )
    print_table(["When", "Action", "What", "From"], rows, text=range(4))


def forget(options: Namespace) -> None:
    done = workspace_of(options).forget(options.stop, yes=options.yes)
    lines = ["The customer is erased from the store and its past, the cache, and the workspace's MLflow and Prefect."]
    lines += [f"Written anew without them: {some(done.rewritten)}."] * bool(done.rewritten)
    lines += [f"Deleted: {some(done.deleted)}. A night or approve writes a day's pages again."] * bool(done.deleted)
    _say(options, asdict(done), "\n".join(lines))
    warn(done.out_of_reach)


def _say(options: Namespace, document: object, text: str) -> None:
    if options.json:
        print_json(document)
    else:
        print(text)

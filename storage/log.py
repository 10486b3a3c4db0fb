"""The store's account of its changes, and of what it takes to undo each."""

import datetime as dt
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from pydantic import TypeAdapter

from learnroute.domain.errors import InputError
from learnroute.storage.snapshot import Part, Parts, Snapshot

UNDOABLE = 100
"""How many of the latest changes can be taken back. The files that only older ones need are deleted."""

Action = Literal["ingest", "add", "remove", "rename", "approve", "forget", "undo", "issue", "score", "upgrade"]
_BY_USERS = ("ingest", "add", "remove", "rename", "approve", "forget")


@dataclass
class Entry:
    """One commit. Whoever makes the change says what it is, and the store fills in the rest."""

    action: Action
    what: str = ""
    source: str | None = None
    """The files that it came from."""
    renamed: tuple[str, str, str] | None = None
    """What was renamed (a stop, vehicle or driver), its old name and its new one."""
    routes_of: list[dt.date] = field(default_factory=list)
    """The latest dates whose routes it stored."""
    at: dt.datetime = field(default_factory=lambda: dt.datetime.now(dt.UTC))
    undone: bool = False
    removed: dict[str, list[Part]] | None = None
    """The files that it put out of use, by table. None once it can no longer be taken back."""
    added: list[str] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        at = self.at.astimezone().isoformat(timespec="seconds")
        return {"at": at, "action": self.action, "what": self.what, "source": self.source, "undone": self.undone}


_LOG = TypeAdapter(list[Entry])


def load_log(snapshot: Snapshot) -> list[Entry]:
    """Oldest first."""
    return _LOG.validate_json(snapshot.content(snapshot.log_file)) if snapshot.log_file else []


def dump_log(entries: list[Entry]) -> bytes:
    return _LOG.dump_json(entries, exclude_defaults=True)


def with_entry(entries: list[Entry], entry: Entry, before: Parts, after: Parts) -> list[Entry]:
    """The log once `entry` has changed the files from `before` to `after`."""
    if entry.action in _BY_USERS and entry.action != "forget":
        entry = replace(
            entry,
            removed={kind: [p for p in before.get(kind, ()) if p not in after[kind]] for kind in after},
            added=[part.path for kind in after for part in after[kind] if part not in before.get(kind, ())],
        )
    entries = [*entries, entry]
    undoable = [n for n, other in enumerate(entries) if other.removed is not None and not other.undone]
    keep = set() if entry.action == "forget" else set(undoable[-UNDOABLE:])
    return [e if n in keep or e.removed is None else replace(e, removed=None, added=[]) for n, e in enumerate(entries)]


def last_by_a_user(entries: list[Entry]) -> Entry:
    """The change that `undo` takes back."""
    entry = next((entry for entry in reversed(entries) if entry.action in _BY_USERS and not entry.undone), None)
    if entry is None:
        raise InputError("There is nothing to undo.")
    if entry.action == "forget":
        raise InputError("The last change was forget, which cannot be undone, and neither can any before it.")
    if entry.removed is None:
        raise InputError(f"Only the last {UNDOABLE} changes can be undone.")
    return entry

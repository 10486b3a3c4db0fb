"""The versioned Parquet store.

Data files never change. A commit is one small JSON file that lists the current ones, so a write either happens in full,
when that file appears, or not at all. docs/store.md describes the format.
"""

import datetime as dt
import json
import logging
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

from learnroute.domain.errors import InputError, ServiceError
from learnroute.storage.backends import backend_for
from learnroute.storage.log import Entry, dump_log, last_by_a_user, load_log, with_entry
from learnroute.storage.parts import Changes, write_again, write_changes
from learnroute.storage.snapshot import FILES, FORMAT, Part, Parts, Snapshot, checksum
from learnroute.storage.tables import KINDS

__all__ = ["FORMAT", "Snapshot", "Store"]

logger = logging.getLogger(__name__)

_ATTEMPTS = 10
_COMMIT = re.compile(r"_commits/\d{10}\.json")
_MIRRORED = re.compile(rf"({'|'.join(KINDS)})/(weekday=\d/)?(\d+-)?[0-9a-f]{{24}}\.parquet")
_KEPT = re.compile(rf"{_COMMIT.pattern}|{FILES}({_MIRRORED.pattern}|log/[0-9a-f]{{24}}\.json)|.*/\.\w{{32}}\.tmp")

T = TypeVar("T")


class Store:
    def __init__(self, location: str) -> None:
        self.location = location
        self._backend = backend_for(location)

    def read(self, reader: Callable[[Snapshot], T]) -> T:
        """Run `reader` on the latest commit; again, if a newer commit removes a file from under it."""
        missing = None
        for _ in range(_ATTEMPTS):
            try:
                return reader(self._latest())
            except FileNotFoundError as error:
                missing = error
        raise ServiceError(f"A file of the store at {self.location} is missing: {missing}. Restore it from a backup.")

    def update(self, change: Callable[[Snapshot], Changes], entry: Entry | None = None) -> bool:
        """Commit what `change` returns, all or none, and say whether that changed anything.

        No other commit comes between the snapshot that `change` saw and this one. `change` may complete `entry`.
        """

        def commit(snapshot: Snapshot) -> bool:
            changes = change(snapshot)
            snapshot = self._in_todays_format(snapshot)
            parts = write_changes(snapshot, changes)
            if is_new := parts != snapshot.parts:
                self._publish(snapshot, parts, load_log(snapshot), entry or Entry("ingest"))
            return is_new

        return self._writing(commit)

    def undo(self) -> Entry:
        """Take back the last change that a user made, and return its entry."""

        def commit(snapshot: Snapshot) -> Entry:
            log = load_log(snapshot)
            entry = last_by_a_user(log)
            entry.undone = True
            self._publish(snapshot, _before(snapshot, entry), log, Entry("undo", f"Undid: {entry.what}", entry.source))
            return entry

        return self._writing(commit)

    def erase(self, change: Callable[[Snapshot], Changes], scrub: Callable[[str], str], entry: Entry) -> None:
        """Commit the change, `scrub` the log, and at once delete every earlier file."""

        def commit(snapshot: Snapshot) -> None:
            snapshot = self._in_todays_format(snapshot)
            log = [
                replace(old, what=scrub(old.what), source=old.source and scrub(old.source), renamed=None)
                for old in load_log(snapshot)
            ]
            self._publish(snapshot, write_changes(snapshot, change(snapshot)), log, entry)

        self._writing(commit)
        with self._backend.writing():
            # Commits name no customer, and on S3 the old ones are what stops a writer that is behind.
            self._tidy(lambda names: self._backend.delete({name for name in names if not _COMMIT.fullmatch(name)}))

    def _writing(self, commit: Callable[[Snapshot], T]) -> T:
        with self._backend.writing():
            for _ in range(_ATTEMPTS):
                with suppress(FileExistsError):
                    result = self.read(commit)
                    with suppress(OSError, ServiceError):  # the commit stands, and the next one tidies up
                        self._tidy(self._backend.discard)
                    return result
        raise ServiceError(f"Other writers kept changing the store at {self.location}. Nothing was stored.")

    def _latest(self) -> Snapshot:
        name = max(self._commits(), default=None)
        if name is None:
            if any(other.endswith(".parquet") for other in self._backend.names()) and not self._commits():
                raise ServiceError(
                    f"The store at {self.location} has data but no _commits. Restore them from a backup."
                )
            return Snapshot(self._backend, 0, {})
        try:
            commit = json.loads(self._backend.read(name))
            if (found := commit["format"]) in (1, FORMAT):
                parts = {kind: [_part(**entry) for entry in entries] for kind, entries in commit["tables"].items()}
                return Snapshot(self._backend, commit["version"], parts, commit.get("log"), found)
        except (ValueError, KeyError, TypeError) as error:
            raise ServiceError(f"The store's file {name} is damaged. Restore it from a backup.") from error
        raise InputError(
            f"The store at {self.location} has format {found}; this learnroute reads {FORMAT}. Upgrade it."
        )

    def _commits(self) -> list[str]:
        return [name for name in self._backend.names("_commits") if _COMMIT.fullmatch(name)]

    def _in_todays_format(self, snapshot: Snapshot) -> Snapshot:
        if snapshot.version == 0:
            # An empty first commit, so that data files without any commit can only mean damage.
            return self._publish(snapshot, {}, [], None)
        if snapshot.format < FORMAT:
            entry = Entry("upgrade", f"Upgraded the store from format {snapshot.format} to {FORMAT}.")
            snapshot = self._publish(snapshot, write_again(snapshot), [], entry)
            logger.info("%s Earlier releases can no longer open it.", entry.what)
        return snapshot

    def _publish(self, previous: Snapshot, parts: Parts, log: list[Entry], entry: Entry | None) -> Snapshot:
        version, log_file = previous.version + 1, None
        if entry is not None:
            content = dump_log(with_entry(log, entry, previous.parts, parts))
            self._backend.write(FILES + (log_file := f"log/{checksum(content)}.json"), content)
        tables = {kind: [vars(part) for part in parts_of_kind] for kind, parts_of_kind in sorted(parts.items())}
        commit = json.dumps({"format": FORMAT, "version": version, "log": log_file, "tables": tables}, default=str)
        self._backend.create(_commit_name(version), commit.encode())
        return Snapshot(self._backend, version, parts, log_file)

    def _tidy(self, remove: Callable[[set[str]], None]) -> None:
        """Bring the tables' folders in line with the latest commit, and `remove` the files that nothing needs.

        With no lock, another writer may commit meanwhile, and would then find its folders set back. Hence the loop.
        """
        tidied = 0
        while (snapshot := self._latest()).version > tidied and snapshot.format == FORMAT:
            names = set(self._backend.names())
            current = {part.path for parts in snapshot.parts.values() for part in parts}
            self._backend.delete(set(filter(_MIRRORED.fullmatch, names)) - current)
            for path in sorted(current - names):
                self._backend.copy(FILES + path, path)
            past = {part.path for entry in load_log(snapshot) for ps in (entry.removed or {}).values() for part in ps}
            needed = {FILES + path for path in (*current, *past, snapshot.log_file or "")}
            remove(set(filter(_KEPT.fullmatch, names)) - needed - {_commit_name(snapshot.version)})
            tidied = snapshot.version


def _before(snapshot: Snapshot, entry: Entry) -> Parts:
    """The files as they were before a user's change, all later ones of which are undone already."""
    removed = dict(entry.removed or {})
    proposals = removed.pop("proposals", None)
    parts = dict(snapshot.parts)
    for kind, gone in removed.items():
        stay = (part for part in parts[kind] if part.path not in entry.added)
        parts[kind] = sorted([*stay, *gone], key=lambda part: part.path)
    if not proposals:
        return parts
    # Nights have written to this table since. A proposal that they issued anew stays as it is.
    then, now = replace(snapshot, parts={"proposals": proposals}).table("proposals"), snapshot.table("proposals")
    return write_changes(replace(snapshot, parts=parts), {"proposals": then.merge(now[["date", "inputs"]])})


def _commit_name(version: int) -> str:
    return f"_commits/{version:010}.json"


def _part(path: str, rows: int, dates: list[str], filled: list[str] | None = None) -> Part:
    return Part(path, rows, tuple(map(dt.date.fromisoformat, dates)), tuple(filled or ()))

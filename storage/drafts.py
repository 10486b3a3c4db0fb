"""A day's routes while the planner is still editing them: one JSON file a day, apart from the store."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TypeAlias

from pydantic import TypeAdapter, ValidationError

from learnroute.domain.digest import digest
from learnroute.domain.errors import InputError
from learnroute.storage.files import locked, write_atomically
from learnroute.storage.folders import Folders


class OvertakenError(InputError):
    """Somebody else changed what was about to be written over."""


@dataclass(frozen=True)
class Call:
    """A visit to a stop or, if `stop` is None, to the depot to reload."""

    stop: str | None
    part: int = 0
    """Tells apart the reloads, and the visits that share an order."""
    amount: float | None = None
    """None for the whole order, whatever that comes to."""
    locked: bool = False
    checked: bool = False
    """Whether the planner made the leg to it, or has said that it is right."""

    @cached_property
    def key(self) -> str:
        return f"{self.part}:{self.stop or ''}"


@dataclass(frozen=True)
class Run:
    """One vehicle's day."""

    calls: tuple[Call, ...] = ()
    locked: bool = False

    @cached_property
    def keys(self) -> frozenset[str]:
        return frozenset(call.key for call in self.calls)

    def __hash__(self) -> int:
        return hash(self.keys)  # which a set works out only once


Runs: TypeAlias = dict[str, Run]
"""By vehicle."""


@dataclass(frozen=True)
class Step:
    """An edit, as what it takes to reverse it."""

    what: str
    runs: Runs
    """Only those that it changed."""
    logged_at: dt.datetime | None = None
    """For a change to the store rather than to the draft, the time of its entry in the log."""


@dataclass(frozen=True)
class Draft:
    runs: Runs
    basis: str
    """A digest of the stored plan that it started from."""
    undo: tuple[Step, ...] = ()
    redo: tuple[Step, ...] = ()


_DRAFT = TypeAdapter(Draft)


@dataclass(frozen=True)
class DraftFile:
    """A version is a digest of the file's content, and None while there is no file."""

    folders: Folders
    date: dt.date

    @property
    def _path(self) -> Path:
        return self.folders.drafts / f"{self.date}.json"

    def _read(self) -> tuple[bytes, str | None]:
        try:
            content = self._path.read_bytes()
        except FileNotFoundError:
            return b"", None
        return content, digest(content)

    def version(self) -> str | None:
        return self._read()[1]

    def load(self) -> tuple[Draft | None, str | None]:
        content, version = self._read()
        try:
            return _DRAFT.validate_json(content) if version else None, version
        except ValidationError:
            raise InputError(f"{self._path} is damaged. Delete it to start again from the stored plan.") from None

    def save(self, draft: Draft, over: str | None) -> str:
        """Write the draft if the file is still at the version `over`, and return the new version."""
        content = _DRAFT.dump_json(draft, exclude_defaults=True)
        with locked(self.folders.lock("drafts")):
            if self.version() != over:
                raise OvertakenError("The draft has just been changed elsewhere, so that was not done. Try again.")
            write_atomically(self._path, content)
        return digest(content)

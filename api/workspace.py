"""The one door: each command that needs no server is a method of the same name."""

# Each method imports what it needs, so that no command waits for the libraries of another.

import logging
import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from learnroute.api.configuration import Configuration
from learnroute.api.nights.standing import mark_what_is_stale
from learnroute.api.planned import PlannedDay, writer_for
from learnroute.domain.errors import InputError
from learnroute.domain.given import DateLike, as_date, as_id, as_optional_id
from learnroute.storage.loads import stated_units
from learnroute.storage.log import load_log
from learnroute.storage.tables import KINDS

if TYPE_CHECKING:
    from learnroute.api.changes.forgetting import Forgotten
    from learnroute.api.changes.ingesting import Ingested
    from learnroute.api.nights.approving import Approved
    from learnroute.reading.files import Source

logger = logging.getLogger(__name__)


class Workspace:
    """A company's folder: its store, settings, inbox and outbox.

    Options are those of the commands, with underscores for hyphens. One given to a method overrides one given here,
    which overrides the environment and then `learnroute.toml`. Warnings go to the `learnroute` logger.
    """

    def __init__(self, home: str | os.PathLike[str] | None = None, **options: Any) -> None:
        self._configuration = Configuration.load(home, options)
        self._folders = self._configuration.folders

    @property
    def home(self) -> Path:
        return self._folders.home

    def __repr__(self) -> str:
        return f"Workspace({str(self.home)!r})"

    def ingest(self, *sources: "Source", add: bool = False, **options: Any) -> "Ingested":
        """Store files, folders' tables and DataFrames: all or nothing. They replace their dates, unless `add`."""
        from learnroute.api.changes.ingesting import ingest
        from learnroute.reading.files import read_sources

        given = self._configuration.overridden(options)
        settings = given.settings
        stored = ingest(self._folders.store, read_sources(sources, given.reading), settings, "add" if add else "ingest")
        stored.warnings += mark_what_is_stale(self._folders)
        _tell(stored.read, stored.warnings)
        return stored

    def remove(
        self,
        kind: str,
        *,
        date: DateLike | None = None,
        stop: str | int | None = None,
        vehicle: str | int | None = None,
    ) -> int:
        """Remove the rows that match all that is given, and say how many there were."""
        from learnroute.api.changes.removing import remove

        day = None if date is None else as_date(date, "date")
        n_rows = remove(
            self._folders.store, kind, day, as_optional_id(stop, "stop"), as_optional_id(vehicle, "vehicle")
        )
        _tell(warnings=mark_what_is_stale(self._folders))
        return n_rows

    def rename(self, what: str, old: str | int, new: str | int) -> str:
        """Rename a `stop`, `vehicle` or `driver` everywhere, and say so. If `new` exists, the two become one."""
        from learnroute.api.changes.renaming import rename

        done = rename(self._folders.store, what, as_id(old, "old"), as_id(new, "new"))
        _tell(warnings=mark_what_is_stale(self._folders))
        return done

    def log(self) -> list[dict[str, Any]]:
        """The store's changes, newest first."""
        return [entry.to_dict() for entry in reversed(self._folders.store.read(load_log))]

    def undo(self) -> dict[str, Any]:
        """Take back the last change that a user made, and return its entry in the log."""
        entry = self._folders.store.undo()
        _tell(warnings=mark_what_is_stale(self._folders))
        return entry.to_dict()

    def forget(self, stop: str | int, *, yes: bool = False) -> "Forgotten":
        """Erase a customer from the whole workspace. As that cannot be undone, it takes a `yes`."""
        from learnroute.api.changes.forgetting import forget

        if not yes:
            raise InputError(f'This erases stop "{stop}" for good, and nothing before it can be undone. Give --yes.')
        return forget(self._folders, as_id(stop, "stop"), self._configuration.reading)

    def check(self, source: "Source", **options: Any) -> dict[str, pd.DataFrame]:
        """The tables in a file or DataFrame as they are understood, by kind. Nothing is stored."""
        from learnroute.api.changes.ingesting import understand
        from learnroute.reading.files import read_sources

        tables = read_sources([source], self._configuration.overridden(options).reading)
        _tell([table.description for table in tables])
        understood, warnings = understand(tables)
        _tell(warnings=warnings)
        return understood

    def table(self, kind: str) -> pd.DataFrame:
        """The stored `stops`, `routes`, `orders`, `fleet` or `distances`, or the routes of the issued `proposals`."""
        from learnroute.storage.proposals import proposed_routes

        if kind not in KINDS:
            raise InputError(f'There is no table "{kind}". There are {", ".join(KINDS)}.')
        rows = self._folders.store.read(proposed_routes if kind == "proposals" else lambda stored: stored.table(kind))
        return rows.drop(columns="sum_of", errors="ignore")

    def export(self, kind: str) -> str:
        """A table as CSV that `ingest` reads back."""
        from learnroute.reports.canonical import canonical_csv

        if (rows := self.table(kind)).empty:
            logger.warning("%s holds no %s.", self._folders.store.location, kind)
        several = self._folders.store.read(lambda stored: len(set(stated_units(stored))) > 1)
        return canonical_csv("routes" if kind == "proposals" else kind, rows, with_units=several)

    def status(self) -> dict[str, Any]:
        """What is stored, and what is odd about it."""
        from learnroute.api.status import status

        return status(self._folders)

    def plan(
        self, date: DateLike, *, keep: "Source | None" = None, out: str | os.PathLike[str] | None = None, **options: Any
    ) -> PlannedDay:
        """Propose a plan for a date's orders, around the routes to `keep`, and write it to `out`. Nothing is stored."""
        from learnroute.api.planning import plan, plan_to_keep

        if out is not None:
            writer_for(Path(out))  # a wrong name is refused before the wait
        given, date, kept = self._configuration.overridden(options), as_date(date, "date"), None
        if keep is not None:
            kept, warnings = plan_to_keep(self._folders, keep, date, given.reading)
            _tell(warnings=warnings)
        day = PlannedDay(plan(self._folders, date, given.settings, kept, for_page=str(out).lower().endswith(".html")))
        _tell(warnings=day.proposal.notes)
        if out is not None:
            day.save(out)
        return day

    def approve(self, date: DateLike, source: "Source | None" = None, **options: Any) -> "Approved":
        """Store a table of routes, or else the issued proposal, as the day's actual plan, and write drivers' pages."""
        from learnroute.api.nights.approving import approve

        given = self._configuration.overridden(options)
        approved = approve(
            self._folders, as_date(date, "date"), source, given.reading, given.settings, given.navigation
        )
        _tell(warnings=approved.warnings)
        return approved

    def score(self, proposed: "Source", actual: "Source", **options: Any) -> dict[str, Any]:
        """How far two tables of routes are apart, and the rules that either breaks."""
        from learnroute.api.scoring import score

        given = self._configuration.overridden(options)
        scores, warnings = score(self._folders, proposed, actual, given.reading, given.settings)
        _tell(warnings=warnings)
        return scores


def _tell(facts: Iterable[str] = (), warnings: Iterable[str] = ()) -> None:
    for fact in facts:
        logger.info("%s", fact)
    for warning in dict.fromkeys(warnings):
        logger.warning("%s", warning)

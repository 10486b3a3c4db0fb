"""The one door: each command that needs no server is a method of the same name."""

# Each method imports what it needs, so that no command waits for the libraries of another.

import logging
import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from learnroute.api.configuration import Configuration
from learnroute.api.planned import PlannedDay, writer_for
from learnroute.domain.errors import InputError
from learnroute.domain.given import DateLike, as_date
from learnroute.storage.tables import KINDS

if TYPE_CHECKING:
    from learnroute.api.ingesting import Ingested
    from learnroute.reading.files import Source

log = logging.getLogger(__name__)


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

    def ingest(self, *sources: "Source", **options: Any) -> "Ingested":
        """Store files, the tables in folders, and DataFrames: all or nothing."""
        from learnroute.api.ingesting import ingest
        from learnroute.reading.files import read_sources

        given = self._configuration.overridden(options)
        settings = given.settings
        stored = ingest(self._folders.store, read_sources(sources, given.reading), settings)
        _tell(stored.read, stored.warnings)
        return stored

    def check(self, source: "Source", **options: Any) -> dict[str, pd.DataFrame]:
        """The tables in a file or DataFrame as they are understood, by kind. Nothing is stored."""
        from learnroute.api.ingesting import understand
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
        return self._folders.store.read(proposed_routes if kind == "proposals" else lambda stored: stored.table(kind))

    def export(self, kind: str) -> str:
        """A table as CSV that `ingest` reads back."""
        from learnroute.reports.canonical import canonical_csv

        if (rows := self.table(kind)).empty:
            log.warning("%s holds no %s.", self._folders.store.location, kind)
        return canonical_csv("routes" if kind == "proposals" else kind, rows)

    def status(self) -> dict[str, Any]:
        """What is stored, and what is odd about it."""
        from learnroute.api.status import status

        return status(self._folders)

    def plan(self, date: DateLike, *, out: str | os.PathLike[str] | None = None, **options: Any) -> PlannedDay:
        """Propose a plan for a date's orders, and write it to `out` if that is given. Nothing is stored."""
        from learnroute.api.planning import plan

        if out is not None:
            writer_for(Path(out))  # a wrong name is refused before the wait
        settings = self._configuration.overridden(options).settings
        report = plan(self._folders, as_date(date, "date"), settings, for_page=str(out).lower().endswith(".html"))
        day = PlannedDay(report)
        _tell(warnings=day.proposal.notes)
        if out is not None:
            day.save(out)
        return day

    def score(self, proposed: "Source", actual: "Source", **options: Any) -> dict[str, Any]:
        """How far two tables of routes are apart, and the rules that either breaks."""
        from learnroute.api.scoring import score

        given = self._configuration.overridden(options)
        scores, warnings = score(self._folders.store, proposed, actual, given.reading, given.settings)
        _tell(warnings=warnings)
        return scores


def _tell(facts: Iterable[str] = (), warnings: Iterable[str] = ()) -> None:
    for fact in facts:
        log.info("%s", fact)
    for warning in dict.fromkeys(warnings):
        log.warning("%s", warning)

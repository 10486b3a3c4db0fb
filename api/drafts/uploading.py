"""Files that a browser has sent: what each is understood as, and what storing them would do."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any, Self

import pandas as pd

from learnroute.api.changes.ingesting import Ingested, prepare
from learnroute.api.configuration import Configuration
from learnroute.api.workspace import Workspace
from learnroute.domain.errors import InputError
from learnroute.reading.files import Upload, peek, read_sources
from learnroute.reading.table import Table

KINDS = ("stops", "distances", "fleet", "routes", "orders")
"""In the order in which they build on each other."""
OUR_FORMAT: dict[str, Any] = {
    "columns": {},
    "ignore_columns": (),
    "date_format": "ymd",
    "decimal": "point",
    "layout": "visits",
}
"""Options for the desk's own tables, as those of the workspace describe the company's exports."""


def as_upload(name: str, rows: pd.DataFrame) -> Upload:
    """A table of our own, with a name for messages and the log."""
    return Upload(name, rows.to_parquet())


@dataclass(frozen=True, eq=False)
class Understood:
    upload: Upload
    corrections: Mapping[str, Any]
    """The options of `ingest` that the planner has set for this file."""
    sheets: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    """The first rows, as they are written."""
    tables: Sequence[Table] = ()
    refusal: str | None = None

    @classmethod
    def of(cls, upload: Upload, configuration: Configuration, corrections: Mapping[str, Any]) -> Self:
        sheets = {}
        try:
            reading = configuration.overridden(corrections).reading
            sheets = peek(upload, reading)
            return cls(upload, corrections, sheets, read_sources([upload], reading))
        except InputError as error:
            return cls(upload, corrections, sheets, refusal=str(error))

    @property
    def kind(self) -> str | None:
        """None if it is not known, or if the file has tables of several kinds."""
        kinds = {table.kind for table in self.tables}
        return kinds.pop() if len(kinds) == 1 else self.corrections.get("kind")

    @property
    def meanings(self) -> dict[str, str]:
        """Our column for each header that is used."""
        found = [table.columns for table in self.tables] or [self.corrections.get("columns", {})]
        return {header: ours for columns in found for ours, header in columns.items()}

    def with_meaning(self, configuration: Configuration, header: str, ours: str | None) -> dict[str, Any]:
        """The corrections, and that a header is this column of ours, or none. A header that was so gives way."""
        reading = configuration.overridden(self.corrections).reading
        columns = {name: theirs for name, theirs in reading.columns.items() if theirs != header}
        ousted = [other for other, name in self.meanings.items() if name == ours and other != header]
        ignored = [other for other in (*reading.ignore_columns, *ousted) if other != header]
        if ours is None:
            return {**self.corrections, "columns": columns, "ignore_columns": (*ignored, header)}
        return {**self.corrections, "columns": columns | {ours: header}, "ignore_columns": tuple(ignored)}


def rehearse(configuration: Configuration, files: Sequence[Understood], *, add: bool) -> Ingested:
    """What storing the files would do, or the `InputError` that it would raise."""
    tables = [table for file in files for table in file.tables]
    return configuration.folders.store.read(lambda now: prepare(now, tables, configuration.settings, add=add)[1])


def batches(files: Sequence[Understood]) -> list[list[Understood]]:
    """One call of `ingest` has one set of options, so files with other corrections are stored in turn."""
    in_turn = sorted(files, key=lambda file: min(KINDS.index(table.kind) for table in file.tables))
    return [list(batch) for _, batch in groupby(in_turn, lambda file: file.corrections)]


def store(workspace: Workspace, batch: Sequence[Understood], *, add: bool) -> Ingested:
    return workspace.ingest(*(file.upload for file in batch), add=add, **batch[0].corrections)

"""A planned day, in each of the forms that a caller may want."""

import html
import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from learnroute.domain.errors import InputError
from learnroute.domain.proposal import Proposal
from learnroute.storage.files import write_atomically

if TYPE_CHECKING:
    from learnroute.reports.report import DayReport

_FIRST_COLUMNS = ["vehicle", "sequence", "stop"]


class PlannedDay:
    """What `Workspace.plan` returns. In a notebook it shows the planner's page, with its map."""

    def __init__(self, report: "DayReport") -> None:
        self._report = report

    @property
    def proposal(self) -> Proposal:
        return self._report.outcome.proposal

    def to_frame(self) -> pd.DataFrame:
        """A row per visit, as in the planner's spreadsheet. `Workspace.ingest` takes it back as the actual plan."""
        from learnroute.reports.spreadsheets import plan_rows

        rows = plan_rows(self._report)
        return rows.reindex(columns=list(dict.fromkeys([*_FIRST_COLUMNS, *rows.columns])))

    def to_dict(self) -> dict[str, Any]:
        """What `learnroute plan --json` prints."""
        from learnroute.reports.documents import day_json

        return day_json(self._report.outcome)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .csv, .xlsx, .html, .geojson or .json file."""
        write_atomically(Path(path), writer_for(Path(path))(self._report))

    def __repr__(self) -> str:
        return f"<PlannedDay {self.proposal.headline}{'' if self.proposal.feasible else ', infeasible'}>"

    def _repr_html_(self) -> str:
        from learnroute.reports.page import plan_html

        # A frame keeps the page's styles and the notebook's apart.
        page = html.escape(plan_html(self._report).decode())
        return f'<iframe sandbox srcdoc="{page}" style="width: 100%; height: 760px; border: 0"></iframe>'


def writer_for(path: Path) -> Callable[["DayReport"], bytes]:
    from learnroute.reports.formats import WRITERS

    if path.suffix.lower() not in WRITERS or path.is_dir():
        raise InputError(f"--out {path}: give a file that ends in {', '.join(WRITERS)}.")
    return WRITERS[path.suffix.lower()]

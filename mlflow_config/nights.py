"""The runs that nights leave in MLflow."""

from collections.abc import Mapping
from statistics import fmean

from learnroute.mlflow_config import records
from learnroute.storage.folders import Folders
from learnroute.storage.proposals import Issued, load_scores


def accuracy_record(folders: Folders) -> records.Record:
    """The one run that all nights hang under, whose curves are the accuracy over time."""
    scores = folders.store.read(load_scores)
    return records.Record(
        key=_key(folders),
        name="nightly",
        tags={"run_type": "nightly"},
        metrics={name: fmean(values.values()) for name, values in scores.items() if values},
        curves=records.daily(scores),
    )


def proposal_record(folders: Folders, issued: Issued, files: Mapping[str, str]) -> records.Record:
    """Without files it is a score, which comes when the tables are no longer those that the day was planned from."""
    tables = records.stored_input(folders) if files else None
    return records.day_record(_key(folders), issued.inputs, issued.outcome, issued.settings, files, tables)


def _key(folders: Folders) -> str:
    return f"nightly-{folders.identity}"

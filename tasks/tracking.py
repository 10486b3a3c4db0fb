"""Telling MLflow and Prefect what a night did."""

import datetime as dt
from dataclasses import dataclass

from prefect.events import emit_event

from learnroute.mlflow_config.nights import accuracy_record, proposal_record
from learnroute.mlflow_config.tracker import Tracker
from learnroute.storage.folders import Folders
from learnroute.storage.proposals import Issued
from learnroute.tasks.stage import stage


@dataclass(frozen=True)
class Herald:
    """Passes a night's proposals on to MLflow's queue, and its events to Prefect."""

    folders: Folders

    def record(self, issued: Issued, files: dict[str, str]) -> None:
        tracker = Tracker(self.folders)
        if files:  # a new proposal, whose run needs its parent to be there
            tracker.queue(accuracy_record(self.folders))
        tracker.queue(proposal_record(self.folders, issued, files))

    def event(self, name: str, date: dt.date, **details: str | None) -> None:
        workspace = self.folders.name
        resource = {"prefect.resource.id": f"learnroute.workspace.{workspace}", "prefect.resource.name": workspace}
        emit_event(f"learnroute.{name}", resource, payload={"date": str(date), **details})


@stage
def track(folders: Folders) -> bool:
    """Bring MLflow up to date. False if it is down, and the records have to wait."""
    tracker = Tracker(folders)
    if folders.store.read(lambda snapshot: snapshot.rows("proposals")):
        tracker.queue(accuracy_record(folders))
    return tracker.flush()

"""The stage that takes in the files that a flow is given."""

import logging
from collections.abc import Sequence
from pathlib import Path

from learnroute.api import Workspace
from learnroute.domain.settings import Settings
from learnroute.reading.options import ReadOptions
from learnroute.storage.folders import Folders
from learnroute.tasks.stage import stage

log = logging.getLogger(__name__)


@stage
def ingest(folders: Folders, paths: Sequence[Path], reading: ReadOptions, settings: Settings) -> None:
    workspace = Workspace(folders.home, store=folders.store.location)
    for line in workspace.ingest(*paths, reading=reading, settings=settings).lines():
        log.info("%s", line)

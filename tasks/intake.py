"""The stages that take in files."""

import datetime as dt
import logging
from collections.abc import Sequence
from pathlib import Path

from learnroute.settings import Settings
from learnroute.storage.inbox import Delivery, empty_inbox
from learnroute.storage.ingest import ingest as store_tables
from learnroute.storage.reading.files import read_paths
from learnroute.storage.reading.options import ReadOptions
from learnroute.storage.workspace import Workspace
from learnroute.tasks.stage import stage

log = logging.getLogger(__name__)


@stage
def ingest(workspace: Workspace, paths: Sequence[Path], reading: ReadOptions, settings: Settings) -> None:
    stored = store_tables(workspace.store, read_paths(paths, reading), settings)
    for warning in stored.warnings:
        log.warning("%s", warning)
    for line in stored.read + stored.lines():
        log.info("%s", line)


@stage
def ingest_inbox(
    workspace: Workspace, night: dt.date, reading: ReadOptions, settings: Settings, delivery: Delivery
) -> None:
    empty_inbox(workspace, night, reading, settings, delivery)

"""Taking in the files that have arrived in the inbox."""

import datetime as dt
from dataclasses import dataclass, field
from pathlib import Path

from learnroute.api.changes.ingesting import ingest
from learnroute.domain.errors import InputError
from learnroute.domain.settings import Settings
from learnroute.reading.files import read_file
from learnroute.reading.options import ReadOptions
from learnroute.storage.folders import Folders
from learnroute.storage.inbox import Inbox

# Later kinds refer to earlier ones. Routes go before orders, as a day that was driven is not checked against its fleet.
_ORDER = ("stops", "distances", "fleet", "routes", "orders")


@dataclass
class Delivery:
    """What became of the files."""

    ingested: list[str] = field(default_factory=list)
    rejected: dict[str, str] = field(default_factory=dict)
    waiting: list[str] = field(default_factory=list)
    messages: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def ingest_inbox(
    folders: Folders, night: dt.date, reading: ReadOptions, settings: Settings, delivery: Delivery
) -> None:
    """Take in each finished file on its own, oldest first within a kind, so that a correction wins, and additions last.

    A file is moved only after it is stored, and storing it twice changes nothing, so a crash loses and doubles nothing.
    `delivery` is filled in as it goes, so that it is whole after a retry.
    """
    inbox = Inbox(folders.inbox)

    def reject(file: Path, error: InputError) -> None:
        if inbox.reject(file, str(error)):
            delivery.rejected[inbox.name(file)] = str(error)

    readable = {}
    for file in inbox.finished():
        try:
            readable[file] = read_file(file, reading, source=inbox.name(file))
        except InputError as error:
            reject(file, error)
    for file in sorted(
        readable, key=lambda file: (min(_ORDER.index(t.kind) for t in readable[file]), inbox.adds(file))
    ):
        try:
            stored = ingest(
                folders.store, readable[file], settings, "add" if inbox.adds(file) else "ingest", lenient=True
            )
        except InputError as error:
            reject(file, error)
            continue
        lines = [f"{inbox.name(file)}: {' '.join(stored.lines())}"]
        # Routes replace an approved plan every day. Orders or vehicles that are replaced may be a mistake.
        is_news = stored.changed and stored.replaced_rows.keys() & {"orders", "fleet"}
        delivery.messages += stored.read + ([] if is_news else lines)
        delivery.warnings += stored.warnings + (lines if is_news else [])
        if inbox.archive(file, night):
            delivery.ingested.append(inbox.name(file))
    delivery.waiting = [inbox.name(file) for file in inbox.files()]

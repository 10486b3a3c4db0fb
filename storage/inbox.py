"""The folder where files arrive. Each is stored and archived, set aside with its reason, or left to finish."""

import datetime as dt
import itertools
import sys
import time
from dataclasses import dataclass, field
from pathlib import Path

from learnroute.errors import InputError
from learnroute.settings import Settings
from learnroute.storage.files import remove_leftovers, write_atomically
from learnroute.storage.ingest import ingest
from learnroute.storage.reading.files import read_file, visible_files
from learnroute.storage.reading.options import ReadOptions
from learnroute.storage.workspace import Workspace

QUIET_SECONDS = 3.0
_UNFINISHED = (".part", ".partial", ".filepart", ".tmp", ".crdownload", ".download")
# Later kinds refer to earlier ones. Routes go before orders, as a day that was driven is not checked against its fleet.
_ORDER = ("stops", "distances", "fleet", "routes", "orders")


@dataclass
class Delivery:
    """What became of the files."""

    ingested: list[str] = field(default_factory=list)
    rejected: dict[str, str] = field(default_factory=dict)
    waiting: list[str] = field(default_factory=list)
    messages: list[str] = field(default_factory=list)


def empty_inbox(
    workspace: Workspace, night: dt.date, reading: ReadOptions, settings: Settings, delivery: Delivery
) -> None:
    """Take in each finished file on its own, oldest first within a kind, so that a correction wins.

    A file is moved only after it is stored, and storing it twice changes nothing, so a crash loses and doubles nothing.
    `delivery` is filled in as it goes, so that it is whole after a retry.
    """
    workspace.inbox.mkdir(parents=True, exist_ok=True)
    remove_leftovers(workspace.inbox / "rejected")
    finished = _finished_files(workspace.inbox)

    def reject(file: Path, error: InputError) -> None:
        if _state(file) == finished[file]:
            target = _free_name(workspace.inbox / "rejected" / file.name)
            write_atomically(target.with_name(f"{target.name[:200]}.reason.txt"), f"{error}\n".encode(errors="replace"))
            file.rename(target)
            delivery.rejected[file.name] = str(error)

    readable = {}
    for file in finished:
        try:
            readable[file] = read_file(file, reading, source=file.name)
        except InputError as error:
            reject(file, error)
    for file in sorted(readable, key=lambda file: (min(_ORDER.index(t.kind) for t in readable[file]), finished[file])):
        try:
            stored = ingest(workspace.store, readable[file], settings)
        except InputError as error:
            reject(file, error)
            continue
        delivery.messages += [*stored.read, *stored.warnings, *(f"{file.name}: {line}" for line in stored.lines())]
        if _state(file) == finished[file]:
            file.rename(_free_name(workspace.inbox / "archive" / night.isoformat() / file.name))
            delivery.ingested.append(file.name)
    delivery.waiting = [file.name for file in visible_files(workspace.inbox)]


def _finished_files(inbox: Path) -> dict[Path, tuple[float, int]]:
    states = {file: state for file in visible_files(inbox) if (state := _state(file))}
    newest = max((modified for modified, _ in states.values()), default=0)
    time.sleep(min(max(newest + QUIET_SECONDS - time.time(), 0), QUIET_SECONDS))
    return {
        file: state
        for file, state in states.items()
        if _state(file) == state and file.suffix.lower() not in _UNFINISHED and not _is_open(file)
    }


def _state(file: Path) -> tuple[float, int] | None:
    try:
        details = file.stat()
    except FileNotFoundError:
        return None
    return details.st_mtime, details.st_size


def _is_open(file: Path) -> bool:
    """Whether a spreadsheet has the file open or, where the system tells, any program has it open for writing."""
    if any(file.with_name(name).exists() for name in (f"~${file.name[:200]}", f".~lock.{file.name[:200]}#")):
        return True
    if sys.platform == "linux":
        import fcntl
        import signal

        try:
            with file.open("rb") as handle:
                # A writer that turns up during the lease is announced by a signal. This one is harmless.
                fcntl.fcntl(handle, fcntl.F_SETSIG, signal.SIGURG)
                fcntl.fcntl(handle, fcntl.F_SETLEASE, fcntl.F_RDLCK)
        except OSError as error:  # other errors mean that the file system, or our rights, allow no lease
            return isinstance(error, BlockingIOError)
    return False


def _free_name(path: Path) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    others = (path.with_name(f"{path.stem[:200]} ({n}){path.suffix}") for n in itertools.count(2))
    return next(name for name in itertools.chain([path], others) if not name.exists())
